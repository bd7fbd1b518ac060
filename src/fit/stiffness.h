// Rows whose weight double precision cannot hold beside the others: constraints, whose weight is infinite, and rows
// that are nearly so. S gets them with a moderate weight, and multipliers.h makes up the rest. All of it is collective.
#pragma once

#include "refine/refinement.h"

namespace ibs {

/// Gives the constraints their first weights, unless they have some.
void weigh_constraints(Refinement &refinement);

/// Gives the marked constraints weight 0.
Problem without_constraints(const Problem &problem, const Reals &marks);

/// Multiplies the weights that S has for the stiff rows by `factor`, short of their true ones.
void change_stiffness(Refinement &refinement, double factor);

/// Whether each constraint all but fixes an unknown of its own, in a problem with no other stiff or negative rows. A
/// step of the multipliers then leaves at most a tenth of any error.
bool constraints_have_pivots(const Reduced &s);

/// Makes stiff rows of those that outweigh all others by far. False if there are none.
bool cap_heavy_rows(Refinement &refinement);

/// Between the singular values that count as zero and those that do not lies a factor of 100.
constexpr double kHarmlessSpread = 1e4;

/// Whether the weights differ so much that they can hide a direction which the rows determine.
bool has_spread_weights(const Reduced &s, double harmless = kHarmlessSpread);

/// The same rows with one positive weight, which have the rank that the problem has for any positive weights.
Problem levelled(const Reduced &s);

}  // namespace ibs
