// The leverages hᵢ = wᵢ aᵢᵀS⁻¹aᵢ of the rows of A1. All of it is collective.
#pragma once

#include "fit/inverse.h"

namespace ibs {

/// With 1 − h below this, a row alone determines some direction, as far as a factor of S can tell.
constexpr double kLeastRestOfLeverage = 1e-10;

struct Leverages {
  Reals values;               // of the working rows
  double relative_error = 0;  // the standard error of a randomized estimate, over its value; zero if they are exact
};

Leverages leverages_of(const Inverse &inverse);

/// Those of positive weight.
double rows_that_count(const Term &a1);

}  // namespace ibs
