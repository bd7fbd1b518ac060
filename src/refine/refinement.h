// Solves the reduced system by cycles of a Krylov method on the true gradient, and finds out what kind of matrix S is.
#pragma once

#include "refine/candidate.h"
#include "refine/cycle.h"
#include "refine/direction.h"

namespace ibs {

struct Goal {
  double rtol = 1e-8;
  bool verdict = true;  // run the probe
  bool minres = false;  // even if S is definite
  bool needs_definite = false;
  double foresight = 1;
  double rounding = 1;  // the factor by which rows that cancel in S enlarge the rounding errors of the gradient
};

struct Outcome {
  enum End { kAccurate, kLimit, kStalled, kSingular, kIndefinite };
  End end = kAccurate;
  double estimate = 1;      // of the relative error in x
  double energy_error = 0;  // a bound on √(eᵀS e) for the error e, if S is definite
  Terms<double> objective;
  double gradient_norm = 0;
};

/// What is known of S.
struct Verdict {
  ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
  bool singular = false;
  Direction witness;  // of a violation
};

/// Keeps P̂ for as long as it lives, and the verdict until S changes. All of it is collective.
class Refinement {
 public:
  Refinement(Mat a1, const PHatSettings &settings) : s_(a1), ladder_(s_, settings) {}

  [[nodiscard]] Reduced &reduced() { return s_; }
  [[nodiscard]] Ladder &ladder() { return ladder_; }
  [[nodiscard]] const Verdict &verdict() const { return verdict_; }
  [[nodiscard]] bool used_minres() const { return used_minres_; }

  /// An estimate of ‖S⁻¹‖₂ from the last solve.
  [[nodiscard]] double largest_gain() const { return std::pow(experience_.sensitivity.per_energy, 2); }

  /// To be called when the minus term has changed, unless it has only shrunk.
  void forget_s();

  /// Improves x, a double-double vector. If x is zero, `sums` may spare passes in double-double.
  Outcome solve(RightHandSides b, const Goal &goal, Budget &budget, Pairs &x, const PlainSums *sums = nullptr);

 private:
  class Attempt;

  /// Records a direction's news, and returns whether there was any.
  bool learn(Direction direction);
  /// Starts afresh with a new P̂.
  void adopt_phat();
  void inspect_factor();

  Reduced s_;
  Ladder ladder_;
  Verdict verdict_;
  Iterates iterates_;
  bool used_minres_ = false;
  int inherited_generation_ = -1;  // of a P̂ from before the last change of S

  /// What holds for one S and one P̂.
  struct Experience {
    int generation = -1;
    Sensitivity sensitivity;
    bool precise = false;
    bool probe_started = false;
    bool probe_passed = false;
    double probe_energy = HUGE_VAL;
    int iterations = 0;
  } experience_;
};

}  // namespace ibs
