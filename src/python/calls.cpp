#include "python/calls.h"

#include <atomic>
#include <chrono>
#include <exception>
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
/// Not zero at exit if a daemon thread is still solving.
std::atomic<int> calls_under_way{0};

void finish_if_idle() {
  if (calls_under_way == 0) finish_petsc();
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
  // Python runs these after it has destroyed its objects, and the latest first, so before mpi4py ends MPI.
  if (start_petsc()) Py_AtExit(finish_if_idle);
  ++calls_under_way;
  PyThreadState *thread = releases_gil ? PyEval_SaveThread() : nullptr;
  const Failure failure = attempt(work);
  --calls_under_way;
  if (releases_gil) PyEval_RestoreThread(thread);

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
  try {
    work();
  } catch (const std::exception &) {
    raised_in_callback = std::current_exception();
  }
  PyGILState_Release(state);
  return raised_in_callback ? PETSC_ERR_USER : PETSC_SUCCESS;
}

PetscErrorCode heed_signals() {
  if (Clock::now() < next_look_at_signals) return PETSC_SUCCESS;
  next_look_at_signals = Clock::now() + kSignalInterval;
  return call_python([] {
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
  });
}

}  // namespace ibs::python
