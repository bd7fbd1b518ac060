// Constraints that a sparse P̂ leaves out for their length, such as a datum. They outweigh the other rows by far, and
// may be all that makes S regular, so CG cannot be left to find them. All of it is collective.
#pragma once

#include "phat/kind.h"

namespace ibs {

/// Each costs a solve and two vectors.
constexpr double kMostLongConstraints = 100;

/// 1 for each of this rank's constraints that is long. The problem must have constraints.
Reals mark_long_constraints(const Reduced &s, const Facts &f);

/// Adds them to a P̂ that lacks them, if there are some and not too many.
void add_long_constraints(Ingredients &from, PHat &phat);

}  // namespace ibs
