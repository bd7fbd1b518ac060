// Three methods suit three kinds of singular S, and are tried from cheap to dear: range_solve.h, proximal_steps.h and
// pinned_columns.h.
#include "fit/minimum_norm.h"

#include "fit/minimize.h"
#include "fit/pinned_columns.h"
#include "fit/proximal_steps.h"
#include "fit/range_solve.h"

namespace ibs {
namespace {

/// Iterations without a preconditioner, after which a few solves with the best one are the better bet.
constexpr int kPatience = 2000;
/// Up to here even a dense factor takes a moment.
constexpr PetscInt kFewUnknowns = 1000;
/// The iterations that a factor is worth once CG in the range has failed.
constexpr double kWorthOfLastResort = 1e4;

/// ε for the first proximal steps: well above the rounding errors of a Cholesky factor in all but a few long columns.
double first_shift(const Reduced &s) {
  constexpr double kRelativeShift = 1e-12;
  constexpr double kLongColumn = 30;  // times the typical one
  const ColumnLengths lengths = column_lengths(s);
  return kRelativeShift * std::pow(std::min(lengths.longest, kLongColumn * lengths.typical), 2);
}

bool is_settled(const std::optional<Result> &result) {
  return result && (!result->is(Outcome::kStalled) || result->cause == Cause::kInconsistent);
}

}  // namespace

class ShortestMinimizer {
 public:
  explicit ShortestMinimizer(Refinement &plain) : plain_(plain), s_(plain.reduced()), shift_(first_shift(s_)) {}

  /// `plain` is the result of the plain solve, if that was tried and found S singular.
  Result solve(Task &task, const Goal &goal, std::optional<Result> plain) {
    const DoubleDoubles guess = task.x;
    bool is_slow = false;
    std::optional<Result> result;
    // Stiff rows need multipliers, and would make ε large.
    const bool is_ordinary = !pinned_ && !is_stiff();
    if (is_ordinary && !has_factor_) result = by_range(task, goal, kPatience, is_slow);
    if (is_ordinary && !is_settled(result)) keep(by_proximal_steps(task, goal), result);
    // A regular S that is indefinite has a stationary point, which the plain solve finds.
    if (is_settled(result) && (plain || result->cause != Cause::kUnbounded)) return *result;

    if (!plain) {
      DoubleDoubles x = guess;
      plain = minimize(plain_, task.b, goal, task.budget, x);
      if (!plain->is(Outcome::kSingular)) task.x = std::move(x);
      if (!plain->is(Outcome::kSingular)) return *plain;
    }
    // A small problem can afford many pins, and a large one sooner a few more factors.
    const bool pins_go_first = s_.layout()->N <= kFewUnknowns || !is_ordinary;
    if (!is_settled(result) && pins_go_first) keep(by_pins(task, goal, plain->column), result);
    if (!is_settled(result) && !is_ordinary) keep(by_proximal_steps(task, goal), result);
    while (!is_settled(result) && lower_shift()) keep(by_proximal_steps(task, goal), result);
    if (!is_settled(result) && !pins_go_first) keep(by_pins(task, goal, plain->column), result);
    if (!result && is_stiff()) return *plain;
    if (!is_settled(result) && (!result || (is_slow && !has_factor_)))
      result = by_range(task, goal, PETSC_MAX_INT, is_slow);
    result->is_unique = false;
    return *result;
  }

  /// Null if they cannot be had.
  const PinnedColumns *pinned(PetscInt involved, Budget &budget) {
    if (!std::exchange(has_tried_pins_, true) && !pinned_.emplace(plain_).find_null_space(involved, budget))
      pinned_.reset();
    return pinned_ ? &*pinned_ : nullptr;
  }

 private:
  /// The x of the task is that of the last method that ran.
  static void keep(std::optional<Result> found, std::optional<Result> &result) {
    if (found) result = std::move(found);
  }

  [[nodiscard]] bool is_stiff() const { return s_.problem().has_stiff_rows(); }

