// The paper's outer method on the block system. It uses the public interface only, so the command shares it.
#pragma once

#include <ibs/pc.h>

#include <algorithm>

#include "petsc/ksp.h"

namespace ibs {

inline PetscInt iteration_limit(KSP ksp) {
  PetscInt limit = 0;
  check(KSPGetTolerances(ksp, nullptr, nullptr, nullptr, &limit));
  return limit;
}

inline void set_iteration_limit(KSP ksp, PetscInt limit) {
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, limit));
}

/// FGMRES with ibs4, never restarted, with the tolerance and the limit of the paper's text.
inline void use_paper_outer_method(KSP ksp) {
  constexpr PetscReal kPaperOuterTolerance = 1e-8;
  constexpr PetscInt kPaperOuterIterations = 2000;
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPGMRESSetRestart(ksp, kPaperOuterIterations));
  check(use_modified_gram_schmidt(ksp));
  check(KSPSetTolerances(ksp, kPaperOuterTolerance, 0, PETSC_DEFAULT, kPaperOuterIterations));
  check(PCSetType(preconditioner_of(ksp), PCIBS4));
}

/// KSPSetFromOptions, after which GMRES still does not restart unless the options ask for it.
inline void read_outer_options(KSP ksp) {
  constexpr PetscInt kLongestCycle = 10000;  // the Hessenberg matrix is allocated at once
  check(KSPSetFromOptions(ksp));
  const char *prefix = nullptr;
  PetscOptions options = nullptr;
  PetscBool restarts = PETSC_FALSE;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  check(PetscObjectGetOptions(as_object(ksp), &options));
  check(PetscOptionsHasName(options, prefix, "-ksp_gmres_restart", &restarts));
  if (restarts == PETSC_FALSE)
    check(KSPGMRESSetRestart(ksp, std::clamp<PetscInt>(iteration_limit(ksp), 1, kLongestCycle)));
}

/// RES = ‖f − K u‖/‖f‖, and 0 for f = 0.
inline double relative_residual(Mat k, Vec f, Vec u) {
  const Owner<Vec> residual = like(f);
  check(MatResidual(k, f, u, residual));
  return norm(f) > 0 ? norm(residual) / norm(f) : 0;
}

}  // namespace ibs
