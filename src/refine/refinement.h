// Solves the reduced system by cycles of a Krylov method on the true gradient, and finds out what kind of matrix S is.
#pragma once

#include "choice/ladder.h"
#include "refine/budget.h"
#include "refine/candidate.h"
#include "refine/direction.h"

namespace ibs {

struct Goal {
  double rtol = 1e-8;
  bool verdict = true;                     // run the probe
  bool minres = false;                     // even if S is definite
  bool needs_definite = false;             // stop as soon as S is known to be indefinite
  bool expects_worst = false;              // the error lies along the least eigenvector of S
  double expected_solves = 1;              // that the same P̂ will serve, which makes a dearer one pay
  double largest_energy_error = HUGE_VAL;  // for a caller that needs the objective beyond rtol
  double atol = 0;                         // an error in x that is small enough, whatever the other tests say
  bool objective_only = false;             // rtol does not bound the 2-norm of the error
};

struct Outcome {
  enum End { kAccurate, kLimit, kStalled, kSingular, kIndefinite };
  End end = kAccurate;
  double estimate = 1;      // of the relative error in x
  double energy_error = 0;  // a bound on √|eᵀS e| for the error e
  Objective objective = {};
  double gradient_norm = 0;
  bool has_objective = false;  // to the default tolerance, even if a tighter one was out of reach
};

/// One of several right-hand sides, with the arguments that Refinement::solve() would take for it.
struct RefinementTask {
  RightHandSide b;
  Goal goal;
  Budget &budget;
  DoubleDoubles &x;
  const PlainSums *sums;
};

/// What is known of S.
struct Verdict {
  ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
  bool singular = false;
  Direction witness;                  // of a violation
  bool multipliers_converge = false;  // for the stiff rows
};

/// Keeps P̂ for as long as it lives, and the verdict until S changes. All of it is collective.
class Refinement {
 public:
  /// Reduced::measure() must follow.
  Refinement(const Problem &problem, const PHatSettings &settings,
             std::shared_ptr<Journal> journal = std::make_shared<Journal>())
      : journal_(std::move(journal)), s_(problem), ladder_(s_, settings, *journal_) {}

  /// A refinement of a related problem, measured, with the same journal and settings. With `exact_only` it takes no P̂
  /// between the diagonal and a complete factor.
  [[nodiscard]] std::unique_ptr<Refinement> for_problem(const Problem &problem, bool exact_only = false);

  [[nodiscard]] Reduced &reduced() { return s_; }
  [[nodiscard]] Ladder &ladder() { return ladder_; }
  [[nodiscard]] const Verdict &verdict() const { return verdict_; }
  [[nodiscard]] bool used_minres() const { return used_minres_; }

  /// While a cycle runs, the solution lane of these will be added to x. Null at other times.
  [[nodiscard]] const Pairs *corrections() const { return is_in_cycle_ ? &iterates_.x : nullptr; }

  /// An estimate of ‖S⁻¹‖₂ from the last solve.
  [[nodiscard]] double largest_gain() const {
    const Sensitivity &seen = evidence_.sensitivity;
    return std::max(seen.per_energy * seen.per_energy, seen.per_phat * seen.per_phat / seen.smallest);
  }

  /// Takes a problem in which P has new values in its old pattern, or settings that equal the old but for the caller's
  /// P̂. The analysis and P̂ are kept. Reduced::measure() must follow, here and below, unless the terms are the same.
  void pose_new_values(const Problem &problem, const PHatSettings &settings) {
    ladder_.note_new_values(settings);
    pose_new_minus_term(problem);
  }
  /// Takes a problem that differs in its negative part, or in the rows that this cancels. P̂ is kept.
  void pose_new_minus_term(const Problem &problem);

  void note_that_multipliers_converge() { verdict_.multipliers_converge = true; }

  /// Improves x. If it is zero, `sums` may spare passes in double-double.
  Outcome solve(const RightHandSide &b, const Goal &goal, Budget &budget, DoubleDoubles &x,
                const PlainSums *sums = nullptr);

  /// Whether S has passed the probe, and plain CG with the present P̂ is what a solve would run.
  [[nodiscard]] bool can_solve_together(const Goal &goal) const;
  /// Then solves up to Wide::kLanes tasks, whose cycles share the passes over the matrices and P̂.
  std::vector<Outcome> solve_together(const std::vector<RefinementTask> &tasks);

 private:
  class Loop;  // one call of solve()

  /// Records a direction's news, and returns whether there was any.
  bool learn(Direction direction);
  /// Makes sure that there is a P̂ that suits the verdict. Returns whether the evidence had to be gathered afresh.
  bool prepare_phat();
  void inspect_factor();
  bool learn_from_suspect(Pairs &v, double last_energy);

  std::shared_ptr<Journal> journal_;
  Reduced s_;
  Ladder ladder_;
  Verdict verdict_;
  Iterates iterates_;
  bool used_minres_ = false;
  bool is_in_cycle_ = false;
  int phat_generation_ = -1;        // the ladder's, when it was last looked at
  bool phat_is_inherited_ = false;  // a factor from before the last change of S

  /// What the iterations have shown of one S with one P̂.
  struct Evidence {
    bool is_current = false;  // a new P̂, S or verdict ends that
    Sensitivity sensitivity;
    bool precise = false;  // products with S are in double-double
    bool probe_started = false;
    bool probe_passed = false;
    double probe_energy = HUGE_VAL;  // when it was last stuck
    int iterations = 0;
  } evidence_;
};

}  // namespace ibs
