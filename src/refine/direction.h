// What one direction tells about S.
#pragma once

#include <optional>

#include "system/reduced.h"

namespace ibs {

struct Direction {
  enum Kind {
    kPositive,
    kNegative,  // S is indefinite
    kNull       // changing the columns by a few rounding errors would make S v zero
  };
  Kind kind = kPositive;
  double energy = 0;     // vᵀS v
  PetscInt column = -1;  // the one with the largest share in v
  bool a1_annihilates = false;
  Reals v;
};

/// Measures in double-double, so that the answer is not the iteration's rounding error. Collective.
Direction examine(Reduced &s, Reals v);
Direction examine(Reduced &s, const Pairs &vectors, int lane);

/// A unit vector that shows, by the diagonal alone, that S is not positive definite. Collective.
std::optional<Direction> examine_diagonal(Reduced &s);

}  // namespace ibs
