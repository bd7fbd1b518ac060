#include "refine/cycle.h"

#include "petsc/log.h"

namespace ibs {
namespace {

/// How far a recurrence's residual can fall before it says nothing of the true one.
constexpr Pair kFloor = {1e-15, 1e-10};
/// A nearly singular P̂ magnifies rounding errors, and can hold the probe's residual up to here.
constexpr double kNoisyFloor = 1e-8;
/// A factor of S itself leaves a few iterations, so a plateau after this many is rounding error at any height.
constexpr int kMostWithFactorOfS = 50;
/// The eigenvalues of P̂⁻¹S above this cost CG its orthogonality, and make LOBPCG creep as if it had converged.
constexpr double kMostMisfit = 1e3;
/// Aiming this far below the tolerance leaves room for the true residual to differ.
constexpr double kAim = 0.7;
constexpr double kLeastGain = 0.1;

}  // namespace

Budget::Budget(MPI_Comm comm, PetscInt max_iterations, double max_seconds, Monitor monitor)
    : comm_(comm),
      max_iterations_(max_iterations),
      deadline_(seconds_now() + max_seconds),
      monitor_(std::move(monitor)) {}

void Budget::count(double estimate) {
  ++iterations_;
  if (monitor_) monitor_(iterations_, estimate);
}

bool Budget::is_spent() {
  if (std::isfinite(deadline_) && !out_of_time_) out_of_time_ = on_any_rank(comm_, seconds_now() > deadline_);
  return out_of_time_ || iterations_ >= max_iterations_;
}

Lanes Cycle::stop(Result result) {
  result_ = result;
  return lanes_ = {false, false};
}

Lanes Cycle::operator()(const Report &report) {
  const double x_norm = std::max(goal_.x_norm, report.correction);
  const double target = goal_.rtol * x_norm;
  iterations_ = report.iteration;
  correction_ = report.correction;
  if (lanes_[kSolution]) estimate_ = report.error < x_norm ? report.error / x_norm : 1;
  if (report.iteration == 0) {
    start_ = report;
    if (!lanes_[kProbe] && (!lanes_[kSolution] || report.error <= target)) return stop(kAccurate);
    if (lanes_[kSolution] && report.residual[kSolution] > goal_.expected_residual) return stop(kStalled);
  } else {
    budget_.count(estimate_);
  }
  if (goal_.inherited_factor && sensitivity_.largest > kMostMisfit) return stop(kMisfit);
  retire_lanes(report, target);
  for (int lane = 0; lane < 2; ++lane) pace_[lane].record(report.residual[lane]);
  const double first = start_.residual[kProbe];
  const double noisy = ladder_.factors_s() && report.iteration >= kMostWithFactorOfS ? HUGE_VAL : kNoisyFloor * first;
  if (lanes_[kProbe] && (report.residual[kProbe] <= kFloor[kProbe] * first || pace_[kProbe].has_stagnated_below(noisy)))
    return stop(kProbeStuck);
  if (!lanes_[kSolution] && !lanes_[kProbe]) return stop(kFinished);
  if (budget_.is_spent()) return stop(kLimit);
  predicted_ = predict(report, target);
  if (predicted_ > 0) ladder_.note_condition(sensitivity_.largest / sensitivity_.smallest);
  return predicted_ > 0 && ladder_.would_climb(predicted_) ? stop(kClimb) : lanes_;
}

void Cycle::retire_lanes(const Report &report, double target) {
  if (lanes_[kProbe] && report.iteration > 0 && report.probe <= goal_.probe_target) {
    probe_passed_ = true;
    lanes_[kProbe] = false;
  }
  // Until the probe has passed, the error may be larger than it seems.
  const double residual = report.residual[kSolution];
  const bool reached =
      !lanes_[kProbe] && report.error <= kAim * target && residual <= kLeastGain * start_.residual[kSolution];
  if (reached || residual <= kFloor[kSolution] * start_.residual[kSolution]) lanes_[kSolution] = false;
}

double Cycle::predict(const Report &report, double target) const {
  if (report.iteration < ladder_.fewest_iterations()) return 0;
  // An eigenvalue far below the rest costs a plateau, but does not set the rate.
  constexpr double kIsolated = 25;
  const bool has_outlier = !goal_.minres && sensitivity_.second > kIsolated * sensitivity_.smallest;
  const double condition = sensitivity_.largest / (has_outlier ? sensitivity_.second / 2 : sensitivity_.smallest);
  const double slowest = (goal_.minres ? condition : std::sqrt(condition)) / 2;
  const double left =
      std::max(lanes_[kSolution] ? pace_[kSolution].iterations_for(report.error / target, slowest) : 0,
               lanes_[kProbe] ? pace_[kProbe].iterations_for(report.probe / goal_.probe_target, slowest) : 0);
  // A short history cannot justify a large expense, least of all once one has been made.
  const double so_far = goal_.earlier_iterations + report.iteration;
  const double trusted = std::min((ladder_.type() == ILS_PHAT_DIAGONAL ? 30 : 6) * so_far, 100 + 3 * so_far);
  // The probe's squared length counts the eigenvalues that are still unresolved. A few cost a short plateau each.
  constexpr double kPlateau = 10;
  const double by_count = lanes_[kProbe] ? kPlateau * report.probe * report.probe + 2 * so_far : HUGE_VAL;
  return goal_.foresight * std::min({left, trusted, by_count});
}

}  // namespace ibs
