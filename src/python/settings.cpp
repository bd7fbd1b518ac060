// A solver, and what is set on it besides the problem.
#include "python/binding.h"

// Python's header has to come first.
#include <ibs/fit.h>

#include <memory>

#include "front/option_names.h"

namespace ibs::python {
namespace {

/// `callback` is a Python function, or null.
PetscErrorCode watch_iteration(ILS /*ils*/, PetscInt iteration, PetscReal estimate, void *callback) {
  if (callback == nullptr) return heed_signals();
  return call_python(
      [&] { call_users_function(static_cast<PyObject *>(callback), py::make_tuple(iteration, estimate)); });
}

Address create_solver(Address model) {
  return created<ILS>([&](ILS *ils) {
    check(ILSCreate(comm_of(at<PetscObject>(model)), ils));
    check(ILSMonitorSet(*ils, watch_iteration, nullptr));
    const auto monitor = [](ILS, PetscInt, PetscInt, void *) { return heed_signals(); };
    return ILSVarianceMonitorSet(*ils, monitor, nullptr);
  });
}

/// The caller keeps `callback` alive until it sets None.
void set_callback(Address solver, const py::handle &callback) {
  call_petsc(
      [&] { check(ILSMonitorSet(at<ILS>(solver), watch_iteration, callback.is_none() ? nullptr : callback.ptr())); });
}

/// Reads the options from a database of their own, and returns the names that the solver has not asked for.
std::vector<std::string> set_options(Address solver, const std::string &options) {
  std::vector<std::string> unread;
  call_petsc([&] {
    const OptionsDatabase database = database_of(options);
    check(PetscObjectSetOptions(at<PetscObject>(solver), database.get()));
    const PetscErrorCode code = ILSSetFromOptions(at<ILS>(solver));
    check(PetscObjectSetOptions(at<PetscObject>(solver), nullptr));
    check(code);
    for (const auto &option : front::unread_options(database.get())) unread.push_back(option.first);
  });
  return unread;
}

/// The operator of the innermost with_options().
Mat current_inverse = nullptr;

/// The PC type ibs_python_operator, which applies that operator.
PetscErrorCode create_operator_pc(PC pc) {
  return boundary([&] {
    check(PCSetType(pc, PCSHELL));
    check(PCShellSetContext(pc, current_inverse));
    check(PCShellSetApply(pc, [](PC shell, Vec x, Vec y) {
      return boundary([&] {
        Mat inverse = nullptr;
        check(PCShellGetContext(shell, &inverse));
        check(MatMult(inverse, x, y));
      });
    }));
  });
}

/// Makes `options` PETSc's own for the length of `work`, as the objects that a set-up creates read those. Returns the
/// names that nothing has read and that are not known to be valid. The caller keeps `inverse`, if there is one, alive
/// with the solver.
std::vector<std::string> with_options(const std::string &options, Address inverse, const py::function &work) {
  OptionsDatabase database;
  call_petsc([&] {
    database = database_of(options);
    if (inverse != 0) check(PCRegister("ibs_python_operator", create_operator_pc));
    check(PetscOptionsPush(database.get()));
  });
  const auto pop = [outer = std::exchange(current_inverse, at<Mat>(inverse))](PetscOptions /*database*/) {
    current_inverse = outer;
    static_cast<void>(PetscOptionsPop());
  };
  const std::unique_ptr<std::remove_pointer_t<PetscOptions>, decltype(pop)> pushed(database.get(), pop);
  work();
  std::vector<std::string> unknown;
  call_petsc([&] {
    for (const auto &option : front::unread_options(database.get())) {
      if (!front::may_stay_unread(option.first)) unknown.push_back(option.first);
    }
  });
  return unknown;
}

void set_phat(Address solver, Address phat) {
  call_petsc([&] { check(ILSSetPHat(at<ILS>(solver), at<Mat>(phat))); });
}

void set_tolerances(Address solver, double rtol, PetscInt max_iterations) {
  call_petsc([&] { check(ILSSetTolerances(at<ILS>(solver), rtol, max_iterations)); });
}

PetscInt iteration_limit(Address solver) {
  PetscInt limit = 0;
  call_petsc([&] { check(ILSGetTolerances(at<ILS>(solver), nullptr, &limit)); });
  return limit;
}

}  // namespace

void define_settings(py::module_ &core) {
  core.def("create_solver", create_solver);
  core.def("set_callback", set_callback);
  core.def("set_options", set_options);
  core.def("with_options", with_options);
  core.def("set_phat", set_phat);
  core.def("set_tolerances", set_tolerances);
  core.def("iteration_limit", iteration_limit);
}

}  // namespace ibs::python
