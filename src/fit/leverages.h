// The leverages hᵢ = wᵢ aᵢᵀS⁻¹aᵢ of the rows of A1. All of it is collective.
#pragma once

#include "fit/inverse.h"

namespace ibs {

/// Below this, the rounding of h leaves fewer than seven digits in 1 − h.
constexpr double kLeastRestOfLeverage = 1e-9;

struct Leverages {
  Reals values;                 // of the working rows
  bool has_nearly_one = false;  // some 1 − h is below that, and known not to be zero; on this rank
  double relative_error = 0;    // the standard error of a randomized estimate, over its value; zero if they are exact
};

Leverages leverages_of(const Inverse &inverse);

/// Those of positive weight.
double rows_that_count(const Term &a1);

}  // namespace ibs
