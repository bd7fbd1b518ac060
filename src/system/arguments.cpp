#include "system/arguments.h"

#include <array>

#include "petsc/algebra.h"
#include "petsc/text.h"
#include "system/square_root.h"

namespace ibs {
namespace {

void require_congruent(MPI_Comm comm, const std::string &name, MPI_Comm model, const std::string &model_name) {
  int relation = MPI_UNEQUAL;
  check_mpi(MPI_Comm_compare(comm, model, &relation));
  if (relation == MPI_IDENT || relation == MPI_CONGRUENT) return;
  fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NOTSAMECOMM,
       text(name, " and ", model_name, " are on different communicators, of ", size_of(comm), " and ", size_of(model),
            " ranks"));
}

void require_products(Mat a, const std::string &name) {
  if (square_of(a) != nullptr) return;
  PetscBool forward = PETSC_FALSE;
  PetscBool transposed = PETSC_FALSE;
  check(MatHasOperation(a, MATOP_MULT, &forward));
  check(MatHasOperation(a, MATOP_MULT_TRANSPOSE, &transposed));
  PetscBool known = PETSC_FALSE;
  PetscBool symmetric = PETSC_FALSE;
  check(MatIsSymmetricKnown(a, &known, &symmetric));
  if (known == PETSC_TRUE && symmetric == PETSC_TRUE) transposed = forward;  // PETSc then uses one for the other
  if (forward == PETSC_TRUE && transposed == PETSC_TRUE) return;
  fail(comm_of(a), PETSC_ERR_SUP, text(name, " has no ", forward == PETSC_TRUE ? "MatMultTranspose()" : "MatMult()"));
}

}  // namespace

void require_pointer(const void *pointer, const std::string &name) {
  if (pointer == nullptr) fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, name + " is NULL");
}

void require_class(PetscObject object, PetscClassId id, const char *kind, const std::string &name) {
  require_pointer(object, name);
  PetscClassId actual = 0;
  check(PetscObjectGetClassId(object, &actual));
  if (actual == id) return;
  const char *actual_kind = nullptr;
  check(PetscObjectGetClassName(object, &actual_kind));
  fail(PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, text(name, " is of class ", actual_kind, ", not ", kind));
}

void require_same_ranks(PetscObject object, const std::string &name, PetscObject model, const std::string &model_name) {
  require_congruent(comm_of(object), name, comm_of(model), model_name);
}

void require_assembled(Mat a, const std::string &name) {
  require_class(as_object(a), MAT_CLASSID, "Mat", name);
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(a, &assembled));
  if (on_all_ranks(comm_of(a), assembled == PETSC_TRUE)) return;
  fail(comm_of(a), PETSC_ERR_ARG_WRONGSTATE, name + " is not assembled: call MatAssemblyBegin() and MatAssemblyEnd()");
}

void require_operators(Mat a1, Mat a2) {
  require_assembled(a1, "A1");
  require_products(a1, "A1");
  const Shape shape = shape_of(a1);
  if (shape.rows < 1 || shape.columns < 1)
    fail(comm_of(a1), PETSC_ERR_ARG_SIZ, text("A1 is empty: ", shape.rows, " x ", shape.columns));
  if (a2 == nullptr) return;
  require_assembled(a2, "A2");
  require_products(a2, "A2");
  require_match(columns_of(a2, "A2"), columns_of(a1, "A1"));
}

Extent rows_of(Mat a, const std::string &name) {
  return {comm_of(a), shape_of(a).rows, local_shape_of(a).rows, name, "rows"};
}

Extent columns_of(Mat a, const std::string &name) {
  return {comm_of(a), shape_of(a).columns, local_shape_of(a).columns, name, "columns"};
}

Extent entries_of(Vec v, const std::string &name) {
  require_class(as_object(v), VEC_CLASSID, "Vec", name);
  VecType type = nullptr;
  check(VecGetType(v, &type));
  if (type == nullptr) fail(comm_of(v), PETSC_ERR_ARG_TYPENOTSET, name + " has no type: call VecSetType()");
  PetscInt local = 0;
  check(VecGetLocalSize(v, &local));
  return {comm_of(v), length_of(v), local, name, "entries"};
}

void require_match(const Extent &given, const Extent &expected) {
  MPI_Comm comm = expected.comm;
  require_congruent(given.comm, given.owner, comm, expected.owner);
  const auto mismatch = [&](PetscInt has, PetscInt wanted) {
    return text(given.owner, " has ", has, " ", given.unit, " but ", expected.owner, " has ", wanted, " ",
                expected.unit);
  };
  if (given.global != expected.global) fail(comm, PETSC_ERR_ARG_SIZ, mismatch(given.global, expected.global));

  const int culprit = reduce(comm, given.local != expected.local ? rank_in(comm) : size_of(comm), MPI_MIN);
  if (culprit == size_of(comm)) return;
  std::array<PetscInt, 2> sizes{given.local, expected.local};
  check_mpi(MPI_Bcast(sizes.data(), 2, mpi_type<PetscInt>(), culprit, comm));
  fail(comm, PETSC_ERR_ARG_SIZ, text("On rank ", culprit, ", ", mismatch(sizes[0], sizes[1])));
}

}  // namespace ibs
