// What a diagonal D with S ⪰ D proves, in place of the probe.
#pragma once

#include "krylov/krylov.h"

namespace ibs {

/// D is a ridge, and what the rows with a single entry add to S. Nothing is known unless S has no negative part, D
/// covers every column, and P̂ is diagonal. Collective.
KnownBound lower_bound_of(Reduced &s, const PHatSolver &phat);

}  // namespace ibs
