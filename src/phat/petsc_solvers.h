// P̂ solved by PETSc's own preconditioners. All functions are collective, and return null if the set-up fails.
#pragma once

#include <string>

#include "phat/phat_solver.h"
#include "phat/sparse_factor.h"
#include "system/sparse_product.h"

namespace ibs {

/// BoomerAMG, or GAMG without hypre.
std::unique_ptr<PHatSolver> classical_multigrid(const SplitMatrix &p, const std::string &prefix);

#ifdef PETSC_HAVE_HYPRE
constexpr const char *kClassicalMultigrid = "BoomerAMG";
#else
constexpr const char *kClassicalMultigrid = "GAMG";
#endif

/// MUMPS, or on one rank without it PETSc's own Cholesky.
std::unique_ptr<SparseFactor> petsc_cholesky(const SplitMatrix &p, const std::string &prefix);

#ifdef PETSC_HAVE_SUITESPARSE
constexpr bool kHasSparseQr = true;
#else
constexpr bool kHasSparseQr = false;
#endif

/// SuiteSparseQR of the stacked rows of at most `longest` entries. It is sequential, so they go to the first rank.
/// `weights` are the squared column norms.
std::unique_ptr<PHatSolver> sparse_qr(const std::vector<WeightedRows> &terms, PetscInt longest, const Reals &weights);

}  // namespace ibs
