// All of diag(S⁻¹) at once, from a factor of S.
#pragma once

#include <optional>

#include "refine/refinement.h"

namespace ibs {

struct InversionGoal {
  double tolerance;  // of the relative error in each entry
  double solves;     // that it would replace
};

/// Uses the factor that `refinement` has, or builds one if that pays. Empty if there is none that is accurate enough.
/// S must be positive definite. Collective.
std::optional<Reals> inverse_diagonal_by_factor(Refinement &refinement, InversionGoal goal);

}  // namespace ibs
