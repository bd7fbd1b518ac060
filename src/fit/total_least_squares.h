// Total least squares, as the problem with the negative diagonal −σ² on the inexact columns.
#pragma once

#include "fit/noise.h"
#include "problem/prepared.h"

namespace ibs {

/// Fills in the task's x and its result, and returns σ in the caller's units. The problem has no negative rows.
/// Collective.
double total_least_squares(Prepared &prepared, Task &task, const Goal &goal, const Noise &noise);

}  // namespace ibs
