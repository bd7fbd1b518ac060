// The error in x that the rounding of its gradient hides. All of it is collective.
#pragma once

#include <optional>

#include "refine/budget.h"
#include "refine/candidate.h"

namespace ibs {

/// For a measured x. It matters under a huge residual, and for an operator that gives only products. Zero if a bound
/// shows it to be below `negligible`.
double hidden_error(Reduced &s, const Candidate &x, const Sensitivity &seen, PHatSolver &phat, double negligible);

/// Sensitivity::error assumes that any residual can reach the entries of x with the smallest units. If groups of
/// columns in far-apart units share no rows that is untrue, and only solving for the error shows it.
class ErrorBySolving {
 public:
  ErrorBySolving(Reduced &s, PHatSolver &phat, const Sensitivity &seen, bool minres, Budget &budget)
      : s_(s), phat_(phat), seen_(seen), minres_(minres), budget_(budget) {}

  [[nodiscard]] bool applies() const;
  /// Corrects x if need be, and returns a bound on ‖e‖₂ that is within `rtol` of ‖x‖. If there is none, x is as it was.
  std::optional<double> certify(Candidate &x, double rtol);

 private:
  /// A bound on ‖S⁻¹r‖₂, with the solution in v_.x. Infinite if the iteration fails.
  double solve(const Reals &r, double negligible);
  double from_rounding(const Candidate &x, double negligible);

  Reduced &s_;
  PHatSolver &phat_;
  Sensitivity seen_;
  bool minres_;
  Budget &budget_;
  Iterates v_;
};

}  // namespace ibs
