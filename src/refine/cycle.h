// Supervises one run of CG or MINRES: when each vector has done enough, and when the run must end early.
#pragma once

#include <optional>

#include "krylov/krylov.h"
#include "krylov/residual_history.h"
#include "refine/accuracy.h"
#include "refine/budget.h"
#include "refine/decisions.h"

namespace ibs {

struct CycleGoal {
  Tolerance tolerance;
  double atol = 0;
  double x_norm = 0;              // of the x that is being corrected
  double residual_squares = 0;    // ‖δ1‖² + ‖δ2‖² at that x
  bool is_least_squares = false;  // so that those are the objective, and fall with it
  ErrorSize noise;                // what the rounding of the gradient may hide
  double probe_target = 0;        // the probe has passed once it is this short
  /// The run ends at once unless it starts below this residual, which the last cycle must have reached.
  double expected_residual = HUGE_VAL;
  bool phat_factors_s = false;
  bool phat_is_inherited = false;  // a factor that was built for another A2
};

/// How far a running cycle has come.
struct CycleProgress {
  const Report &report;
  Lanes lanes;
  const std::array<ResidualHistory, 2> &history;
  Pair reduction;  // the factor by which each lane's error has yet to fall
};

class Cycle {
 public:
  using UpgradeTest = std::function<bool(const CycleProgress &)>;

  Cycle(CycleGoal goal, Lanes lanes, Sensitivity &sensitivity, Budget &budget, UpgradeTest upgrade_pays)
      : goal_(goal),
        lanes_(lanes),
        sensitivity_(sensitivity),
        budget_(budget),
        upgrade_pays_(std::move(upgrade_pays)) {}

  /// The Supervisor of the run.
  Lanes operator()(const Report &report);

  [[nodiscard]] CycleEnd end() const { return end_; }
  [[nodiscard]] const Report &first() const { return first_; }
  [[nodiscard]] const Report &last() const { return last_; }
  /// As the recurrence predicts them for the corrected x.
  [[nodiscard]] double residual_squares() const;
  [[nodiscard]] bool probe_passed() const { return probe_passed_; }

 private:
  [[nodiscard]] std::optional<CycleEnd> reason_not_to_start() const;
  std::optional<CycleEnd> reason_to_stop();
  void retire_lanes();
  [[nodiscard]] bool probe_is_stuck() const;
  [[nodiscard]] double x_norm() const { return std::max(goal_.x_norm, last_.correction); }
  /// The error of the correction over what is allowed.
  [[nodiscard]] double excess() const;

  CycleGoal goal_;
  Lanes lanes_;
  Sensitivity &sensitivity_;
  Budget &budget_;
  UpgradeTest upgrade_pays_;
  Report first_;
  Report last_;
  std::array<ResidualHistory, 2> history_;
  CycleEnd end_ = CycleEnd::kConverged;
  bool probe_passed_ = false;
  double estimate_ = 1;
};

}  // namespace ibs
