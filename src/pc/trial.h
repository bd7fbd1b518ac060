// What -pc_ibs_auto asks of the ILS solver: a trial solve, in which it chooses a preconditioner and finds out whether S
// is positive definite.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "system/block_system.h"

namespace ibs {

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

/// All of it is collective.
class TrialSolver {
 public:
  TrialSolver() = default;
  TrialSolver(const TrialSolver &) = delete;
  TrialSolver &operator=(const TrialSolver &) = delete;
  virtual ~TrialSolver() = default;

  /// Keeps of the last trial's set-up what still holds.
  virtual Trial run(const TrialProblem &problem) = 0;
  /// Applies the preconditioner of the last trial, which is symmetric and positive definite.
  virtual void precondition(Vec in, Vec out) = 0;
};

/// It is defined above the solver, in ksp/.
std::shared_ptr<TrialSolver> make_trial_solver(MPI_Comm comm);

}  // namespace ibs
