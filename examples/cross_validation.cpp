// k-fold cross-validation of a least squares fit, with one set-up for all folds: A1 stays the whole matrix, and A2
// repeats the rows that a fold leaves out.
//
//   mpirun -n 2 build/examples/cross_validation -A FILE -b FILE [-folds 5]
#include <ibs/ibs.h>
#include <ibs/io.h>

#include <cmath>

#include "folds.h"

static PetscErrorCode read_problem(Mat *A, Vec *b, PetscInt *folds) {
  MPI_Comm comm = PETSC_COMM_WORLD;
  char a_path[PETSC_MAX_PATH_LEN] = "";
  char b_path[PETSC_MAX_PATH_LEN] = "";
  PetscInt rows = 0;
  PetscInt entries = 0;

  PetscFunctionBeginUser;
  PetscOptionsBegin(comm, nullptr, "Cross-validation", nullptr);
  PetscCall(PetscOptionsString("-A", "The file of the matrix", nullptr, a_path, a_path, sizeof a_path, nullptr));
  PetscCall(PetscOptionsString("-b", "The file of the observations", nullptr, b_path, b_path, sizeof b_path, nullptr));
  PetscCall(PetscOptionsInt("-folds", "The number of folds", nullptr, *folds, folds, nullptr));
  PetscOptionsEnd();
  PetscCheck(*a_path != '\0' && *b_path != '\0', comm, PETSC_ERR_USER_INPUT, "Give -A FILE and -b FILE");
  PetscCall(IBSMatRead(comm, a_path, A));
  PetscCall(IBSVecRead(comm, b_path, b));
  PetscCall(MatGetSize(*A, &rows, nullptr));
  PetscCall(VecGetSize(*b, &entries));
  PetscCheck(entries == rows, comm, PETSC_ERR_USER_INPUT,
             "A has %" PetscInt_FMT " rows, but b has %" PetscInt_FMT " entries", rows, entries);
  PetscCheck(*folds >= 2 && *folds <= rows, comm, PETSC_ERR_USER_INPUT,
             "-folds must be from 2 to the %" PetscInt_FMT " rows of A, but is %" PetscInt_FMT, rows, *folds);
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

int main(int argc, char **argv) {
  Mat A = nullptr;
  Vec b = nullptr;
  Vec x = nullptr;
  ILS ils = nullptr;
  PetscInt folds = 5;

  PetscCall(PetscInitialize(&argc, &argv, nullptr, "Cross-validates a least squares fit by downdating.\n"));
  MPI_Comm comm = PETSC_COMM_WORLD;
  PetscCall(read_problem(&A, &b, &folds));
  PetscCall(MatCreateVecs(A, &x, nullptr));
  PetscCall(ILSCreate(comm, &ils));
  PetscCall(ILSSetFromOptions(ils));

  PetscReal squared_errors = 0;
  PetscInt predicted = 0;
  bool all_fitted = true;
  PetscCall(PetscPrintf(comm, "fold    rows   rms error\n"));
  for (PetscInt fold = 0; fold < folds; ++fold) {
    IS rows = nullptr;
    PetscInt count = 0;
    PetscReal squared_error = 0;
    ILSStatus status = ILS_NOT_CONVERGED;
    PetscCall(create_fold(A, fold, folds, &rows));
    PetscCall(ISGetSize(rows, &count));
    PetscCall(fit_without(ils, A, b, rows, x, &squared_error));
    PetscCall(ISDestroy(&rows));

    PetscCall(ILSGetStatus(ils, &status));
    PetscCall(PetscPrintf(comm, "%4" PetscInt_FMT " %7" PetscInt_FMT, fold + 1, count));
    if (status == ILS_MINIMIZER || status == ILS_UNCHECKED) {
      PetscCall(PetscPrintf(comm, " %11.3e\n", std::sqrt(squared_error / count)));
      squared_errors += squared_error;
      predicted += count;
    } else {
      const char *message = nullptr;
      PetscCall(ILSGetMessage(ils, &message));
      PetscCall(PetscPrintf(comm, "   %s: %s\n", ILSStatuses[status], message));
      all_fitted = false;
    }
  }
  if (all_fitted)
    PetscCall(PetscPrintf(comm, " all %7" PetscInt_FMT " %11.3e\n", predicted, std::sqrt(squared_errors / predicted)));

  PetscCall(ILSDestroy(&ils));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return all_fitted ? 0 : 2;
}
