// Of all minimizers, the one of least 2-norm.
#pragma once

#include "problem/prepared.h"

namespace ibs {

/// Fills in the x and the result of each task. What it sets up serves all of them, and later ones for the same S.
/// Collective.
void shortest_minimizer(Prepared &prepared, std::vector<Task> &tasks, Goal goal);

}  // namespace ibs
