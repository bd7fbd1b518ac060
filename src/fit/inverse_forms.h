// All of diag(S⁻¹), or aᵢᵀS⁻¹aᵢ for all rows of a term, at once from a factor of S. Under constraints S⁻¹ stands for
// Z (ZᵀS Z)⁻¹Zᵀ, where Z spans their null space.
#pragma once

#include <optional>

#include "refine/refinement.h"

namespace ibs {

struct Forms {
  const Term *rows;  // null for the diagonal
  double tolerance;  // relative for the diagonal; for a row, of the form times its weight
  double solves;     // that they would replace
};

/// Uses the factor that `refinement` has, or builds one if that pays. Empty if there is none that is accurate enough,
/// and NaN for a single form that is in doubt. S must be positive definite. Collective.
std::optional<Reals> forms_by_factor(Refinement &refinement, const Forms &wanted, Budget &budget);

/// The same for S itself, with the stiff rows at the weights that it has for them.
std::optional<Reals> forms_as_posed(Refinement &refinement, const Forms &wanted);

}  // namespace ibs
