#include "fit/minimize.h"

#include "choice/advice.h"
#include "fit/multipliers.h"
#include "fit/stiffness.h"
#include "petsc/text.h"

namespace ibs {
namespace {

/// A pass for eight vectors takes about as long as this many for one, as measured on a grid with multigrid.
constexpr std::size_t kSolvesInWidePass = 3;

/// c in double precision is a fair start from zero, unless most of it is rounding error.
const PlainSums *fair_sums(const Reduced &s, const Task &task) {
  if (task.has_guess || task.b.linear != nullptr) return nullptr;
  constexpr double kHalfTheDigits = 1e-16;  // as a ratio of squares
  const Reals &c = task.sums.c;
  double squares = 0;
  for (PetscInt j = 0; j < s.local_size(); ++j)
    if (s.column_squares()[j] > 0) squares += c[j] * c[j] / s.column_squares()[j];
  const auto [plus, minus] = task.sums.b_squares;
  return reduce(s.comm(), squares, MPI_SUM) > kHalfTheDigits * (plus + minus) ? &task.sums : nullptr;
}

Result solve_as_posed(Refinement &refinement, const RightHandSide &b, const Goal &goal, Budget &budget,
                      DoubleDoubles &x, const PlainSums *sums) {
  if (refinement.reduced().problem().has_stiff_rows()) return minimize_with_stiff_rows(refinement, b, goal, budget, x);
  return result_of(refinement, refinement.solve(b, goal, budget, x, sums));
}

/// Callers also ask for every digit, and count on a stall.
bool has_failed(const Result &result, const Goal &goal) {
  const bool is_close = result.outcome.estimate <= std::max(goal.rtol, Goal().rtol) && result.outcome.has_objective;
  return result.is(Outcome::kSingular) ||
         (result.is(Outcome::kStalled) && !is_close && result.cause != Cause::kInconsistent);
}

/// Poses the problem so that its weights span fewer digits, if it can.
bool soften(Refinement &refinement, int attempt) {
  constexpr double kSofter = 1e-4;  // which still leaves the multipliers three digits a step
  if (attempt == 0) return cap_heavy_rows(refinement);
  if (!refinement.reduced().problem().has_stiff_rows()) return false;
  change_stiffness(refinement, kSofter);
  return true;
}

Result singular_like(Result result, Task &task) {
  std::fill(task.x.begin(), task.x.end(), DoubleDouble{});
  const auto [plus, minus] = task.sums.b_squares;
  result.outcome.objective = {{plus, minus}, plus - minus, plus + minus};
  return result;
}

void minimize_together(Refinement &refinement, Task *tasks, std::size_t count, Goal goal) {
  std::vector<RefinementTask> shared;
  for (std::size_t k = 0; k < count; ++k) {
    goal.atol = tasks[k].atol;
    shared.push_back({tasks[k].b, goal, tasks[k].budget, tasks[k].x, fair_sums(refinement.reduced(), tasks[k])});
  }
  const std::vector<Outcome> outcomes = refinement.solve_together(shared);
  for (std::size_t k = 0; k < count; ++k) tasks[k].result = result_of(refinement, outcomes[k]);
  refinement.ladder().journal().note(text("shared the passes among ", count, " right-hand sides"));
}

}  // namespace

Result result_of(Refinement &refinement, const Outcome &outcome) {
  const Verdict &verdict = refinement.verdict();
  Ladder &ladder = refinement.ladder();
  Result result;
  result.outcome = outcome;
  result.definiteness = verdict.definiteness;
  result.method = ladder.description().empty() ? "none"
                                               : text(refinement.used_minres() ? "MINRES" : "CG",
                                                      " on S, preconditioned by ", ladder.description());
  if (outcome.end >= Outcome::kSingular) {
    result.cause = verdict.witness.a1_annihilates ? Cause::kDependentColumns : Cause::kCancellation;
    result.column = verdict.witness.column;
    result.is_unique = false;
  } else if (outcome.end == Outcome::kStalled) {
    result.remedy = remedy_for_stall(ladder);
  } else if (outcome.end == Outcome::kLimit && memory_rules_out_factor(ladder)) {
    result.remedy = ", or -ils_memory: the problem is too large for a Cholesky or QR factorization";
  }
  return result;
}

Result minimize(Refinement &refinement, const RightHandSide &b, const Goal &goal, Budget &budget, DoubleDoubles &x,
                const PlainSums *sums) {
  Result result = solve_as_posed(refinement, b, goal, budget, x, sums);
  if (!has_failed(result, goal) || !has_spread_weights(refinement.reduced())) return result;
  if (result.is(Outcome::kSingular) && is_singular_for_any_weights(refinement, budget, result)) return result;
  for (int attempt = 0; attempt < 2 && has_failed(result, goal); ++attempt) {
    if (!soften(refinement, attempt)) continue;
    DoubleDoubles fresh(x.size(), DoubleDouble{});
    Result softer = solve_as_posed(refinement, b, goal, budget, fresh, nullptr);
    if (has_failed(softer, goal) && result.outcome.estimate < softer.outcome.estimate) continue;
    result = std::move(softer);
    x = std::move(fresh);
  }
  // Negative rows can make S singular for these very weights.
  if (result.cause == Cause::kDependentColumns ||
      (result.cause == Cause::kCancellation && refinement.reduced().minus_rows().empty()))
    blame_stiffness(result);
  return result;
}

bool is_singular_for_any_weights(Refinement &refinement, Budget &budget, Result &result) {
  const std::unique_ptr<Refinement> level = refinement.for_problem(levelled(refinement.reduced()));
  DoubleDoubles zero(level->reduced().local_size(), DoubleDouble{});
  if (level->solve({}, {}, budget, zero).end != Outcome::kSingular) return false;
  result.cause = Cause::kDependentColumns;
  result.column = level->verdict().witness.column;
  return true;
}

bool refuse_by_shape(const Reduced &s, std::vector<Task> &tasks) {
  // Up to here a null vector costs a tenth of a second at most, and lets the message name a column.
  constexpr PetscInt kFewColumns = 2000;
  if (s.layout()->N <= kFewColumns || s.problem().terms[kA2] || s.minus_term() != MinusTerm::kNone) return false;
  double rank = 0;  // at most
  for (const SignedRows &rows : s.plus_rows()) {
    const PetscInt count = local_shape_of(rows->matrix()).rows;
    const double *weights = rows->weights();
    rank += static_cast<double>(count - (weights != nullptr ? std::count(weights, weights + count, 0.0) : 0));
  }
  if (const auto &ridge = s.problem().diagonal.plus)
    rank += static_cast<double>(s.local_size() - std::count(ridge->begin(), ridge->end(), 0.0));
  if (reduce(s.comm(), rank, MPI_SUM) >= static_cast<double>(s.layout()->N)) return false;
  Result result;
  result.outcome.end = Outcome::kSingular;
  result.definiteness = ILS_DEFINITENESS_VIOLATED;
  result.method = "none";
  result.cause = Cause::kTooFewRows;
  result.is_unique = false;
  for (Task &task : tasks) task.result = singular_like(result, task);
  return true;
}

void blame_stiffness(Result &result) {
  result.outcome.end = Outcome::kStalled;
  result.definiteness = ILS_DEFINITENESS_UNCHECKED;
  result.cause = Cause::kStiffness;
  result.is_unique = true;
}

Result minimize(Refinement &refinement, Task &task, Goal goal) {
  goal.atol = task.atol;
  return minimize(refinement, task.b, goal, task.budget, task.x, fair_sums(refinement.reduced(), task));
}

Result examine_s(Refinement &refinement, Goal goal, Budget &budget) {
  goal.verdict = true;
  DoubleDoubles zero(refinement.reduced().local_size(), DoubleDouble{});
  return minimize(refinement, {}, goal, budget, zero);
}

void minimize(Refinement &refinement, std::vector<Task> &tasks, Goal goal) {
  // The first solve runs the probe, on which the estimates of the others rest. It takes a task along, unless that would
  // leave as many wide passes.
  const std::size_t count = tasks.size();
  const std::size_t spare = count % Wide::kLanes;
  const std::size_t leading = spare > 0 && spare <= kSolvesInWidePass ? 1 : 0;
  Goal first = goal;
  first.verdict = goal.verdict || count > 1;
  first.expected_solves *= 1 + static_cast<double>(count - 1) * kSolvesInWidePass / Wide::kLanes;
  Budget for_probe = tasks.front().budget.renewed();
  const Result lead =
      leading > 0 ? minimize(refinement, tasks.front(), first) : examine_s(refinement, first, for_probe);
  if (leading > 0) tasks.front().result = lead;

  for (std::size_t next = leading; next < count; next += Wide::kLanes) {
    const std::size_t group = std::min<std::size_t>(Wide::kLanes, count - next);
    if (group >= kSolvesInWidePass && refinement.can_solve_together(goal) &&
        !refinement.reduced().problem().has_stiff_rows()) {
      minimize_together(refinement, &tasks[next], group, goal);
    } else {
      for (std::size_t k = next; k < next + group; ++k)
        tasks[k].result =
            lead.is(Outcome::kSingular) ? singular_like(lead, tasks[k]) : minimize(refinement, tasks[k], goal);
    }
  }
  tasks.front().budget.count_at_least(for_probe.iterations());
}

}  // namespace ibs
