// Measures the facts that the plan is made from. All of it is collective.
#pragma once

#include "phat/plan.h"
#include "system/reduced.h"
#include "system/split_matrix.h"

namespace ibs {

RowFacts measure_rows(const Rows &a, PetscInt longest);

/// The cost of a product with S and of an iteration's work on vectors.
Cost pass_cost(Reduced &s);

/// Also tells whether the constant is smoother after scaling P to a unit diagonal, as with columns in mixed units.
Structure measure_structure(const SplitMatrix &p, PetscLayout layout, bool &smoother_when_scaled);

/// Half of the memory of this node, or of its control group, shared among the ranks on it.
double memory_per_rank(MPI_Comm comm);

}  // namespace ibs
