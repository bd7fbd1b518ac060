#include "fit/variances.h"

#include <limits>
#include <numeric>

#include "fit/inverse_diagonal.h"
#include "fit/minimize.h"
#include "problem/column_set.h"

namespace ibs {
namespace {

/// The tolerance of solves so cheap that they may as well give every digit.
constexpr double kEveryDigit = 4 * std::numeric_limits<double>::epsilon();
/// Entries of A times solves: about a tenth of a second of work.
constexpr double kCheapWork = 1e6;
/// So few columns are sooner solved for than all are inverted.
constexpr double kFewColumns = 20;

double entries_of_p(Prepared &prepared) { return prepared.refinement().ladder().ingredients().facts().a1.entries; }

double rows_of_positive_weight(const Term &term) {
  double rows = 0;
  for (PetscInt i = 0, count = term.local_rows(); i < count; ++i) rows += term.weight(i) > 0 ? 1 : 0;
  return reduce(comm_of(term.matrix), rows, MPI_SUM);
}

}  // namespace

Variances::Variances(const Problem &problem, Prepared &prepared, double rtol, const Budget &budget, Progress progress)
    : problem_(problem), prepared_(prepared), rtol_(rtol), budget_(budget), progress_(std::move(progress)) {
  if (!prepared.reduced().minus_rows().empty()) throw NoVariance{NoVariance::kNegativeRows};
}

Goal Variances::goal_for(std::size_t solves, double wanted) const {
  return {static_cast<double>(solves) * entries_of_p(prepared_) <= kCheapWork ? kEveryDigit : wanted};
}

void Variances::require_solved(const Result &result) const {
  if (!result.is(Outcome::kAccurate) && !(result.is(Outcome::kStalled) && result.outcome.estimate <= rtol_))
    throw NoVariance{NoVariance::kNotSolved, result};
}

double Variances::of_observation(Task &task) {
  const double rows = rows_of_positive_weight(*problem_.terms[kA1]);
  const auto columns = static_cast<double>(shape_of(problem_.a1()).columns);
  if (rows <= columns) throw NoVariance{NoVariance::kNoFreedom, {}, rows};
  const Result result = minimize(prepared_.refinement(), task, goal_for(1, rtol_));
  require_solved(result);
  return std::max(result.outcome.objective.value, 0.0) / task.b_scale / task.b_scale / (rows - columns);
}

std::optional<Reals> Variances::roots_by_factor(double count) {
  if (count <= kFewColumns) return {};
  Goal goal{rtol_};
  goal.expected_solves = count;
  Budget budget = budget_.renewed();
  require_solved(examine_s(prepared_.refinement(), goal, budget));
  // A factor's error grows with κ². Half the digits serve for a standard error where more would take long.
  constexpr double kPatientWork = 30 * kCheapWork;
  const double tolerance = count * entries_of_p(prepared_) <= kPatientWork ? rtol_ : std::sqrt(rtol_);
  std::optional<Reals> diagonal = inverse_diagonal_by_factor(prepared_.refinement(), {tolerance, count});
  if (!diagonal) return {};
  for (double &entry : *diagonal) entry = std::sqrt(entry) * prepared_.scale();
  Reals roots(local_shape_of(problem_.a1()).columns);
  prepared_.layout().to_caller(diagonal->data(), roots.data());
  return roots;
}

void Variances::solve_for_columns(const std::vector<PetscInt> &columns, double rtol,
                                  const std::function<void(std::size_t, Vec)> &take) {
  const Goal goal = goal_for(columns.size(), rtol);
  const Owner<Vec> solution = domain_vector(problem_.a1());
  for (std::size_t done = 0; done < columns.size();) {
    std::vector<Owner<Vec>> units;
    std::vector<Column> group;
    for (std::size_t k = done; k < std::min<std::size_t>(done + Wide::kLanes, columns.size()); ++k) {
      Vec unit = units.emplace_back(like(solution));
      const PetscInt own = columns[k] - first_index_of(unit);
      if (const WriteEntries entries(unit); own >= 0 && own < entries.size()) entries[own] = 1;
      group.push_back({nullptr, nullptr, nullptr, unit});
    }
    std::vector<Task> tasks = prepared_.load(problem_, group, {budget_});
    minimize(prepared_.refinement(), tasks, goal);
    for (const Task &task : tasks) {
      require_solved(task.result);
      prepared_.store_x(task, solution);
      take(done++, solution);
    }
    progress_(static_cast<PetscInt>(done), static_cast<PetscInt>(columns.size()));
  }
}

Reals Variances::roots_of_diagonal(const Reals &marks) {
  const double count = reduce(problem_.comm(), std::accumulate(marks.begin(), marks.end(), 0.0), MPI_SUM);
  if (std::optional<Reals> roots = roots_by_factor(count)) return std::move(*roots);
  const std::vector<PetscInt> listed = list_columns(problem_.a1(), marks);
  Reals roots(marks.size(), NAN);
  // CG makes the error of this entry the square of that in the whole column.
  solve_for_columns(listed, rtol_, [&](std::size_t k, Vec inverse) {
    const PetscInt own = listed[k] - first_index_of(inverse);
    if (const ReadEntries entries(inverse); own >= 0 && own < entries.size()) roots[own] = std::sqrt(entries[own]);
  });
  return roots;
}

Reals Variances::block(const Reals &marks) {
  Reals values;
  // An entry is as accurate, relative to its two standard errors, as the root of the error in the objective.
  solve_for_columns(list_columns(problem_.a1(), marks), std::max(rtol_ * rtol_, kEveryDigit),
                    [&](std::size_t, Vec inverse) {
                      const ReadEntries entries(inverse);
                      for (PetscInt j = 0; j < entries.size(); ++j)
                        if (marks[j] != 0) values.push_back(entries[j]);
                    });
  return values;
}

}  // namespace ibs
