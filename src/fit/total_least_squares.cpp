#include "fit/total_least_squares.h"

#include <limits>

#include "fit/minimize.h"
#include "fit/shift_search.h"
#include "fit/stiffness.h"
#include "fit/vectors.h"

namespace ibs {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
/// The relative error of a double-double quotient of long sums, for residuals that have lost some digits of their own.
constexpr double kRoundingOfShift = 1e-28;
/// The share of the tolerance that the error of the shift may take. The solve for that shift gets the rest.
constexpr double kShareOfShift = 0.1;

/// Columns and b are measured in units of their noise, so that below 1 stands for the variance of b, and I for those of
/// the columns.
/// With ρ = ‖b − A x‖²/(1 + ‖x‖²), solving (P − ρ I) x = Aᵀb is Newton's method: ρ falls to σ² quadratically once
/// P − ρ I is positive definite. That verdict also shows, by interlacing, that σ is the smallest singular value.
class TotalLeastSquares {
 public:
  TotalLeastSquares(Prepared &prepared, Task &task, const Goal &goal, const Noise &noise)
      : refinement_(prepared.refinement()),
        task_(task),
        goal_(goal),
        unit_(noise.of_b * task.b_scale / prepared.scale()) {
    for (const double deviation : prepared.layout().to_working(noise.of_columns.data())) {
      variances_.push_back(kernels::extended_product(deviation, {deviation, 0}));
      inexact_.push_back(variances_.back().high);
    }
  }

  /// Returns σ².
  double solve() {
    // The search and Newton's steps together take about as many iterations as this many solves.
    constexpr double kSolvesToCome = 6;
    // The start need only be near enough for the search to lose no digits in its products.
    constexpr double kRoughTolerance = 1e-2;
    Goal rough{kRoughTolerance, false};
    rough.expected_solves = kSolvesToCome;
    rough.needs_definite = true;
    Outcome outcome = refinement_.solve(task_.b, rough, task_.budget, task_.x);
    const bool has_start = outcome.end != Outcome::kSingular;
    if (has_start) outcome = search_and_refine();
    if (outcome.end >= Outcome::kSingular) std::fill(task_.x.begin(), task_.x.end(), DoubleDouble{});
    Result &result = task_.result = result_of(refinement_, outcome);
    if (outcome.end >= Outcome::kSingular) result.outcome.end = Outcome::kSingular;
    if (result.is(Outcome::kSingular) && !has_start && has_spread_weights(reduced()) &&
        !is_singular_for_any_weights(refinement_, task_.budget, result))
      blame_stiffness(result);
    if (result.cause == Cause::kCancellation) result.cause = Cause::kNoTotalSolution;
    return shift_.high;
  }

 private:
  Outcome search_and_refine() {
    const ShiftSearch search{refinement_, task_.b, inexact_, unit_, task_.budget};
    Outcome outcome;
    Reals lead;
    // The search must come within the gap, which is not known. Its error enters ρ squared, so these reach any gap.
    constexpr std::array kTolerances{1e-2, 1e-4, 1e-7, 1e-10, 1e-13};
    for (const double tolerance : kTolerances) {
      search.improve(task_.x, tolerance, lead);
      outcome = refine();
      if (outcome.end != Outcome::kIndefinite) break;
      if (task_.budget.is_spent()) outcome.end = Outcome::kLimit;
      if (outcome.end == Outcome::kLimit) break;
      lead = refinement_.verdict().witness.v;
    }
    return outcome;
  }

  [[nodiscard]] Reduced &reduced() const { return refinement_.reduced(); }

  /// 1 + ‖x‖² over the inexact columns.
  [[nodiscard]] DoubleDouble squared_length() const {
    DoubleDouble share = {};
    kernels::dispatch([&]() IBS_INLINE_LAMBDA {
      for (std::size_t j = 0; j < variances_.size(); ++j) {
        DoubleDouble product = {};
        kernels::add_product(product, variances_[j], task_.x[j]);
        kernels::add_product(share, product, task_.x[j]);
      }
    });
    return kernels::extended_sum(extended_sum_over_ranks(reduced().comm(), share),
                                 kernels::extended_product(unit_, {unit_, 0}));
  }

  /// The problem with −shift · diag(variances).
  Problem with_shift(DoubleDouble shift) {
    shift_ = shift;
    DoubleDoubles minus(variances_.size(), DoubleDouble{});
    kernels::dispatch([&]() IBS_INLINE_LAMBDA {
      for (std::size_t j = 0; j < minus.size(); ++j) kernels::add_product(minus[j], variances_[j], shift);
    });
    const Problem &present = reduced().problem();
    return {present.terms, {present.diagonal.plus, std::make_shared<const DoubleDoubles>(std::move(minus))}};
  }

