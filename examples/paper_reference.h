// The exact x of paper_tables.cpp.
#pragma once

#include <petscksp.h>

#include <initializer_list>

// The reference for ERR, from stock PETSc alone: GMRES on (A1'A1 - A2'A2) x = A1'b1 - A2'b2, down to rounding.
inline PetscErrorCode SolveNormalEquations(Mat A1, Mat A2, Vec b1, Vec b2, Vec x) {
  Mat terms[2], S;
  const PetscScalar signs[] = {1, -1};
  Vec c;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateNormal(A1, &terms[0]));
  PetscCall(MatCreateNormal(A2, &terms[1]));
  PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 2, terms, &S));
  PetscCall(MatCompositeSetScalings(S, signs));
  PetscCall(VecDuplicate(x, &c));
  PetscCall(MatMultTranspose(A2, b2, c));
  PetscCall(VecScale(c, -1));
  PetscCall(MatMultTransposeAdd(A1, b1, c, c));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
#if PETSC_VERSION_LT(3, 26, 0)
  PetscCall(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
#else
  PetscCall(KSPOrthogonalizationSetCGSRefinementType(ksp, KSP_ORTHOGONALIZATION_CGS_REFINE_ALWAYS));
#endif
  PetscCall(KSPSetTolerances(ksp, 1e-15, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSolve(ksp, c, x));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&c));
  for (Mat *A : {&terms[0], &terms[1], &S}) PetscCall(MatDestroy(A));
  PetscFunctionReturn(0);
}
