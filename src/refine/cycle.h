// Supervises one Krylov run: when each lane has done enough, and when a stronger P̂ would pay.
#pragma once

#include "krylov/krylov.h"
#include "krylov/pace.h"
#include "phat/ladder.h"

namespace ibs {

/// Counts the iterations of one solve against its limits.
class Budget {
 public:
  using Monitor = std::function<void(PetscInt iterations, double estimate)>;

  Budget(MPI_Comm comm, PetscInt max_iterations, double max_seconds, Monitor monitor);

  void count(double estimate);
  /// Collective if there is a time limit.
  [[nodiscard]] bool is_spent();
  [[nodiscard]] PetscInt iterations() const { return iterations_; }
  [[nodiscard]] PetscInt max_iterations() const { return max_iterations_; }
  [[nodiscard]] bool is_out_of_time() const { return out_of_time_; }

 private:
  MPI_Comm comm_;
  PetscInt max_iterations_;
  double deadline_;
  Monitor monitor_;
  PetscInt iterations_ = 0;
  bool out_of_time_ = false;
};

struct CycleGoal {
  double rtol = 0;
  double x_norm = 0;        // of the x that is being corrected
  double probe_target = 0;  // the probe has passed once it is this short
  bool minres = false;
  double foresight = 1;        // how many such solves the same P̂ is expected to serve
  int earlier_iterations = 0;  // with this P̂
  /// The run ends at once unless it starts below this residual, which the last cycle must have reached.
  double expected_residual = HUGE_VAL;
  bool inherited_factor = false;  // P̂ is a factor that was built for another A2
};

class Cycle {
 public:
  enum Result { kFinished, kAccurate, kStalled, kProbeStuck, kClimb, kMisfit, kLimit };

  Cycle(CycleGoal goal, Lanes lanes, Ladder &ladder, const Sensitivity &sensitivity, Budget &budget)
      : goal_(goal), lanes_(lanes), ladder_(ladder), sensitivity_(sensitivity), budget_(budget) {}

  Lanes operator()(const Report &report);

  /// kAccurate: x needed no correction. kFinished: all lanes reached their goals.
  /// kMisfit: the inherited factor is nearly singular where this S is not.
  [[nodiscard]] Result result() const { return result_; }
  [[nodiscard]] const Report &start() const { return start_; }
  [[nodiscard]] int iterations() const { return iterations_; }
  [[nodiscard]] double correction() const { return correction_; }
  [[nodiscard]] bool probe_passed() const { return probe_passed_; }
  [[nodiscard]] double predicted_iterations() const { return predicted_; }

 private:
  Lanes stop(Result result);
  void retire_lanes(const Report &report, double target);
  [[nodiscard]] double predict(const Report &report, double target) const;

  CycleGoal goal_;
  Lanes lanes_;
  Ladder &ladder_;
  const Sensitivity &sensitivity_;
  Budget &budget_;
  Report start_;
  std::array<Pace, 2> pace_;
  Result result_ = kFinished;
  int iterations_ = 0;
  bool probe_passed_ = false;
  double correction_ = 0;
  double estimate_ = 1;
  double predicted_ = 0;
};

}  // namespace ibs
