// The shortest minimizer by CG without a preconditioner, whose iterates never leave the range of S. It takes any number
// of null directions and no set-up, but as many iterations as LSQR.
#pragma once

#include <functional>
#include <optional>

#include "problem/task.h"

namespace ibs {

/// Asked after each iteration, with those done and those predicted to follow. True gives up.
using GivesWay = std::function<bool(int iterations, double predicted)>;

/// Overwrites the task's x. The result is kStalled if it gave way, or if S is too ill-conditioned. Collective.
Result solve_in_range(Reduced &s, Task &task, double rtol, const GivesWay &gives_way);

}  // namespace ibs
