// One solve as a loop of named steps. What to do after each cycle is decided in decisions.cpp.
#pragma once

#include "refine/best_seen.h"
#include "refine/prediction.h"
#include "refine/refinement.h"

namespace ibs {

class Refinement::Loop {
 public:
  Loop(Refinement &owner, const Goal &goal, Budget &budget, Candidate x)
      : owner_(owner),
        s_(owner.s_),
        ladder_(owner.ladder_),
        seen_(owner.evidence_),
        v_(owner.iterates_),
        goal_(goal),
        budget_(budget),
        x_(std::move(x)) {}

  Outcome run();

  /// The two halves of a cycle whose CG runs elsewhere, from gradient() to the solution lane of the iterates.
  [[nodiscard]] Cycle begin_shared_cycle() const;
  std::optional<Outcome> end_shared_cycle(const Cycle &cycle);
  [[nodiscard]] const Reals &gradient() const { return x_.gradient(); }

 private:
  struct CycleResult {
    CycleEnd end;
    Report first;
    Report last;
    double residual_squares;  // as the recurrence predicts them
    int flat_lane;            // whose direction had no positive curvature
    Prediction prediction;
  };

  [[nodiscard]] bool is_violated() const { return owner_.verdict_.definiteness == ILS_DEFINITENESS_VIOLATED; }
  [[nodiscard]] bool probe_is_due() const { return goal_.verdict && !seen_.probe_passed; }
  [[nodiscard]] Knowledge knowledge() const { return {is_violated(), probe_is_due(), goal_.minres, probe_goes_alone_}; }

  [[nodiscard]] Curvature curvature() const;
  void examine_diagonal_once();
  [[nodiscard]] std::optional<Outcome::End> end_by_verdict() const;
  void prepare_phat();
  CycleResult run_cycle(const CyclePlan &plan);
  [[nodiscard]] Prediction prediction(bool by_minres) const;
  /// Returns the outcome if the solve ends with this cycle, and otherwise gets ready for the next.
  std::optional<Outcome> conclude(const CycleResult &cycle, const CyclePlan &plan);
  [[nodiscard]] Tolerance tolerance() const;
  [[nodiscard]] CycleGoal cycle_goal() const;
  /// The correction starts from zero, and the probe from where it was left.
  void load_lanes(bool probing);
  void record_passed_probe();
  /// Updates x and its error estimate, and looks into a cycle that went wrong.
  Findings take_stock(const CycleResult &cycle, const CyclePlan &plan);
  /// What is left of the probe is a null vector, or belongs to eigenvalues that another cycle can reach.
  void examine_stuck_probe(Findings &found);
  void examine_failure(const CycleResult &cycle, Findings &found);
  /// Returns how the solve ends, if it does.
  std::optional<Outcome::End> act(Action action, const CycleResult &cycle);
  /// False if nothing is left to try.
  bool escalate();
  void update_gradient(GradientSource source, const CycleResult &cycle);
  Outcome finish(Outcome::End end);
  void go_back_to_best();
  /// False if that puts the tolerance out of reach.
  bool add_hidden_error();
  /// For an x whose objective is right, and whose 2-norm may only seem wrong.
  bool certify_by_solving();
  /// An error relative to the exact solution, which is at least ‖x‖ − error long.
  [[nodiscard]] double relative(double error) const;

  Refinement &owner_;
  Reduced &s_;
  Ladder &ladder_;
  Evidence &seen_;
  Iterates &v_;
  const Goal &goal_;
  Budget &budget_;
  Candidate x_;
  double expected_residual_ = HUGE_VAL;
  BestSeen best_;
  bool probe_goes_alone_ = false;
  bool has_stalled_ = false;
  double estimate_ = 1;
  double energy_error_ = 0;
};

}  // namespace ibs
