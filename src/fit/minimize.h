// The plain solve: the stationary point of a prepared problem. All of it is collective.
#pragma once

#include <vector>

#include "problem/task.h"

namespace ibs {

/// Fills in the x and the result of each task. The set-up and the verdict are made once, and the tasks then share the
/// passes over the matrices, eight at a time.
void minimize(Refinement &refinement, std::vector<Task> &tasks, Goal goal);

/// Improves one x. If it is zero, `sums` may spare passes in double-double.
Result minimize(Refinement &refinement, const RightHandSide &b, const Goal &goal, Budget &budget, DoubleDoubles &x,
                const PlainSums *sums = nullptr);
Result minimize(Refinement &refinement, Task &task, Goal goal);

/// Finds out what kind of matrix S is, with the probe alone.
Result examine_s(Refinement &refinement, Goal goal, Budget &budget);

/// Whether a singular S stays so with its weights levelled. If it does, `result` names a column that is truly involved.
bool is_singular_for_any_weights(Refinement &refinement, Budget &budget, Result &result);
/// Turns the result for an S that is singular only through the size of its weights into a stall.
void blame_stiffness(Result &result);

/// `outcome`, with what `refinement` knows of S and of its own method.
Result result_of(Refinement &refinement, const Outcome &outcome);

/// Ends the tasks of a large problem as singular if fewer rows count than it has columns, and returns whether it did.
bool refuse_by_shape(const Reduced &s, std::vector<Task> &tasks);

}  // namespace ibs
