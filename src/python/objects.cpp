// PETSc's objects around Python's memory.
#include <algorithm>

#include "python/binding.h"
#include "python/sparse_rows.h"

namespace ibs::python {
namespace {

Address create_vector(const py::buffer &values) {
  const Array<PetscScalar> array(values);
  return created<Vec>([&](Vec *v) { return VecCreateSeqWithArray(PETSC_COMM_SELF, 1, array.size, array.data, v); });
}

Address create_dense(PetscInt rows, PetscInt columns, const py::buffer &values) {
  const Array<PetscScalar> array(values);
  return created<Mat>([&](Mat *a) { return MatCreateSeqDense(PETSC_COMM_SELF, rows, columns, array.data, a); });
}

Address create_sparse(PetscInt rows, PetscInt columns, const py::buffer &starts, const py::buffer &indices,
                      const py::buffer &values) {
  const Array<PetscInt> i(starts);
  const Array<PetscInt> j(indices);
  const Array<PetscScalar> entries(values);
  return created<Mat>([&](Mat *a) {
    // The solver has no use for PETSc's search for rows of one pattern, and only an option can prevent it here.
    const OptionsDatabase options = database_of("-mat_no_inode");
    check(PetscOptionsPush(options.get()));
    const PetscErrorCode code =
        MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, rows, columns, i.data, j.data, entries.data, a);
    check(PetscOptionsPop());
    return code;
  });
}

/// Whether the arrays of a CSR matrix are as PETSc needs them.
bool are_sorted_rows(PetscInt columns, const py::buffer &starts, const py::buffer &indices) {
  const Array<PetscInt> i(starts);
  const Array<PetscInt> j(indices);
  return has_sorted_rows(i.data, i.size - 1, j.data, j.size, columns);
}

/// Python gets a copy of x, which it may keep or change.
template <bool kTransposed>
PetscErrorCode multiply_in_python(Mat shell, Vec x, Vec y) {
  PyObject *product = nullptr;
  const PetscScalar *in = nullptr;
  PetscScalar *out = nullptr;
  PetscInt length = 0;
  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &product));
  PetscCall(VecGetLocalSize(x, &length));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  const PetscErrorCode code = call_python([&] {
    const py::bytearray copy(reinterpret_cast<const char *>(in), length * sizeof(PetscScalar));
    const py::buffer result = call_users_function(product, py::make_tuple(copy, kTransposed));
    const Array<PetscScalar> array(result);
    std::copy_n(array.data, array.size, out);
  });
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscFunctionReturn(code);
}

Address create_shell(PetscInt rows, PetscInt columns, const py::handle &product) {
  return created<Mat>([&](Mat *a) {
    check(MatCreateShell(PETSC_COMM_SELF, rows, columns, rows, columns, product.ptr(), a));
    check(set_shell_operation(*a, MATOP_MULT, multiply_in_python<false>));
    return set_shell_operation(*a, MATOP_MULT_TRANSPOSE, multiply_in_python<true>);
  });
}

Address create_index_set(Address model, const py::buffer &indices) {
  const Array<PetscInt> array(indices);
  return created<IS>([&](IS *set) {
    return ISCreateGeneral(comm_of(at<PetscObject>(model)), array.size, array.data, PETSC_COPY_VALUES, set);
  });
}

Address share_object(Address address) {
  return created<PetscObject>([&](PetscObject *object) {
    *object = at<PetscObject>(address);
    return PetscObjectReference(*object);
  });
}

/// Drops our reference, unless `only_if_last` and PETSc has another.
bool release_object(Address address, bool only_if_last) {
  if (PetscFinalizeCalled == PETSC_TRUE) return true;
  auto *object = at<PetscObject>(address);
  call_petsc([&] {
    PetscInt references = 0;
    check(PetscObjectGetReference(object, &references));
    if (references == 1 || !only_if_last) check(PetscObjectDestroy(&object));
  });
  return object == nullptr;
}

bool holds_on_any_rank(Address model, bool condition) {
  call_petsc([&] { condition = on_any_rank(comm_of(at<PetscObject>(model)), condition); });
  return condition;
}

}  // namespace

void define_objects(py::module_ &core) {
  core.def("create_vector", create_vector);
  core.def("create_dense", create_dense);
  core.def("create_sparse", create_sparse);
  core.def("are_sorted_rows", are_sorted_rows);
  core.def("create_shell", create_shell);
  core.def("create_index_set", create_index_set);
  core.def("share", share_object);
  core.def("release", release_object);
  core.def("on_any_rank", holds_on_any_rank);
}

}  // namespace ibs::python
