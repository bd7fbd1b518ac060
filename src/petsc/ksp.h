// Throwing shorthands for KSP and PC, and complete factorizations on a PETSc without a parallel one.
#pragma once

#include <petscksp.h>

#include <string>

#include "petsc/algebra.h"

namespace ibs {

/// A divergence tolerance that no solve reaches. PETSc multiplies it by a norm, which is below 1e155 if it was computed
/// from squares, so the product is finite, as that of PETSC_MAX_REAL is not.
inline constexpr PetscReal kNoDivergence = 1e150;

/// The largest order of a matrix that every rank may factor for itself. A factor that fills in whole has 600 MB.
inline constexpr PetscInt kLargestRedundantOrder = 10000;

struct Tolerances {
  explicit Tolerances(KSP ksp) { check(KSPGetTolerances(ksp, &rtol, &atol, &divergence, &max_iterations)); }
  [[nodiscard]] PetscErrorCode give_to(KSP ksp) const {
    return KSPSetTolerances(ksp, rtol, atol, divergence, max_iterations);
  }

  PetscReal rtol = 0;
  PetscReal atol = 0;
  PetscReal divergence = 0;
  PetscInt max_iterations = 0;
};

inline PC preconditioner_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

/// True for a complete factorization.
inline bool is_direct(PC pc) { return has_type(pc, PCCHOLESKY) || has_type(pc, PCLU); }

/// Whether `package`, or any package if that is null, can make the complete factorization `pc` of `a`.
inline bool can_factor(PC pc, Mat a, MatSolverType package) {
  PetscBool available = PETSC_FALSE;
  check(MatGetFactorAvailable(a, package, has_type(pc, PCLU) ? MAT_FACTOR_LU : MAT_FACTOR_CHOLESKY, &available));
  return available == PETSC_TRUE;
}

/// True if `pc` is a complete factorization on several ranks, and has no package that can factor an AIJ matrix there.
inline bool lacks_parallel_package(PC pc) {
  if (!is_direct(pc) || size_of(comm_of(pc)) == 1) return false;
  MatSolverType package = nullptr;
  Owner<Mat> model;
  check(PCFactorGetMatSolverType(pc, &package));
  check(MatCreateAIJ(comm_of(pc), 0, 0, 0, 0, 0, nullptr, 0, nullptr, model.out()));
  return !can_factor(pc, model, package);
}

/// Makes `part` a factorization that reads the options of `whole`, so that their -pc_factor_* keep their meaning.
inline void inherit_options(PC whole, PCType factorization, PC part) {
  const char *prefix = nullptr;
  PetscOptions options = nullptr;
  check(PCGetOptionsPrefix(whole, &prefix));
  check(PetscObjectGetOptions(as_object(whole), &options));
  check(PCSetType(part, factorization));
  check(PetscObjectSetOptions(as_object(part), options));
  check(PCSetOptionsPrefix(part, prefix));
  check(PCSetFromOptions(part));
}

/// Turns the complete factorization `pc` into a PCREDUNDANT, in which each rank makes it of a copy of the matrix.
/// Returns this rank's factorization.
inline PC factor_on_every_rank(PC pc) {
  const PCType factorization = has_type(pc, PCLU) ? PCLU : PCCHOLESKY;
  PetscReal zero_pivot = 0;
  check(PCFactorGetZeroPivot(pc, &zero_pivot));
  check(PCSetType(pc, PCREDUNDANT));
  KSP own = nullptr;
  check(PCRedundantGetKSP(pc, &own));
  PC part = preconditioner_of(own);
  // The default for a sparse matrix. Left to itself, PETSc would keep that of a dense one for a later sparse one.
  check(PCSetType(part, factorization));
  check(PCFactorSetMatOrderingType(part, MATORDERINGND));
  inherit_options(pc, factorization, part);
  check(PCFactorSetZeroPivot(part, zero_pivot));
  return part;
}

}  // namespace ibs
