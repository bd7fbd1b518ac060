// Holds the present P̂, and takes the plan's steps from a cheap kind to a dearer one.
#pragma once

#include <string>

#include "choice/journal.h"
#include "choice/plan.h"

namespace ibs {

/// It lasts across solves. All but the getters is collective.
class Ladder {
 public:
  /// `s` and the journal must outlive the ladder.
  Ladder(Reduced &s, PHatSettings settings, Journal &journal)
      : ingredients_(s, std::move(settings)), journal_(journal) {}

  /// To be called when A2 has changed. A P̂ that was dear to build stays in use.
  void note_new_a2();
  /// To be called before that when A1 has new values in its old pattern, or the caller's P̂ is another.
  void note_new_values(const PHatSettings &settings);
  /// P̂ then approximates P + A2ᵀA2, which suits MINRES and is definite even where P is not.
  void note_indefinite();
  /// `condition` is that of P̂⁻¹S, at least.
  void note_condition(double condition);
  /// Counts one more iteration with the present P̂. Not collective.
  void note_iteration() { ++iterations_; }
  /// Builds the first P̂, if there is none.
  void start();

  /// How many iterations the present P̂ needs before its rate can be judged. Not collective.
  [[nodiscard]] double fewest_iterations() const { return fewest_iterations_; }
  /// Finds out what it needs to, and returns whether a new P̂ is predicted to cost less than this many more iterations.
  /// P̂ stays as it is, so a running iteration may ask.
  [[nodiscard]] bool would_climb(double iterations) { return investigate(iterations, 0).action == Step::kBuild; }
  /// Takes the steps that pay, and returns whether P̂ changed.
  bool climb(double iterations);
  /// The same when the present P̂ makes no more progress, after `iterations` of them. A last resort may cost more.
  bool climb_from_stall(double iterations, bool last_resort);

  [[nodiscard]] const PHat &phat() const { return phat_; }
  [[nodiscard]] PHatSolver &solver() const { return *phat_.solver; }
  [[nodiscard]] ILSPHatType type() const { return phat_.kind != nullptr ? phat_.kind->type : ILS_PHAT_AUTO; }
  [[nodiscard]] bool is_factor() const { return strength() >= Strength::kFactor; }
  /// Whether P̂ is applied by the caller, or was built from the caller's matrix.
  [[nodiscard]] bool is_callers() const;
  [[nodiscard]] bool needed_shift() const { return phat_.recipe.shift > phat_.precaution; }
  /// True if P̂ is a factorization of the present S itself.
  [[nodiscard]] bool factors_s() const { return phat_.is_s; }
  [[nodiscard]] const std::string &description() const { return phat_.description; }
  /// Those with the present P̂.
  [[nodiscard]] double iterations() const { return iterations_; }
  /// Counts the changes of P̂.
  [[nodiscard]] int generation() const { return generation_; }

  [[nodiscard]] Ingredients &ingredients() { return ingredients_; }
  [[nodiscard]] Journal &journal() { return journal_; }

 private:
  [[nodiscard]] Strength strength() const { return phat_.kind != nullptr ? phat_.kind->strength : Strength::kDiagonal; }
  [[nodiscard]] bool is_on_diagonal() const { return phat_.solver && strength() == Strength::kDiagonal; }
  [[nodiscard]] const PHatKind *pinned_kind() const;
  /// As in Situation.
  Cost spent();
  /// Going on is predicted to cost `iterations` of the present P̂, and `extra`.
  Step plan(double iterations, Cost extra);
  /// Samples, assembles and analyses as the plan says, until it says to stay or to build.
  Step investigate(double iterations, Cost extra);
  /// Returns whether P̂ changed.
  bool take_steps(double iterations, Cost extra, const std::string &reason);
  void note_out_of_memory();
  void review_stale_phat();
  bool has_lost_its_price();
  /// Builds the same kind for the present values.
  void renew();
  /// The cost of a pass that multiplies by the assembled P, if that is possible and pays.
  std::optional<Cost> cheaper_pass();
  void multiply_by_assembled(Cost pass);
  double iterations_on_credit();
  void adopt_factor();
  bool build(const PHatKind &kind, const std::string &reason);

  Ingredients ingredients_;
  Journal &journal_;
  PHat phat_;
  std::set<const PHatKind *> attempted_;
  bool indefinite_ = false;
  Staleness staleness_ = Staleness::kFresh;
  bool is_frozen_ = false;            // the caller wants the stale P̂ kept
  bool awaits_review_ = false;        // start() has yet to weigh the stale P̂ against a new one
  double iterations_when_stale_ = 0;  // taken or predicted, the last time that a factor served other values
  double iterations_when_fresh_ = 0;  // for the values that P̂ was built from
  double iterations_lost_ = 0;        // beyond those, summed over the values since
  double fewest_iterations_ = 0;
  double iterations_ = 0;  // with the present P̂
  Cost spent_before_ = 0;  // on earlier ones
  int generation_ = 0;
};

}  // namespace ibs
