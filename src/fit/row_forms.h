// aᵢᵀP̂⁻¹aᵢ for the rows of a matrix, from a complete factor that took those rows in.
#pragma once

#include <optional>

#include "choice/ladder.h"

namespace ibs {

/// One for each of this rank's rows, and zero where the weight is. Empty if the factor cannot give them, or only with
/// rounding errors that exceed `tolerance` once they are weighted. Collective.
std::optional<Reals> row_forms(const Ladder &ladder, const Term &term, double tolerance);

}  // namespace ibs
