// ibs._core: the C interface as Python functions.
#include "python/binding.h"

// Python's header has to come first.
#include <ibs/fit.h>
#include <ibs/tls.h>

#include <string>

#include "front/columns_of_vectors.h"
#include "petsc/algebra.h"
#include "python/runtime.h"

namespace ibs::python {
namespace {

void pose(Address solver, Address a1, Address a2, Address weights, double ridge, Address unpenalized, bool min_norm) {
  call_petsc([&] {
    ILS ils = at<ILS>(solver);
    check(ILSSetOperators(ils, at<Mat>(a1), at<Mat>(a2)));
    check(ILSSetWeights(ils, at<Vec>(weights)));
    check(ILSSetRidge(ils, ridge));
    check(ILSSetUnpenalizedColumns(ils, at<IS>(unpenalized)));
    check(ILSSetMinNorm(ils, min_norm ? PETSC_TRUE : PETSC_FALSE));
  });
}

void set_side_terms(Address solver, Address penalty, Address c, Address d) {
  call_petsc([&] {
    check(ILSSetPenalty(at<ILS>(solver), at<Mat>(penalty)));
    check(ILSSetConstraints(at<ILS>(solver), at<Mat>(c), at<Vec>(d)));
  });
}

using Addresses = std::vector<Address>;

std::vector<Vec> vectors_at(const Addresses &addresses) {
  std::vector<Vec> vectors;
  for (const Address address : addresses) vectors.push_back(at<Vec>(address));
  return vectors;
}

void solve(Address solver, const Addresses &b1, const Addresses &b2, const Addresses &x, bool starts_from_x) {
  call_petsc_at_length([&] {
    check(ILSSetInitialGuessNonzero(at<ILS>(solver), starts_from_x ? PETSC_TRUE : PETSC_FALSE));
    front::solve_each(at<ILS>(solver), vectors_at(b1), vectors_at(b2), vectors_at(x));
  });
}

double solve_total(Address solver, Address a, Address b, Address exact, Address noise, double noise_of_b, Address x) {
  PetscReal sigma = 0;
  call_petsc_at_length([&] {
    if (noise != 0) check(ILSSetColumnNoise(at<ILS>(solver), at<Vec>(noise), noise_of_b));
    check(ILSSolveTLS(at<ILS>(solver), at<Mat>(a), at<Vec>(b), at<IS>(exact), at<Vec>(x), &sigma));
  });
  return sigma;
}

void compute_residuals(Address solver, Address b1, Address x, Address residuals) {
  call_petsc_at_length([&] {
    check(ILSComputeResiduals(at<ILS>(solver), at<Vec>(b1), nullptr, at<Vec>(x), at<Vec>(residuals), nullptr));
  });
}

py::dict column_result(Address solver, PetscInt column) {
  ILSStatus status = ILS_NOT_CONVERGED;
  PetscReal estimate = 0;
  PetscReal objective = 0;
  call_petsc([&] { check(ILSGetColumnResult(at<ILS>(solver), column, &status, &estimate, &objective)); });
  return py::dict(py::arg("status") = ILSStatuses[status], py::arg("error_estimate") = estimate,
                  py::arg("objective") = objective);
}

/// Under the names of the fields of ibs.Fit.
py::dict findings(Address solver) {
  py::dict found;
  call_petsc([&] {
    ILS ils = at<ILS>(solver);
    const auto get = [&](auto getter, auto value) {
      check(getter(ils, &value));
      return value;
    };
    PetscInt iterations = 0;
    PetscReal setup_seconds = 0;
    PetscReal solve_seconds = 0;
    check(ILSGetIterations(ils, &iterations, nullptr));
    check(ILSGetTimes(ils, &setup_seconds, &solve_seconds));
    const PetscInt column = get(ILSGetSingularColumn, PetscInt{});
    found["status"] = ILSStatuses[get(ILSGetStatus, ILSStatus{})];
    found["definiteness"] = ILSDefinitenesses[get(ILSGetDefiniteness, ILSDefiniteness{})];
    found["message"] = get(ILSGetMessage, "");
    found["method"] = get(ILSGetMethod, "");
    found["error_estimate"] = get(ILSGetErrorEstimate, 0.0);
    found["objective"] = get(ILSGetObjective, 0.0);
    found["unique"] = get(ILSGetUnique, PETSC_TRUE) == PETSC_TRUE;
    found["singular_column"] = column < 0 ? py::object(py::none()) : py::int_(column);
    found["iterations"] = iterations;
    found["seconds"] = setup_seconds + solve_seconds;
    found["ranks"] = size_of(comm_of(ils));
    found["_margin"] = get(ILSGetMargin, 0.0);
    found["_system_residual"] = get(ILSGetResidual, 0.0);
  });
  return found;
}

}  // namespace

PYBIND11_MODULE(_core, core) {
  core.attr("VERSION") = IBS_VERSION;
  core.attr("INDEX_BYTES") = sizeof(PetscInt);
  core.def("library_path", library_path);
  core.def("offer_types", offer_types);
  core.def("stop_other_threads", stop_other_threads);
  core.attr("NotFinite") = py::handle(not_finite_error());
  define_objects(core);
  define_settings(core);
  define_design(core);
  define_analysis(core);
  core.def("pose", pose);
  core.def("set_side_terms", set_side_terms);
  core.def("solve", solve);
  core.def("solve_total", solve_total);
  core.def("column_result", column_result);
  core.def("compute_residuals", compute_residuals);
  core.def("findings", findings);
}

}  // namespace ibs::python
