// What a factorization returns, and the order in which matrices are offered to it.
#pragma once

#include <vector>

#include "phat/phat_solver.h"

namespace ibs {

/// P̂ = P + a2_weight · A2ᵀA2, with its diagonal raised by the fraction `shift`.
struct Recipe {
  double a2_weight = 0;
  double shift = 0;
};

/// A null solver means that every recipe broke down.
struct Factored {
  std::unique_ptr<PHatSolver> solver;
  Recipe recipe;
};

/// Tried in order until one does not break down.
using Recipes = std::vector<Recipe>;

}  // namespace ibs
