// The margin 1 − λmax(P⁻¹A2ᵀA2).
#pragma once

#include "refine/refinement.h"

namespace ibs {

/// Uses the P̂ that a verdict has left in `refinement`. NaN if the iteration did not settle. Collective.
double compute_margin(Refinement &refinement, double rtol);

}  // namespace ibs
