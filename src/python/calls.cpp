#include "python/calls.h"

#include <atomic>
#include <chrono>
#include <exception>
#include <thread>
#include <utility>

#include "petsc/attempt.h"
#include "python/runtime.h"

namespace ibs::python {
namespace {

using Clock = std::chrono::steady_clock;

/// Taking the GIL from a busy thread costs its switch interval, 5 ms. This keeps that to a twentieth.
constexpr std::chrono::milliseconds kSignalInterval{100};

thread_local std::exception_ptr raised_in_callback;
thread_local Clock::time_point next_look_at_signals;

/// How long the exit waits for an operator in Python, which may be blocked for good.
constexpr std::chrono::seconds kPatience{1};

// The GIL guards these two.
int calls_under_way = 0;
int callbacks_under_way = 0;
/// The thread that runs Python's exit handlers, once it does.
std::atomic<std::thread::id> exiting_thread;

bool must_stop() {
  const std::thread::id exiting = exiting_thread;
  return exiting != std::thread::id() && exiting != std::this_thread::get_id();
}

/// A thread ends on SystemExit without a traceback.
void raise_if_stopped() {
  if (!must_stop()) return;
  PyErr_SetNone(PyExc_SystemExit);
  throw pybind11::error_already_set();
}

/// Set if the exit has gone on without waiting for a callback.
std::atomic<bool> is_callback_abandoned{false};

[[noreturn]] void sleep_until_the_process_ends() {
  while (true) std::this_thread::sleep_for(kPatience);
}

void finish_if_idle() {
  if (calls_under_way == 0) finish_petsc();
}

void start_at_first_use() {
  if (is_petsc_running()) return;
  const pybind11::object role = pybind11::module_::import("ibs._start").attr("choose_role")(mpi_ranks());
  // Python runs these after it has destroyed its objects, and the latest first, so before mpi4py ends MPI.
  Py_AtExit(finish_if_idle);
  start_petsc(static_cast<Role>(role.cast<int>()));
}

PyObject *exception_for(PetscErrorCode code) {
  switch (code) {
    case PETSC_ERR_MEM: return PyExc_MemoryError;
    case PETSC_ERR_FP: return not_finite_error();
    case PETSC_ERR_SUP:
    case PETSC_ERR_USER:
    case PETSC_ERR_USER_INPUT:
    case PETSC_ERR_ARG_SIZ:
    case PETSC_ERR_ARG_WRONG:
    case PETSC_ERR_ARG_WRONGSTATE:
    case PETSC_ERR_ARG_OUTOFRANGE:
    case PETSC_ERR_ARG_INCOMP:
    case PETSC_ERR_ARG_IDN:
    case PETSC_ERR_ARG_UNKNOWN_TYPE:
    case PETSC_ERR_ARG_NOTSAMECOMM:
    case PETSC_ERR_ARG_TYPENOTSET: return PyExc_ValueError;
    default: return PyExc_RuntimeError;
  }
}

void run_and_raise(const std::function<void()> &work, bool releases_gil) {
  if (releases_gil) raise_if_stopped();
  start_at_first_use();
  ++calls_under_way;
  PyThreadState *thread = releases_gil ? PyEval_SaveThread() : nullptr;
  const Failure failure = attempt(work);
  if (releases_gil) PyEval_RestoreThread(thread);
  --calls_under_way;

  if (raised_in_callback) std::rethrow_exception(std::exchange(raised_in_callback, nullptr));
  if (failure.code == PETSC_SUCCESS) return;
  const char *general = nullptr;
  static_cast<void>(PetscErrorMessage(failure.code, &general, nullptr));
  const bool is_specific = failure.message.find_first_not_of(' ') != std::string::npos;
  PyErr_SetString(exception_for(failure.code), is_specific || general == nullptr ? failure.message.c_str() : general);
  throw pybind11::error_already_set();
}

}  // namespace

PyObject *not_finite_error() {
  static PyObject *const type = PyErr_NewException("ibs._core.NotFinite", PyExc_ValueError, nullptr);
  return type;
}

void call_petsc(const std::function<void()> &work) { run_and_raise(work, false); }

void call_petsc_at_length(const std::function<void()> &work) {
  // Only the main thread runs signal handlers.
  const pybind11::module_ threading = pybind11::module_::import("threading");
  const bool is_main = threading.attr("current_thread")().is(threading.attr("main_thread")());
  next_look_at_signals = is_main ? Clock::now() + kSignalInterval : Clock::time_point::max();
  run_and_raise(work, true);
}

PetscErrorCode call_python(const std::function<void()> &work) {
  if (raised_in_callback) return PETSC_ERR_USER;
  const PyGILState_STATE state = PyGILState_Ensure();
  ++callbacks_under_way;
  try {
    raise_if_stopped();
    work();
  } catch (const std::exception &) {
    raised_in_callback = std::current_exception();
  }
  --callbacks_under_way;
  PyGILState_Release(state);
  if (is_callback_abandoned && must_stop()) sleep_until_the_process_ends();  // PETSc's libraries may be gone
  return raised_in_callback ? PETSC_ERR_USER : PETSC_SUCCESS;
}

pybind11::object call_users_function(pybind11::handle function, const pybind11::tuple &arguments) {
  // Before 3.14, Python ends a daemon thread by unwinding its stack, and the destructors above this one need the GIL.
  struct Guard {
    bool is_unwinding = true;
    ~Guard() {
      if (is_unwinding) sleep_until_the_process_ends();
    }
  } guard;
  PyObject *result = PyObject_CallObject(function.ptr(), arguments.ptr());
  guard.is_unwinding = false;
  if (result == nullptr) throw pybind11::error_already_set();
  return pybind11::reinterpret_steal<pybind11::object>(result);
}

PetscErrorCode heed_signals() {
  if (Clock::now() < next_look_at_signals && !must_stop()) return PETSC_SUCCESS;
  next_look_at_signals = Clock::now() + kSignalInterval;
  return call_python([] {
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
  });
}

void stop_other_threads() {
  exiting_thread = std::this_thread::get_id();
  const Clock::time_point deadline = Clock::now() + kPatience;
  while (calls_under_way > 0 && !is_callback_abandoned) {
    {
      const pybind11::gil_scoped_release others_may_run;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    is_callback_abandoned = calls_under_way > 0 && callbacks_under_way == calls_under_way && Clock::now() > deadline;
  }
}

}  // namespace ibs::python
