// Of all minimizers, the one of least 2-norm.
#pragma once

#include "problem/prepared.h"

namespace ibs {

/// Fills in the x and the result of each task. What it sets up serves all of them, and later ones for the same S.
/// Collective.
void shortest_minimizer(Prepared &prepared, std::vector<Task> &tasks, Goal goal);

/// Gives each task that minimize() has found singular the shortest minimizer, and leaves it that result. Collective.
void fill_in_shortest(Prepared &prepared, std::vector<Task> &tasks, const Goal &goal);

class PinnedColumns;

/// The null space of a singular S, in which a column is `involved`. Null if it has too many directions to be listed.
/// Collective.
const PinnedColumns *null_space_of(Prepared &prepared, PetscInt involved, Budget &budget);

}  // namespace ibs
