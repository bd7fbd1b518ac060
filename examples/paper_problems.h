// The paper's test problems, by the recipe that reproduces its tables (docs/paper.md), for paper_tables.cpp.
#pragma once

#include <ibs/io.h>

#include <algorithm>
#include <string>
#include <vector>

inline PetscErrorCode Assemble(Mat A) {
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

inline PetscErrorCode CreateHilbert(PetscInt n, Mat *A) {
  PetscInt first, end;
  PetscScalar *entries;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, nullptr, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(MatDenseGetArray(*A, &entries));
  PetscScalar *next = entries;
  for (PetscInt j = 0; j < n; ++j)
    for (PetscInt i = first; i < end; ++i) *next++ = 1 / static_cast<PetscReal>(i + j + 1);
  PetscCall(MatDenseRestoreArray(*A, &entries));
  PetscCall(Assemble(*A));
  PetscFunctionReturn(0);
}

// Reads a matrix and gives each of its columns the 1-norm 1.
inline PetscErrorCode ReadScaled(const std::string &path, Mat *A) {
  PetscInt n, first, end;
  Vec factors;

  PetscFunctionBeginUser;
  PetscCall(IBSMatRead(PETSC_COMM_WORLD, path.c_str(), A));
  PetscCall(MatGetSize(*A, nullptr, &n));
  std::vector<PetscReal> norms(n);
  PetscCall(MatGetColumnNorms(*A, NORM_1, norms.data()));
  PetscCall(MatCreateVecs(*A, &factors, nullptr));
  PetscCall(VecGetOwnershipRange(factors, &first, &end));
  for (PetscInt j = first; j < end; ++j) PetscCall(VecSetValue(factors, j, 1 / norms[j], INSERT_VALUES));
  PetscCall(VecAssemblyBegin(factors));
  PetscCall(VecAssemblyEnd(factors));
  PetscCall(MatDiagonalScale(*A, nullptr, factors));
  PetscCall(VecDestroy(&factors));
  PetscFunctionReturn(0);
}

// q rows and the columns of A1, with `value` on the main diagonal.
inline PetscErrorCode CreateDiagonal(Mat A1, PetscInt q, PetscScalar value, Mat *A2) {
  PetscInt n, local_n, first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A1, nullptr, &n));
  PetscCall(MatGetLocalSize(A1, nullptr, &local_n));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, local_n, q, n, 1, nullptr, 1, nullptr, A2));
  PetscCall(MatGetOwnershipRange(*A2, &first, &end));
  for (PetscInt i = first; i < std::min(end, n); ++i) PetscCall(MatSetValue(*A2, i, i, value, INSERT_VALUES));
  PetscCall(Assemble(*A2));
  PetscFunctionReturn(0);
}

inline std::string FamilyOf(const std::string &problem) {
  return problem.substr(0, problem.find_first_of("123456789"));
}

inline PetscErrorCode CreateProblem(const std::string &problem, const std::string &folder, Mat *A1, Mat *A2) {
  const std::string family = FamilyOf(problem);

  PetscFunctionBeginUser;
  if (family == "hilbert") {
    const PetscInt n = std::stoi(problem.substr(family.size()));
    PetscCall(CreateHilbert(n, A1));
    PetscCall(CreateDiagonal(*A1, n, 0.7, A2));
  } else {
    PetscCall(ReadScaled(folder + "/" + problem + ".mtx", A1));
    PetscCall(CreateDiagonal(*A1, family == "tols" ? 10000 : 15000, 6, A2));
  }
  PetscFunctionReturn(0);
}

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
