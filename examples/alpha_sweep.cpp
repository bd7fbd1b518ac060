// The trade in the shift α of P̂ = αI + P. A large α makes P̂ well conditioned, so the inner CG is short, but moves ρ(G)
// towards 1, so the outer FGMRES is long.
//
//   mpirun -n 2 build/examples/alpha_sweep [-n 100] [-pc_type ibs4]
//
// A1 takes the differences of n values with zeros at both ends, and A2 = σI with σ² half of λmin(P).
#include <ibs/ibs.h>
#include <ibs/spectrum.h>

#include <cmath>

static PetscErrorCode create_matrices(PetscInt n, Mat *A1, Mat *A2) {
  const PetscReal sigma = std::sqrt(2.0) * std::sin(PETSC_PI / static_cast<PetscReal>(2 * n + 2));
  PetscInt first = 0;
  PetscInt end = 0;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n + 1, n, 2, nullptr, 2, nullptr, A1));
  PetscCall(MatGetOwnershipRange(*A1, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    if (i < n) PetscCall(MatSetValue(*A1, i, i, 1, INSERT_VALUES));
    if (i > 0) PetscCall(MatSetValue(*A1, i, i - 1, -1, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A1, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A1, MAT_FINAL_ASSEMBLY));

  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 1, nullptr, 0, nullptr, A2));
  PetscCall(MatAssemblyBegin(*A2, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A2, MAT_FINAL_ASSEMBLY));
  PetscCall(MatShift(*A2, sigma));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// Solves K u = f as the paper does, with the inner CG stopped at 1e-3.
static PetscErrorCode count_iterations(Mat K, Vec f, PCType type, PetscReal alpha, PetscInt *outer, PetscInt *inner) {
  KSP ksp = nullptr;
  PC pc = nullptr;
  Vec u = nullptr;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, K, K));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPGMRESSetRestart(ksp, 2000));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 2000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, type));
  PetscCall(PCIBSSetAlpha(pc, alpha));
  PetscCall(VecDuplicate(f, &u));
  PetscCall(KSPSolve(ksp, f, u));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "FGMRES stopped: %s", KSPConvergedReasons[reason]);
  PetscCall(KSPGetIterationNumber(ksp, outer));
  PetscCall(PCIBSGetInnerIterations(pc, inner, nullptr));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

int main(int argc, char **argv) {
  PetscInt n = 100;
  Mat A1 = nullptr;
  Mat A2 = nullptr;
  Mat K = nullptr;
  Vec b1 = nullptr;
  Vec f = nullptr;
  IBSSpectrum spectrum = nullptr;
  PCType type = nullptr;

  PetscCall(PetscInitialize(&argc, &argv, nullptr, "Sweeps the shift of a block-splitting preconditioner.\n"));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  PetscCall(create_matrices(n, &A1, &A2));
  PetscCall(MatCreateILS(A1, A2, &K));
  PetscCall(MatCreateVecs(A1, nullptr, &b1));
  PetscCall(VecSetRandom(b1, nullptr));
  PetscCall(MatCreateVecs(K, nullptr, &f));
  PetscCall(MatILSFormRHS(K, b1, nullptr, f));

  PetscCall(IBSSpectrumCreate(PETSC_COMM_WORLD, &spectrum));
  PetscCall(IBSSpectrumSetOperators(spectrum, A1, A2));
  PetscCall(IBSSpectrumSetFromOptions(spectrum));
  PetscCall(IBSSpectrumGetType(spectrum, &type));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "   alpha   cond(P^)     rho(G)  outer  inner  inner/outer\n"));
  // The last is the paper's choice, the square of A1's 1-norm.
  for (const PetscReal alpha : {0.0, 1e-3, 1e-2, 1e-1, 1.0, 4.0}) {
    PetscReal condition = 0;
    PetscReal radius = 0;
    PetscInt outer = 0;
    PetscInt inner = 0;
    PetscCall(IBSSpectrumSetAlpha(spectrum, alpha));
    PetscCall(IBSSpectrumCompute(spectrum));
    PetscCall(IBSSpectrumGetPHatCondition(spectrum, &condition));
    PetscCall(IBSSpectrumGetSpectralRadius(spectrum, &radius, nullptr));
    PetscCall(count_iterations(K, f, type, alpha, &outer, &inner));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%8g %10.2f %10.6f %6" PetscInt_FMT " %6" PetscInt_FMT " %12.1f\n", alpha,
                          condition, radius, outer, inner, static_cast<double>(inner) / static_cast<double>(outer)));
  }

  PetscCall(IBSSpectrumDestroy(&spectrum));
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&b1));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&A2));
  PetscCall(MatDestroy(&A1));
  PetscCall(PetscFinalize());
  return 0;
}
