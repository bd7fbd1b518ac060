// The solvers of P̂ from cheap to dear, and the climb from one to the next.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "phat/builder.h"

namespace ibs {

/// Holds the present P̂ and what has been measured of A1, across solves. All but the getters is collective.
class Ladder {
 public:
  /// `s` must outlive the ladder.
  Ladder(Reduced &s, PHatSettings settings);

  /// To be called when A2 has changed. A P̂ that was dear to build stays in use.
  void note_new_a2();
  /// P̂ then approximates P + A2ᵀA2, which suits MINRES and is definite even where P is not.
  void note_indefinite();
  /// `condition` is that of P̂⁻¹S, at least.
  void note_condition(double condition);
  /// Builds the first P̂, if there is none.
  void start();

  /// How many iterations the present P̂ needs before its pace can be judged. Not collective.
  [[nodiscard]] double fewest_iterations() const;
  /// Whether going on for this many iterations is predicted to cost more than something that climb() can do.
  [[nodiscard]] bool would_climb(double iterations);
  /// Takes the steps that pay, and returns whether P̂ changed.
  bool climb(double iterations);
  /// The same when the present P̂ makes no more progress, after `iterations` of them. A last resort may cost more.
  bool climb_from_stall(double iterations, bool last_resort);

  /// Whether P̂ is a band or sparse Cholesky factor to which A2 adds no fill.
  [[nodiscard]] bool can_shift_factor() const;
  /// Makes it that of P − weight · A2ᵀA2 until restore_factor(). False, with no usable P̂, if that is not definite.
  bool shift_factor(double weight);
  void restore_factor();

  [[nodiscard]] PHatSolver &solver() const { return *rung_.solver; }
  [[nodiscard]] ILSPHatType type() const { return rung_.type; }
  [[nodiscard]] bool is_factor() const { return rung_.type >= ILS_PHAT_BAND; }
  [[nodiscard]] bool needed_shift() const { return rung_.recipe.shift > 0; }
  /// True if P̂ is a factorization of the present S itself.
  [[nodiscard]] bool factors_s() const { return rung_.is_s; }
  [[nodiscard]] const std::string &description() const { return rung_.description; }
  /// What was chosen and why, since the last call of forget_history().
  [[nodiscard]] const std::vector<std::string> &history() const { return history_; }
  void forget_history() { history_.clear(); }
  /// Why the solver cannot go further, and what the user can do about it.
  [[nodiscard]] std::string obstacle();
  /// True if the memory limit rules out a complete factor.
  [[nodiscard]] bool is_cramped();
  /// Counts the changes of P̂.
  [[nodiscard]] int generation() const { return generation_; }
  /// The time spent in building, so far.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  Facts &facts();
  Cost iteration_cost();
  Step plan(Cost remaining);
  void form_product();
  /// Going on is predicted to cost `iterations` of the present P̂, and `extra`.
  bool take_steps(double iterations, Cost extra, const std::string &reason);
  bool build(ILSPHatType type, const std::string &reason);
  void build_pinned();

  Reduced &s_;
  PHatSettings settings_;
  Builder builder_;
  std::optional<Facts> facts_;
  Rung rung_;
  bool indefinite_ = false;
  bool stale_ = false;  // built for another A2
  std::vector<std::string> history_;
  int generation_ = 0;
  double seconds_ = 0;
};

}  // namespace ibs
