// Calls between Python and PETSc, in both directions: errors, the GIL and Ctrl-C.
#pragma once

#include <pybind11/pybind11.h>

// Python's header has to come first.
#include <functional>

#include "petsc/error.h"

namespace ibs::python {

/// The kind of ValueError that PETSC_ERR_FP becomes.
PyObject *not_finite_error();

/// Runs calls of PETSc, which is started first if need be. An error becomes a Python exception, and nothing is printed.
void call_petsc(const std::function<void()> &work);

/// The same with the GIL released. `work` must not touch a Python object.
void call_petsc_at_length(const std::function<void()> &work);

/// Runs Python on behalf of a PETSc callback. An exception stops PETSc's work, and is raised where that was called.
PetscErrorCode call_python(const std::function<void()> &work);

/// For the work of call_python(): calls a function that may still be running when the program ends.
pybind11::object call_users_function(pybind11::handle function, const pybind11::tuple &arguments);

/// For a monitor: lets Python's signal handlers run, and returns an error if one raises, as that of Ctrl-C does.
PetscErrorCode heed_signals();

/// At exit: ends the solves of daemon threads with SystemExit, as Ctrl-C would, and waits until they have left PETSc.
void stop_other_threads();

}  // namespace ibs::python
