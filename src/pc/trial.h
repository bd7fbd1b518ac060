// The trial of -pc_ibs_auto: a solve by the ILS solver's own method, which chooses a preconditioner and finds out
// whether S is positive definite.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "problem/prepared.h"
#include "system/block_system.h"

namespace ibs {

/// One solve with S does all the work, so it gets the ILS solver's own limit.
inline constexpr PetscInt kMostIterationsWithS = 20000;

struct TrialProblem {
  const BlockSystem &system;
  bool with_a2 = true;  // false takes P for S
  /// The outer solve K u = f that is about to start, whose x the trial carries along. Null if there is none.
  Vec f = nullptr;
  Vec u = nullptr;
  bool has_guess = false;
  PetscReal rtol = 1;
};

struct Trial {
  enum class Finding : std::uint8_t { kDefinite, kIndefinite, kSingular };
  Finding finding = Finding::kDefinite;
  std::string preconditioner;
  PetscInt iterations = 0;
  PetscInt iterations_with_last_preconditioner = 0;
  bool is_accurate = false;
  Owner<Vec> x;  // null without an f
};

/// A caller that has prepared the same S and f for its own ends shares that, so that neither does the work twice.
struct SharedProblem {
  Prepared &prepared;
  const Task &task;
  Goal goal;
  double max_seconds = HUGE_VAL;
  /// What the trial has found, if it carried x along.
  std::optional<Result> result = {};
  DoubleDoubles x = {};
};

/// All of it is collective.
class TrialSolver {
 public:
  /// Keeps of the last trial's set-up what still holds.
  Trial run(const TrialProblem &problem);
  /// Applies the preconditioner of the last trial, which is symmetric and positive definite.
  void precondition(Vec in, Vec out);
  /// Frees the set-up of the trials that ran alone.
  void release() {
    own_ = {};
    last_ = nullptr;
  }
  /// Trials with S use `shared` until it is replaced by null, which ends their preconditioner too. Not collective.
  void share(SharedProblem *shared);

 private:
  Trial run_alone(const TrialProblem &problem);
  Trial run_shared(const TrialProblem &problem);
  Trial conclude(Prepared &prepared, const Task &task, Owner<Vec> x);

  Prepared own_;
  SharedProblem *shared_ = nullptr;
  Prepared *last_ = nullptr;  // of the last trial
  Reals entries_;
  Pairs r_;
  Pairs z_;
};

}  // namespace ibs
