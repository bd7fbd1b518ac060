// The smallest complete program: build K, solve K u = f, and take x out of u.
//
//   mpirun -n 2 build/examples/minimal -pc_type ibs4 [-n 1000] [-ksp_monitor] [-ksp_view]
#include <ibs/ibs.h>

#include <initializer_list>

// A matrix with `diagonal` at (i, i) and `below` at (i + 1, i).
static PetscErrorCode CreateBidiagonal(PetscInt rows, PetscInt columns, PetscScalar diagonal, PetscScalar below,
                                       Mat *A) {
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, rows, columns, 2, nullptr, 2, nullptr, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    if (i < columns) PetscCall(MatSetValue(*A, i, i, diagonal, INSERT_VALUES));
    if (i > 0) PetscCall(MatSetValue(*A, i, i - 1, below, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  Mat A1, A2, K;
  Vec exact, x, b1, b2, f, u;
  KSP ksp;
  PC pc;
  PCType type;
  KSPConvergedReason reason;
  PetscInt n = 1000, iterations;
  PetscReal error;

  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));

  // The singular values of A1 exceed 2 and those of A2 stay below 1.5, so there is a minimizer. With b = A exact, it is
  // `exact`.
  PetscCall(CreateBidiagonal(n + 1, n, 3, -1, &A1));
  PetscCall(CreateBidiagonal(n / 2, n, 1, 0.5, &A2));
  PetscCall(MatCreateVecs(A1, &exact, &b1));
  PetscCall(MatCreateVecs(A2, &x, &b2));
  PetscCall(VecSet(exact, 1));
  PetscCall(MatMult(A1, exact, b1));
  PetscCall(MatMult(A2, exact, b2));

  PetscCall(MatCreateILS(A1, A2, &K));
  PetscCall(MatCreateVecs(K, &u, &f));
  PetscCall(MatILSFormRHS(K, b1, b2, f));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, K, K));
  PetscCall(KSPSetType(ksp, KSPFGMRES));  // flexible, because the inner solve is inexact
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCIBS4));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, f, u));
  PetscCall(MatILSGetSolution(K, u, x));

  PetscCall(PCGetType(pc, &type));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecAXPY(x, -1, exact));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: %s after %" PetscInt_FMT " iterations, largest error in x %.1e\n", type,
                        KSPConvergedReasons[reason], iterations, error));

  PetscCall(KSPDestroy(&ksp));
  for (Vec *v : {&exact, &x, &b1, &b2, &f, &u}) PetscCall(VecDestroy(v));
  for (Mat *A : {&A1, &A2, &K}) PetscCall(MatDestroy(A));
  PetscCall(PetscFinalize());
  return reason > 0 ? 0 : 1;
}
