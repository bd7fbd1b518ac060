// The margin 1 − λmax(P⁻¹N) of a prepared problem, on the null space of its constraints.
#pragma once

#include "problem/prepared.h"

namespace ibs {

/// Follows a solve or a verdict. `budget` limits each further solve. NaN if it cannot be computed. Collective.
double compute_margin(Prepared &prepared, double rtol, const Budget &budget);

}  // namespace ibs
