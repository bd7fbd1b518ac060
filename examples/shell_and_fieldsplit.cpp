// ibs4 twice: behind a PCSHELL, and put together from stock PETSc with PCFIELDSPLIT. Both take the same iterations.
//
//   mpirun -n 2 build/examples/shell_and_fieldsplit [-ksp_monitor] [-ksp_view]
#include <ibs/ibs.h>

#include <initializer_list>

static const PetscReal kAlpha = 1;

static PetscErrorCode UseShell(KSP ksp, Mat K) {
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPSetOperators(ksp, K, K));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetIBS(pc, PCIBS4));
  PetscCall(PCIBSSetAlpha(pc, kAlpha));
  PetscFunctionReturn(0);
}

static PetscErrorCode UseFieldSplit(KSP ksp, Mat K) {
  Mat **k, Phat, M;
  IS places[3];
  PC pc;

  PetscFunctionBeginUser;
  // The preconditioning matrix is M itself. The other variants put NULL for k[0][1], k[1][2] or both.
  PetscCall(MatNestGetSubMats(K, nullptr, nullptr, &k));
  PetscCall(MatTransposeMatMult(k[0][1], k[0][1], MAT_INITIAL_MATRIX, PETSC_DEFAULT, &Phat));
  PetscCall(MatShift(Phat, kAlpha));
  const Mat blocks[] = {k[0][0], k[0][1], nullptr, nullptr, Phat, k[1][2], nullptr, nullptr, k[2][2]};
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 3, nullptr, 3, nullptr, blocks, &M));
  PetscCall(KSPSetOperators(ksp, K, M));

  // A multiplicative sweep from the last block to the first is back substitution.
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  PetscCall(MatNestGetISs(K, places, nullptr));
  PetscCall(PCFieldSplitSetIS(pc, "d2", places[2]));
  PetscCall(PCFieldSplitSetIS(pc, "x", places[1]));
  PetscCall(PCFieldSplitSetIS(pc, "d1", places[0]));
  PetscCall(PetscOptionsInsertString(nullptr,
                                     "-pc_fieldsplit_type multiplicative "
                                     "-fieldsplit_d2_ksp_type preonly -fieldsplit_d2_pc_type none "
                                     "-fieldsplit_d1_ksp_type preonly -fieldsplit_d1_pc_type none "
                                     "-fieldsplit_x_ksp_type cg -fieldsplit_x_pc_type none "
                                     "-fieldsplit_x_ksp_rtol 1e-3 -fieldsplit_x_ksp_max_it 1000"));
  PetscCall(MatDestroy(&Phat));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(0);
}

static PetscErrorCode Solve(const char *name, PetscErrorCode (*use)(KSP, Mat), Mat K, Vec f, Vec u) {
  KSP ksp;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(use(ksp, K));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, f, u));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-12s %" PetscInt_FMT " iterations\n", name, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  Mat A1, A2, K;
  Vec b1, f, u, v;
  PetscReal difference;

  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 200, 30, nullptr, &A1));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 10, 30, nullptr, &A2));
  PetscCall(MatSetRandom(A1, nullptr));
  PetscCall(MatSetRandom(A2, nullptr));
  PetscCall(MatCreateVecs(A1, nullptr, &b1));
  PetscCall(VecSet(b1, 1));

  PetscCall(MatCreateILS(A1, A2, &K));
  PetscCall(MatCreateVecs(K, &u, &f));
  PetscCall(VecDuplicate(u, &v));
  PetscCall(MatILSFormRHS(K, b1, nullptr, f));
  PetscCall(Solve("PCSHELL", UseShell, K, f, u));
  PetscCall(Solve("PCFIELDSPLIT", UseFieldSplit, K, f, v));

  PetscCall(VecAXPY(v, -1, u));
  PetscCall(VecNorm(v, NORM_INFINITY, &difference));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "largest difference %.1e\n", difference));

  for (Vec *vector : {&b1, &f, &u, &v}) PetscCall(VecDestroy(vector));
  for (Mat *A : {&A1, &A2, &K}) PetscCall(MatDestroy(A));
  PetscCall(PetscFinalize());
  return 0;
}
