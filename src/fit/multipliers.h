// The method of multipliers (Hestenes, Powell) for the stiff rows of a problem. For a row of finite weight it is Van
// Loan's deferred correction.
#pragma once

#include "problem/task.h"

namespace ibs {

/// Improves x, with each stiff row at its true weight. It may make those rows stiffer in S. Collective.
Result minimize_with_stiff_rows(Refinement &refinement, const RightHandSide &b, Goal goal, Budget &budget,
                                DoubleDoubles &x);

}  // namespace ibs
