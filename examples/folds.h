// The fit of one fold of a cross-validation, by downdating.
#pragma once

#include <ibs/ibs.h>

/// Lists this rank's rows of `fold`. Rows are dealt in turn, so the folds do not depend on the number of ranks.
inline PetscErrorCode create_fold(Mat A, PetscInt fold, PetscInt folds, IS *rows) {
  PetscInt first = 0;
  PetscInt end = 0;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  first += (fold + folds - first % folds) % folds;
  const PetscInt count = first < end ? (end - first - 1) / folds + 1 : 0;
  PetscCall(ISCreateStride(PetscObjectComm(reinterpret_cast<PetscObject>(A)), count, first, folds, rows));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// Fits x to all of A and b but `rows`, and sums the squared errors with which x predicts those. A1 is always the
/// whole of A, so `ils` keeps its set-up from one call to the next.
inline PetscErrorCode fit_without(ILS ils, Mat A, Vec b, IS rows, Vec x, PetscReal *squared_error) {
  Mat A2 = nullptr;
  Vec b2 = nullptr;
  Vec error = nullptr;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSubMatrix(A, rows, nullptr, MAT_INITIAL_MATRIX, &A2));
  PetscCall(VecGetSubVector(b, rows, &b2));
  PetscCall(ILSSetOperators(ils, A, A2));
  PetscCall(ILSSolve(ils, b, b2, x));

  PetscCall(MatCreateVecs(A2, nullptr, &error));
  PetscCall(MatMult(A2, x, error));
  PetscCall(VecAXPY(error, -1, b2));
  PetscCall(VecDot(error, error, squared_error));
  PetscCall(VecDestroy(&error));
  PetscCall(VecRestoreSubVector(b, rows, &b2));
  PetscCall(MatDestroy(&A2));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}
