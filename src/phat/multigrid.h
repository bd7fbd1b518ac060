// Smoothed-aggregation multigrid as P̂. It is ours, and not GAMG or BoomerAMG, because it must serve the solution and
// the probe in one sweep and be set up in the time of a few iterations.
#pragma once

#include "phat/phat_solver.h"
#include "system/split_matrix.h"

namespace ibs {

/// Null if the matrix does not coarsen. Collective.
std::unique_ptr<PHatSolver> aggregation_multigrid(const SplitMatrix &p, PetscLayout layout);

}  // namespace ibs
