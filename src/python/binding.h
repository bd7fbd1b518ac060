// What the parts of ibs._core share. A PETSc object is its address; ibs/_handles.py owns it, and holds the lock under
// which all functions of the module are called.
#pragma once

#include "python/calls.h"

// Python's header has to come first.
#include <pybind11/stl.h>

#include <cstdint>
#include <memory>
#include <string>

#include "petsc/algebra.h"

namespace ibs::python {

namespace py = pybind11;
using Address = std::uintptr_t;

template <class Handle>
Handle at(Address address) {
  return reinterpret_cast<Handle>(address);
}

/// The address of the object that `create` fills in.
template <class Handle, class Create>
Address created(const Create &create) {
  Owner<Handle> object;
  call_petsc([&] { check(create(object.out())); });
  return reinterpret_cast<Address>(object.release());
}

/// The memory of a contiguous array, which PETSc uses in place. The caller keeps the array alive.
template <class Value>
struct Array {
  explicit Array(const py::buffer &array) : Array(array.request()) {}
  explicit Array(const py::buffer_info &info) : data(static_cast<Value *>(info.ptr)), size(info.size) {}
  Value *data;
  py::ssize_t size;
};

struct DestroyOptions {
  void operator()(PetscOptions database) const { static_cast<void>(PetscOptionsDestroy(&database)); }
};
using OptionsDatabase = std::unique_ptr<std::remove_pointer_t<PetscOptions>, DestroyOptions>;

inline OptionsDatabase database_of(const std::string &options) {
  PetscOptions empty = nullptr;
  check(PetscOptionsCreate(&empty));
  OptionsDatabase database(empty);
  check(PetscOptionsInsertString(empty, options.c_str()));
  return database;
}

/// Vectors, matrices and index sets.
void define_objects(py::module_ &core);
/// A solver's options, monitor and preconditioner.
void define_settings(py::module_ &core);
/// Standard errors, leverages and all else that follows a solve.
void define_analysis(py::module_ &core);
/// The expansion of categories.
void define_design(py::module_ &core);

}  // namespace ibs::python
