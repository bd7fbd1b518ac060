// Several right-hand sides, each a vector of its own, for the solver that takes them as one matrix.
#pragma once

#include <ibs/ils.h>

#include <algorithm>
#include <vector>

#include "petsc/algebra.h"

namespace ibs::front {

/// Dense, and null for no vectors. Collective.
template <class Vectors>
Owner<Mat> matrix_of_columns(const Vectors &columns) {
  Owner<Mat> a;
  if (columns.empty()) return a;
  check(MatCreateDense(comm_of(columns[0]), ReadEntries(columns[0]).size(), PETSC_DECIDE, length_of(columns[0]),
                       static_cast<PetscInt>(columns.size()), nullptr, a.out()));
  PetscScalar *values = nullptr;
  check(MatDenseGetArray(a, &values));
  PetscScalar *next = values;
  for (const auto &column : columns) {
    const ReadEntries entries(column);
    next = std::copy(entries.begin(), entries.end(), next);
  }
  check(MatDenseRestoreArray(a, &values));
  check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return a;
}

/// Solves for each b1 and b2 into the x at its place. No b2 is zero. Collective.
template <class Vectors>
void solve_each(ILS ils, const Vectors &b1, const Vectors &b2, const Vectors &x) {
  if (x.size() == 1) return check(ILSSolve(ils, b1[0], b2.empty() ? nullptr : static_cast<Vec>(b2[0]), x[0]));
  const Owner<Mat> all = matrix_of_columns(x);
  check(ILSMatSolve(ils, matrix_of_columns(b1), matrix_of_columns(b2), all));
  for (std::size_t k = 0; k < x.size(); ++k) check(MatGetColumnVector(all, x[k], static_cast<PetscInt>(k)));
}

}  // namespace ibs::front
