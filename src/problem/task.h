// One right-hand side on its way through a solve, in the layout and the units of the prepared problem.
#pragma once

#include <string>

#include "refine/refinement.h"

namespace ibs {

/// Why there is no x, or none to the tolerance, beyond what Outcome::End tells.
enum class Cause {
  kNone,
  kDependentColumns,
  kTooFewRows,       // the shape alone shows that the columns are dependent, and names none
  kCancellation,     // the negative part makes S singular
  kUnbounded,        // S is singular, and the objective falls without end
  kNoTotalSolution,  // the smallest singular value of [A b] is also that of A
  kNullSpace,        // it is not known well enough for the minimum norm
  kStiffness,        // heavy rows or constraints determine x, but are out of reach
  kInconsistent,     // no x meets all constraints
};

/// What a method has found. The solver turns it into a status and a message.
struct Result {
  Outcome outcome;
  ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
  Cause cause = Cause::kNone;
  PetscInt column = -1;  // one that is involved in a singularity, in the working order
  bool is_unique = true;
  std::string method;
  std::string remedy;    // what a stronger P̂ would take, after a stall or at a limit
  Reals of_constraints;  // their multipliers, or their shares of an inconsistency

  [[nodiscard]] bool is(Outcome::End end) const { return outcome.end == end; }
};

struct Task {
  explicit Task(Budget limits) : budget(std::move(limits)) {}

  RightHandSide b;     // views the caller's vectors, or the copies below
  double b_scale = 1;  // the power of two that b was multiplied by
  PlainSums sums;
  double atol = 0;  // as in Goal
  Budget budget;
  DoubleDoubles x;
  bool has_guess = false;  // otherwise x starts as zero
  Result result;

  ByTerm<std::unique_ptr<ReadEntries>> borrowed;
  ByTerm<Reals> copies;
  DoubleDoubles linear;
};

}  // namespace ibs
