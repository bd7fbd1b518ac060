// -pc_ibs_auto: P̂ = S where the splitting allows it, and P̂ = P elsewhere, with the preconditioner that the ILS solver
// chooses for it.
#pragma once

#include <petscksp.h>

#include <functional>
#include <memory>

#include "pc/outer_solve.h"
#include "pc/projected_start.h"
#include "pc/trial.h"

namespace ibs {

/// All but the getters is collective. `inner` is the same KSP throughout.
class Automatic {
 public:
  /// Runs the trial, and gives `inner` its operator, its method and its preconditioner. `outer` is about to solve, or
  /// null. Without `may_take_s`, P̂ is P.
  void choose(KSP inner, const BlockSystem &system, bool may_take_s, KSP outer);
  /// Takes the choice back. The trial's set-up stays for the next.
  void withdraw(KSP inner);
  /// Releases that too.
  void reset() { solver_->release(); }
  [[nodiscard]] TrialSolver &trials() const { return *solver_; }

  /// To be called before each outer solve, after any choice.
  void start_solve(KSP inner, KSP outer);
  /// Solves S y = `rhs`, which was made from a vector of the norm `outer_size`. `run(b, y)` is the KSP's own solve.
  void solve_with_s(KSP inner, Vec rhs, double outer_size, Vec y, const std::function<void(Vec, Vec)> &run);

  [[nodiscard]] bool is_chosen() const { return chosen_; }
  [[nodiscard]] bool takes_s() const { return chosen_ && takes_s_; }
  /// True if each inner solve is as accurate as the outer tolerance needs.
  [[nodiscard]] bool follows_outer_tolerance(KSP inner) const;
  /// The iterations that trials have spent on the right-hand sides of outer solves.
  [[nodiscard]] PetscInt iterations() const { return iterations_; }
  [[nodiscard]] std::string describe(KSP inner) const;

 private:
  [[nodiscard]] bool has_users_method(KSP inner) const;
  void set_method(KSP inner, KSPType method);
  void install(KSP inner, Mat phat, const Trial &trial);

  std::shared_ptr<TrialSolver> solver_ = std::make_shared<TrialSolver>();  // the inner PC may outlive this object
  OuterSolve outer_;
  ProjectedStart start_;
  Owner<Vec> head_start_;       // the trial's step towards x, until the outer solve begins
  std::string method_ = KSPCG;  // as last set here
  bool chosen_ = false;
  bool takes_s_ = false;
  bool is_indefinite_ = false;
  bool serves_alone_ = false;  // the preconditioner is so near to P that the outer method needs no inner CG
  bool trial_succeeded_ = false;
  bool is_first_solve_ = false;
  PetscInt iterations_ = 0;
};

}  // namespace ibs
