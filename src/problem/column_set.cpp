#include "problem/column_set.h"

#include "petsc/algebra.h"
#include "petsc/layout.h"
#include "petsc/text.h"
#include "system/arguments.h"
#include "system/halo.h"

namespace ibs {
namespace {

std::vector<PetscInt> local_indices(IS set) {
  if (set == nullptr) return {};
  PetscInt count = 0;
  const PetscInt *indices = nullptr;
  check(ISGetLocalSize(set, &count));
  check(ISGetIndices(set, &indices));
  std::vector<PetscInt> copied(indices, indices + count);
  check(ISRestoreIndices(set, &indices));
  return copied;
}

}  // namespace

Reals mark_columns(Mat a, IS named, const char *adjective) {
  const Layout layout(comm_of(a), local_shape_of(a).columns);
  const std::vector<PetscInt> columns = local_indices(named);
  PetscInt stray = PETSC_MIN_INT;
  for (const PetscInt j : columns)
    if (j < 0 || j >= layout->N) stray = j;
  stray = reduce(layout->comm, stray, MPI_MAX);
  if (stray != PETSC_MIN_INT)
    fail(layout->comm, PETSC_ERR_ARG_OUTOFRANGE,
         text(adjective, " column ", stray, " is not among the ", layout->N, " columns of A, counted from 0"));
  Reals marks(layout->n, 0.0);
  Halo(layout, columns).add_back(Reals(columns.size(), 1.0).data(), marks.data());
  for (double &mark : marks) mark = mark > 0 ? 1 : 0;
  return marks;
}

std::vector<PetscInt> list_columns(Mat a, const Reals &marks) {
  PetscInt column = 0;
  check(MatGetOwnershipRangeColumn(a, &column, nullptr));
  std::vector<PetscInt> own;
  for (const double mark : marks) {
    if (mark != 0) own.push_back(column);
    ++column;
  }
  Owner<IS> distributed;
  Owner<IS> whole;
  check(
      ISCreateGeneral(comm_of(a), static_cast<PetscInt>(own.size()), own.data(), PETSC_COPY_VALUES, distributed.out()));
  check(ISAllGather(distributed, whole.out()));
  return local_indices(whole);
}

}  // namespace ibs
