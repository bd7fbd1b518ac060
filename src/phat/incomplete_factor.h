// Incomplete Cholesky as P̂. PETSc's would read the factor once for the solution and again for the probe.
#pragma once

#include "phat/phat_solver.h"
#include "system/split_matrix.h"

namespace ibs {

/// IC(0) of each rank's diagonal block, with the diagonal raised until the pivots are positive (Manteuffel). Null if no
/// shift helps. Collective.
std::unique_ptr<PHatSolver> incomplete_cholesky(const SplitMatrix &p);

}  // namespace ibs
