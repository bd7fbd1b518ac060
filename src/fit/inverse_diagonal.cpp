#include "fit/inverse_diagonal.h"

#include "phat/invertible.h"

namespace ibs {
namespace {

/// The largest |eigenvalue| of I − P̂⁻¹S, by the power method. It bounds the relative difference between an entry of
/// diag(P̂⁻¹) and that of diag(S⁻¹).
double mismatch(Reduced &s, PHatSolver &phat) {
  constexpr int kSteps = 3;  // enough for the order of magnitude
  Pairs r = random_residuals(s);
  Pairs v(r.size());
  Pairs back(r.size());
  phat.solve(r, v, {true, true});
  Pair ratio = {};
  for (int step = 0; step < kSteps; ++step) {
    s.apply(v, r);
    phat.solve(r, back, {true, true});
    std::array<Pair, 2> shares{};
    for (std::size_t j = 0; j < v.size(); ++j) {
      shares[0] += s.column_squares()[j] * v[j] * v[j];
      v[j] -= back[j];
      shares[1] += s.column_squares()[j] * v[j] * v[j];
    }
    const auto [before, after] = sum_over_ranks(s.comm(), shares);
    if (before[0] == 0 || before[1] == 0) break;
    ratio = square_root(after / before);
  }
  return std::isfinite(ratio[0] + ratio[1]) ? std::max(ratio[0], ratio[1]) : HUGE_VAL;
}

std::optional<Reals> inverted(Refinement &refinement, double tolerance) {
  const Ladder &ladder = refinement.ladder();
  auto *factor = ladder.factors_s() ? dynamic_cast<Invertible *>(&ladder.solver()) : nullptr;
  if (factor == nullptr || mismatch(refinement.reduced(), ladder.solver()) > tolerance) return {};
  return factor->inverse_diagonal();
}

}  // namespace

std::optional<Reals> inverse_diagonal_by_factor(Refinement &refinement, InversionGoal goal) {
  if (std::optional<Reals> diagonal = inverted(refinement, goal.tolerance)) return diagonal;
  const Reduced &s = refinement.reduced();
  if (!s.has_entries()) return {};
  // Apart from the solver's own, which suits its next solve.
  const std::unique_ptr<Refinement> factored = refinement.for_problem(s.problem(), true);
  Ladder &ladder = factored->ladder();
  ladder.start();
  constexpr double kPassesOfOneSolve = 50;  // typical of any P̂ short of a factor, its own cost included
  if (!ladder.factors_s()) ladder.climb(kPassesOfOneSolve * goal.solves);
  return inverted(*factored, goal.tolerance);
}

}  // namespace ibs