  bool factor_beats(double iterations) {
    if (!s_.has_entries() || shift_ == 0) return false;
    if (!proximal_) proximal_.emplace(plain_, shift_);
    return has_factor_ = proximal_->factor_if_cheaper_than(iterations);
  }

  /// The cost of a factor is weighed at the start, and then each time that the iterations have grown by a quarter.
  Result by_range(Task &task, const Goal &goal, PetscInt patience, bool &is_slow) {
    constexpr int kFirstReview = 32;
    int review = 0;
    return solve_in_range(s_, task, goal.rtol, [&](int iterations, double predicted) {
      is_slow = iterations >= patience;
      if (iterations < review || patience == PETSC_MAX_INT) return is_slow;
      review = std::max(iterations + iterations / 4, kFirstReview);
      return factor_beats(predicted) || is_slow;
    });
  }

  std::optional<Result> by_proximal_steps(Task &task, const Goal &goal) {
    if (!factor_beats(kWorthOfLastResort) || proximal_->examine(task.budget) == Probe::kOpen) return {};
    return proximal_->solve(task, goal);
  }

  /// Until M is singular to working precision, which ends the probe for another reason.
  bool lower_shift() {
    constexpr double kFall = 1e-4;  // two digits in the singular values
    if (!proximal_ || !proximal_->needs_smaller_shift()) return false;
    proximal_.reset();
    shift_ *= kFall;
    return true;
  }

  std::optional<Result> by_pins(Task &task, const Goal &goal, PetscInt involved) {
    return pinned(involved, task.budget) != nullptr ? std::optional(pinned_->solve(task, goal)) : std::nullopt;
  }

  Refinement &plain_;
  Reduced &s_;
  double shift_;
  std::optional<ProximalSteps> proximal_;
  bool has_factor_ = false;
  std::optional<PinnedColumns> pinned_;
  bool has_tried_pins_ = false;
};

const PinnedColumns *null_space_of(Prepared &prepared, PetscInt involved, Budget &budget) {
  if (!prepared.shortest) prepared.shortest = std::make_shared<ShortestMinimizer>(prepared.refinement());
  return prepared.shortest->pinned(involved, budget);
}

namespace {

Result solve_singular(Prepared &prepared, Task &task, Goal goal, std::optional<Result> plain) {
  goal.verdict = true;
  if (!prepared.shortest) prepared.shortest = std::make_shared<ShortestMinimizer>(prepared.refinement());
  Result result = prepared.shortest->solve(task, goal, std::move(plain));
  // A search that a limit has cut short says nothing of the next.
  if (result.is(Outcome::kLimit)) prepared.shortest.reset();
  return result;
}

}  // namespace

void fill_in_shortest(Prepared &prepared, std::vector<Task> &tasks, const Goal &goal) {
  for (Task &task : tasks) {
    if (!task.result.is(Outcome::kSingular)) continue;
    task.result.outcome = solve_singular(prepared, task, goal, task.result).outcome;
    task.result.outcome.end = Outcome::kSingular;
  }
}

void shortest_minimizer(Prepared &prepared, std::vector<Task> &tasks, Goal goal) {
  Refinement &plain = prepared.refinement();
  goal.verdict = true;
  // Where it costs little, a problem with only one solution gets the very answer that it has without the option.
  const bool plain_goes_first = plain.reduced().layout()->N <= kFewUnknowns ||
                                plain.ladder().ingredients().settings().type != ILS_PHAT_AUTO ||
                                plain.verdict().definiteness != ILS_DEFINITENESS_UNCHECKED;
  if (plain_goes_first) minimize(plain, tasks, goal);
  for (Task &task : tasks) {
    if (plain_goes_first && !task.result.is(Outcome::kSingular)) continue;
    task.result = solve_singular(prepared, task, goal, plain_goes_first ? std::optional(task.result) : std::nullopt);
  }
}

}  // namespace ibs
