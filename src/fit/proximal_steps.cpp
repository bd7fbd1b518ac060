#include "fit/proximal_steps.h"

#include <limits>

#include "fit/minimize.h"
#include "fit/vectors.h"
#include "petsc/text.h"

namespace ibs {
namespace {

/// A singular value that is certainly not zero is 100 times the rounding level. If it is damped to that level in this
/// many steps, then each step leaves at most 0.56 of it.
constexpr int kMostProbeSteps = 8;
/// A step and its filter then leave 0.8 of an error, which is so at most this many times the step.
constexpr double kErrorPerStep = 5;
/// At that rate, these gain sixteen digits.
constexpr int kMostSteps = 165;
/// The share of the tolerance that each solve may take.
constexpr double kShareOfSolve = 0.01;

Goal goal_for(double rtol, double energy_error) {
  constexpr double kRoughest = 0.1;
  constexpr double kSolvesToCome = 8;  // for the probe and for two or three steps
  Goal goal;
  goal.rtol = std::clamp(rtol, 2 * std::numeric_limits<double>::epsilon(), kRoughest);
  goal.needs_definite = true;
  goal.expected_solves = kSolvesToCome;
  goal.largest_energy_error = energy_error;
  return goal;
}

}  // namespace

ProximalSteps::ProximalSteps(Refinement &plain, double shift)
    : s_(plain.reduced()),
      lengths_(column_lengths(s_)),
      shift_(shift),
      shifted_(plain.for_problem(s_.problem().with_added_diagonal(Reals(s_.local_size(), shift)), true)) {}

bool ProximalSteps::factor_if_cheaper_than(double iterations) {
  Ladder &ladder = shifted_->ladder();
  ladder.start();
  if (!ladder.is_factor() && iterations > 0) ladder.climb(iterations);
  return ladder.is_factor();
}

Result ProximalSteps::step(RightHandSide b, const DoubleDoubles &centre, const Goal &goal, Budget &budget,
                           DoubleDoubles &v) {
  DoubleDoubles linear = linear_term(b.linear, centre.size());
  add(linear, shift_, centre);
  b.linear = linear.data();
  return minimize(*shifted_, b, goal, budget, v);
}

Probe ProximalSteps::examine(Budget &budget) {
  if (probe_ != Probe::kOpen) return probe_;
  constexpr double kFallOfImage = 1e-6;  // the most that is asked of one step
  constexpr double kLeastFall = 0.1;     // below which a smaller ε is quicker
  y_ = random_probe(s_, lengths_);
  DoubleDoubles y(y_.size());
  for (std::size_t j = 0; j < y.size(); ++j) y[j] = {y_[j], 0};
  double image = std::sqrt(static_cast<double>(s_.layout()->N));  // √|yᵀS y|
  for (int steps = 0; steps < kMostProbeSteps; ++steps) {
    DoubleDoubles next = steps > 0 ? y : DoubleDoubles(y.size(), DoubleDouble{});
    const Result result = step({}, y, goal_for(kShareOfSolve, kFallOfImage * image), budget, next);
    if (result.is(Outcome::kIndefinite)) return probe_ = Probe::kNegative;
    if (!(result.outcome.estimate < 1)) return Probe::kOpen;
    y = std::move(next);
    std::transform(y.begin(), y.end(), y_.begin(), rounded);
    Reals gradient;
    const Objective form = s_.gradient({}, y, gradient);
    if (scaled_length(s_, y_) <= probe_target(s_)) return probe_ = Probe::kVanished;
    // The units may have made y longer than it was, which must not excuse a larger image.
    if (is_flat(s_, form, 0) && is_flat_for_any_weights(s_, y)) return probe_ = Probe::kFlat;
    const double before = std::exchange(image, std::sqrt(std::abs(form.value)));
    if (image > kLeastFall * before) break;
  }
  needs_smaller_shift_ = true;
  return Probe::kOpen;
}

/// x ← x + (I − ε M⁻¹) d, where d is a proximal step. The filter removes what rounding, and columns that are dependent
/// only up to rounding, have put into the null space, which M⁻¹ magnifies by 1/ε.
Result ProximalSteps::solve(Task &task, const Goal &goal) {
  if (probe_ == Probe::kNegative) return unbounded({}, task);
  MPI_Comm comm = s_.comm();
  DoubleDoubles &x = task.x;
  std::fill(x.begin(), x.end(), DoubleDouble{});
  const auto [plus, minus] = task.sums.b_squares;
  const Tolerance tolerance{
      goal.rtol, std::numeric_limits<double>::epsilon() * std::sqrt(plus + minus) * s_.share_of_typical_rows()};
  ErrorSize allowed{0, HUGE_VAL};
  ErrorSize error{HUGE_VAL, HUGE_VAL};
  double drift = 0;                         // how far the errors of the filter may have taken x from the range of S
  double rtol = kShareOfSolve * goal.rtol;  // of the next step's solve
  Result result;
  Reals gradient;
  for (int steps = 0; steps < kMostSteps; ++steps) {
    DoubleDoubles d = x;
    result = step(task.b, x, goal_for(rtol, allowed.energy / 4), task.budget, d);
    if (result.cause == Cause::kInconsistent) return result;
    const double reached = norm(comm, d);
    add(d, -1, x);
    // The length of x is not known before the first filter, which may take most of d away.
    const double wanted = kShareOfSolve * (steps > 0 ? allowed.length : kShareOfSolve * goal.rtol * reached);
    DoubleDoubles null_part(x.size(), DoubleDouble{});
    Outcome filter;
    if (const double length = norm(comm, d); length > wanted) {
      filter = step({}, d, goal_for(wanted / length, allowed.energy / 4), task.budget, null_part).outcome;
      drift += filter.estimate * norm(comm, null_part);
    } else {
      drift += length;
    }
    add(d, -1, null_part);
    add(x, 1, d);

    result.outcome.objective = s_.gradient(task.b, x, gradient);
    allowed = tolerance.allowed(norm(comm, x), result.outcome.objective.size);
    const double left = kErrorPerStep * norm(comm, d);
    const ErrorSize before =
        std::exchange(error, {left + result.outcome.estimate * reached + drift,
                              std::sqrt(shift_) * left + result.outcome.energy_error + filter.energy_error});
    const bool has_stalled = steps > 1 && !(excess_of(error, allowed) < excess_of(before, allowed));
    if (excess_of(error, allowed) <= 1 || has_stalled || drift > allowed.length || task.budget.is_spent()) break;
    rtol = kShareOfSolve * allowed.length / reached;
  }

  const double length = norm(comm, x);
  const bool is_found = excess_of(error, allowed) <= 1;
  Outcome &outcome = result.outcome;
  outcome.end = is_found ? Outcome::kAccurate : task.budget.is_spent() ? Outcome::kLimit : Outcome::kStalled;
  outcome.estimate = error.length == 0 ? 0 : 2 * error.length < length ? error.length / length : 1;
  if (length > 0) outcome.estimate = std::max(outcome.estimate, std::numeric_limits<double>::epsilon() / 2);
  outcome.energy_error = error.energy;
  outcome.gradient_norm =
      std::sqrt(reduce(comm, std::inner_product(gradient.begin(), gradient.end(), gradient.begin(), 0.0), MPI_SUM));
  result.method = text("proximal steps on the range of S, by ", shifted_->ladder().description(), " + ", shift_, " I");
  result.cause = Cause::kNullSpace;
  result.is_unique = probe_ == Probe::kVanished && !lengths_.has_zero;
  result.definiteness = result.is_unique ? ILS_DEFINITENESS_LIKELY : ILS_DEFINITENESS_VIOLATED;
  return probe_ == Probe::kFlat && slopes_along(s_, y_, gradient, task, is_found) ? unbounded(result, task) : result;
}

}  // namespace ibs
