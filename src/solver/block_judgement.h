// A solve on the block system, judged by its distance from the answer of the solver's own method.
#pragma once

#include "solver/solver.h"

namespace ibs {

struct BlockProblem {
  const Statement &statement;
  const Problem &problem;
  Prepared &prepared;
  Mat phat;  // the caller's; may be null
  const Settings &settings;
};

/// Fills in the x of each task. Collective.
std::vector<Answer> solve_on_block_system(BlockSolve &block, const BlockProblem &posed,
                                          const std::vector<Column> &columns, std::vector<Task> &tasks);

}  // namespace ibs
