#include "refine/cycle.h"

namespace ibs {
namespace {

/// A recurrence's residual says nothing of the true one once it has fallen to a few rounding errors of its start.
constexpr double kSolutionFloor = 1e-15;
/// The probe's residual is S y. If y is still long after this fall, it lies along eigenvalues that are lost in the
/// rounding of the products, which begins five digits further down.
constexpr double kProbeFloor = 1e-10;
/// A nearly singular P̂ magnifies rounding errors, and can hold the probe's residual at their square root.
constexpr double kNoisyProbeFloor = 1e-8;
/// A factor of S itself leaves a few iterations, so a plateau after this many is rounding error at any height.
constexpr int kMostWithFactorOfS = 50;
/// Eigenvalues of P̂⁻¹S are near 1 for a fitting factor. Those above this cost CG its orthogonality, and make LOBPCG
/// creep as if it had converged.
constexpr double kLargestFittingEigenvalue = 1e3;
/// Aiming this far below the tolerance leaves room for the true residual to differ, at the price of a sixth of a digit.
constexpr double kAim = 0.7;
/// A cycle gains at least a digit, so that the next can tell progress from rounding.
constexpr double kLeastGain = 0.1;

}  // namespace

Lanes Cycle::operator()(const Report &report) {
  last_ = report;
  if (lanes_[kSolution]) estimate_ = report.error < x_norm() ? report.error / x_norm() : 1;
  std::optional<CycleEnd> end;
  if (report.iteration == 0) {
    first_ = report;
    end = reason_not_to_start();
  } else {
    budget_.count(estimate_);
  }
  if (!end) end = reason_to_stop();
  if (!end) return lanes_;
  end_ = *end;
  return {false, false};
}

double Cycle::residual_squares() const {
  if (!goal_.is_least_squares) return goal_.residual_squares;
  constexpr double kResolution = 1e-14;  // of a difference of two sums in double precision
  return std::max(std::abs(goal_.residual_squares - last_.descent), kResolution * goal_.residual_squares);
}

double Cycle::excess() const {
  const ErrorSize allowed = goal_.tolerance.allowed(x_norm(), residual_squares());
  const double excess = excess_of({last_.error, sensitivity_.energy(last_.residual[kSolution])},
                                  {allowed.length - goal_.noise.length, allowed.energy - goal_.noise.energy});
  return goal_.atol > 0 ? std::min(excess, (last_.error + goal_.noise.length) / goal_.atol) : excess;
}

std::optional<CycleEnd> Cycle::reason_not_to_start() const {
  if (!lanes_[kProbe] && (!lanes_[kSolution] || excess() <= 1)) return CycleEnd::kNothingToDo;
  if (lanes_[kSolution] && first_.residual[kSolution] > goal_.expected_residual) return CycleEnd::kNoGain;
  return {};
}

std::optional<CycleEnd> Cycle::reason_to_stop() {
  if (goal_.phat_is_inherited && sensitivity_.largest > kLargestFittingEigenvalue) return CycleEnd::kPHatOutdated;
  retire_lanes();
  for (const int lane : {kSolution, kProbe}) history_[lane].record(last_.residual[lane]);
  if (lanes_[kProbe] && probe_is_stuck()) return CycleEnd::kProbeStuck;
  if (!lanes_[kSolution] && !lanes_[kProbe]) return CycleEnd::kConverged;
  if (budget_.is_spent()) return CycleEnd::kLimit;
  if (upgrade_pays_({last_, lanes_, history_, Pair{excess(), last_.probe / goal_.probe_target}}))
    return CycleEnd::kUpgradePays;
  return {};
}

void Cycle::retire_lanes() {
  const bool is_short = last_.probe <= goal_.probe_target;
  if (lanes_[kProbe] && last_.iteration > 0 && (is_short || sensitivity_.known_bound_is_sharp())) {
    if (!is_short) sensitivity_.adopt_known_bound();
    probe_passed_ = true;
    lanes_[kProbe] = false;
  }
  // Until the probe has passed, the error may be larger than it seems.
  const double residual = last_.residual[kSolution];
  const bool reached = !lanes_[kProbe] && excess() <= kAim && residual <= kLeastGain * first_.residual[kSolution];
  if (reached || residual <= kSolutionFloor * first_.residual[kSolution]) lanes_[kSolution] = false;
}

bool Cycle::probe_is_stuck() const {
  const double start = first_.residual[kProbe];
  const bool any_plateau_is_rounding = goal_.phat_factors_s && last_.iteration >= kMostWithFactorOfS;
  return last_.residual[kProbe] <= kProbeFloor * start ||
         history_[kProbe].has_stagnated_below(any_plateau_is_rounding ? HUGE_VAL : kNoisyProbeFloor * start);
}

}  // namespace ibs
