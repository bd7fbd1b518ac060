// The paper's outer method on the block system. It uses the public interface only, so the command shares it.
#pragma once

#include <ibs/pc.h>

#include <algorithm>

#include "pc/splitting.h"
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

/// Whether the options give P̂ = S and leave its solver alone.
inline bool ends_in_two_steps(KSP ksp, PetscOptions options, const char *prefix) {
  PCType type = nullptr;
  PetscBool automatic = PETSC_FALSE;
  check(PCGetType(preconditioner_of(ksp), &type));
  const Splitting *splitting = type != nullptr ? find_splitting(type) : nullptr;
  if (splitting == nullptr || !splitting->keeps_a2) return false;
  check(PetscOptionsGetBool(options, prefix, "-pc_ibs_auto", &automatic, nullptr));
  const std::array overrides{"-ibs_pc_type", "-ibs_ksp_type", "-ibs_ksp_rtol", "-ibs_ksp_max_it"};
  const auto is_given = [&](const char *name) {
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsHasName(options, prefix, name, &given));
    return given == PETSC_TRUE;
  };
  return automatic == PETSC_TRUE && std::none_of(overrides.begin(), overrides.end(), is_given);
}

/// KSPSetFromOptions, after which GMRES still does not restart unless the options ask for it.
inline void read_outer_options(KSP ksp) {
  constexpr PetscInt kLongestCycle = 10000;  // the Hessenberg matrix is allocated at once
  constexpr PetscInt kCycleForTwoSteps = 100;
  check(KSPSetFromOptions(ksp));
  const char *prefix = nullptr;
  PetscOptions options = nullptr;
  PetscBool restarts = PETSC_FALSE;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  check(PetscObjectGetOptions(as_object(ksp), &options));
  check(PetscOptionsHasName(options, prefix, "-ksp_gmres_restart", &restarts));
  if (restarts == PETSC_TRUE) return;
  const PetscInt longest = ends_in_two_steps(ksp, options, prefix) ? kCycleForTwoSteps : kLongestCycle;
  check(KSPGMRESSetRestart(ksp, std::clamp<PetscInt>(iteration_limit(ksp), 1, longest)));
}

/// RES = ‖f − K u‖/‖f‖, and 0 for f = 0.
inline double relative_residual(Mat k, Vec f, Vec u) {
  const Owner<Vec> residual = like(f);
  check(MatResidual(k, f, u, residual));
  return norm(f) > 0 ? norm(residual) / norm(f) : 0;
}

}  // namespace ibs