  /// Newton's method, until the error of the shift no longer matters in x.
  Outcome refine() {
    // From just below λmin(P) a step only doubles the distance to it, and the last few converge quadratically.
    constexpr int kMostNewtonSteps = 60;
    const double allowed_move = kShareOfShift * goal_.rtol;
    Goal goal = goal_;
    goal.rtol -= allowed_move;
    goal.expects_worst = true;  // a change of the shift moves x in just that direction
    goal.needs_definite = true;
    goal.verdict = true;
    Reals gradient;
    const Objective start = reduced().gradient(task_.b, task_.x, gradient);
    refinement_.pose_new_minus_term(with_shift(kernels::extended_quotient(start.exact_plus, squared_length())));
    solved_gain_.reset();
    Outcome outcome;
    double move = HUGE_VAL;
    for (int step = 0; step < kMostNewtonSteps; ++step) {
      const PetscInt before = task_.budget.iterations();
      outcome = refinement_.solve(task_.b, goal, task_.budget, task_.x);
      if (outcome.end == Outcome::kSingular || outcome.end == Outcome::kIndefinite) return outcome;

      // ρ(x) exceeds σ² by eᵀS e/(1 + ‖x‖²), of which the solve's own error e has at least half.
      const DoubleDouble length = squared_length();
      const DoubleDouble quotient = kernels::extended_quotient(outcome.objective.exact_plus, length);
      const double fall = std::max(0.0, kernels::extended_sum(shift_, -quotient).high);
      const double error_of_shift =
          fall + 2 * outcome.energy_error * outcome.energy_error / length.high + kRoundingOfShift * shift_.high;
      const double gain = move_per_shift();
      move = error_of_shift * gain;
      if (fall > 0) reduced().pose(with_shift(quotient));  // never upwards, so that the verdict stands
      if (move <= allowed_move || outcome.end == Outcome::kLimit) break;

      // Half of the allowed move for the energy of the error, and a margin of two for the gain to grow.
      const double needed = std::sqrt(allowed_move * length.high / (8 * gain));
      const bool is_at_rest = task_.budget.iterations() == before && needed >= goal.largest_energy_error;
      if (is_at_rest || (outcome.end == Outcome::kStalled && fall * gain <= allowed_move)) break;
      goal.largest_energy_error = std::min(goal.largest_energy_error, needed);
    }
    if (outcome.end == Outcome::kAccurate && !(move <= allowed_move)) outcome.end = Outcome::kStalled;
    outcome.estimate = std::min(1.0, std::max(outcome.estimate + move, error_of_sigma(outcome)));
    return outcome;
  }

  /// The error of x adds its energy to ‖b − A x‖². A σ at the level of rounding in b is known only to that level.
  [[nodiscard]] double error_of_sigma(const Outcome &outcome) const {
    constexpr double kRoundingOfB = 8 * kEpsilon;
    const double residual = std::sqrt(outcome.objective.plus);
    if (residual == 0) return 0;
    const double excess = std::min(residual, outcome.energy_error * outcome.energy_error / (2 * residual));
    return excess > kRoundingOfB * std::sqrt(task_.sums.b_squares.plus) ? excess / residual : 0;
  }

  /// The relative move of x for a unit of the shift. With D = diag(inexact), dx/dρ = S⁻¹D x, so it is at most ‖S⁻¹‖.
  /// That is far too much if the weak direction lies in the exact columns, so where it is huge the move is solved for.
  double move_per_shift() {
    constexpr double kHuge = 1e12;  // the inverse of a gap that is nearly singular
    constexpr double kOneDigit = 0.1;
    const double bound = refinement_.largest_gain() * largest_inexact();
    if (bound * shift_.high < kHuge) return bound;
    if (solved_gain_) return *solved_gain_;  // it only falls with the shift
    DoubleDoubles dx = linear_term(nullptr, inexact_.size());
    for (std::size_t j = 0; j < dx.size(); ++j) dx[j].high = inexact_[j] * task_.x[j].high;
    DoubleDoubles derivative(dx.size(), DoubleDouble{});
    RightHandSide only_dx;
    only_dx.linear = dx.data();
    if (refinement_.solve(only_dx, {kOneDigit, false}, task_.budget, derivative).end != Outcome::kAccurate)
      return bound;
    const auto ratio = [&](bool inexact_only) {
      double top = 0;
      double bottom = 0;
      for (std::size_t j = 0; j < dx.size(); ++j) {
        top += (inexact_only ? inexact_[j] : 1) * derivative[j].high * derivative[j].high;
        bottom += (inexact_only ? inexact_[j] : 1) * task_.x[j].high * task_.x[j].high;
      }
      const auto [moved, present] = sums_over_ranks(reduced().comm(), top, bottom);
      return present > 0 ? std::sqrt(moved / present) : 0;
    };
    const double in_all = ratio(false);
    return solved_gain_.emplace(2 * std::max(in_all, ratio(true)));
  }

  [[nodiscard]] double largest_inexact() const {
    const double largest = inexact_.empty() ? 0 : *std::max_element(inexact_.begin(), inexact_.end());
    return reduce(reduced().comm(), largest, MPI_MAX);
  }

  Refinement &refinement_;
  Task &task_;
  const Goal &goal_;
  double unit_;              // the noise of b in the units of x
  DoubleDoubles variances_;  // of the columns
  Reals inexact_;            // the same, rounded
  DoubleDouble shift_ = {};  // a small gap magnifies its rounding error by 1/gap
  std::optional<double> solved_gain_;
};

}  // namespace

double total_least_squares(Prepared &prepared, Task &task, const Goal &goal, const Noise &noise) {
  return std::sqrt(TotalLeastSquares(prepared, task, goal, noise).solve()) / prepared.scale() / noise.unit;
}

}  // namespace ibs
