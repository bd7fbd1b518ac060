/* A user's program, in C99: A1 = 2I, A2 = I and b = 1 give x = (2 - 1) / (4 - 1) in every entry. */
#include <ibs/ibs.h>
#ifdef WITH_IO
#include <ibs/io.h>
#endif
#ifdef WITH_SPECTRUM
#include <ibs/spectrum.h>
#endif

static PetscErrorCode create_diagonal(PetscScalar value, Mat *A) {
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 6, 6, 1, NULL, 0, NULL, A));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatShift(*A, value));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  Mat A1, A2, K;
  Vec b, x, f, u;
  KSP ksp;
  PetscReal error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(create_diagonal(2, &A1));
  PetscCall(create_diagonal(1, &A2));
  PetscCall(MatCreateVecs(A1, &x, &b));
  PetscCall(VecSet(b, 1));
#ifdef WITH_IO
  PetscCall(IBSMatWrite(A1, "a1.mtx"));
  PetscCall(MatDestroy(&A1));
  PetscCall(IBSMatRead(PETSC_COMM_WORLD, "a1.mtx", &A1));
#endif
#ifdef WITH_SPECTRUM
  IBSSpectrum spectrum;
  PetscCall(IBSSpectrumCreate(PETSC_COMM_WORLD, &spectrum));
  PetscCall(IBSSpectrumDestroy(&spectrum));
#endif

  PetscCall(MatCreateILS(A1, A2, &K));
  PetscCall(MatCreateVecs(K, &u, &f));
  PetscCall(MatILSFormRHS(K, b, b, f));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, K, K));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, f, u));
  PetscCall(MatILSGetSolution(K, u, x));
  PetscCall(VecShift(x, -1.0 / 3));
  PetscCall(VecNorm(x, NORM_2, &error));
  PetscCheck(error < 1e-9, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "x is wrong by %g", (double)error);

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&A2));
  PetscCall(MatDestroy(&A1));
  return PetscFinalize();
}
