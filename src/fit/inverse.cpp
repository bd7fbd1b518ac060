#include "fit/inverse.h"

#include <limits>

#include "fit/inverse_forms.h"
#include "fit/minimize.h"
#include "fit/minimum_norm.h"
#include "fit/vectors.h"

namespace ibs {
namespace {

/// The tolerance of solves so cheap that they may as well give every digit.
constexpr double kEveryDigit = 4 * std::numeric_limits<double>::epsilon();
/// Entries of A times solves: about a tenth of a second of work.
constexpr double kCheapWork = 1e6;
constexpr double kPatientWork = 30 * kCheapWork;
/// So few are sooner solved for than all are taken from a factor.
constexpr double kFewSolves = 20;

}  // namespace

Inverse::Inverse(Prepared &prepared, Settings settings) : prepared_(prepared), settings_(std::move(settings)) {
  Budget budget = settings_.budget.renewed();
  const Result verdict = examine_s(prepared.refinement(), {settings_.rtol}, budget);
  if (verdict.is(Outcome::kSingular) && settings_.min_norm) {
    null_space_ = null_space_of(prepared, verdict.column, budget);
    if (null_space_ == nullptr) throw NoVariance{NoVariance::kUnknownRank};
  } else {
    require_solved(verdict);
  }
  if (regular().verdict().definiteness == ILS_DEFINITENESS_VIOLATED) throw NoVariance{NoVariance::kNoMinimizer};
}

double Inverse::rank() const {
  const Reduced &s = prepared_.reduced();
  return static_cast<double>(s.layout()->N) - (null_space_ != nullptr ? count_of(s.comm(), null_space_->pins()) : 0);
}

double Inverse::free_unknowns() {
  return rank() - (prepared_.problem().terms[kConstraints] ? rank_of_constraints() : 0);
}

/// The leverages of the constraints in S add up to their rank, less what a step of the multipliers leaves of each mode.
double Inverse::rank_of_constraints() const {
  Refinement &refinement = regular();
  MPI_Comm comm = refinement.reduced().comm();
  const Term &term = *refinement.reduced().problem().terms[kConstraints];
  const auto rows = static_cast<double>(shape_of(term.matrix).rows);
  constexpr double kDoubt = 0.2;  // of the sum, which is to be a whole number
  double sum = 0;
  if (const auto forms = rows > kFewSolves ? forms_as_posed(refinement, {&term, kDoubt / rows, rows}) : std::nullopt) {
    sum = reduce(comm, std::inner_product(forms->begin(), forms->end(), term.weights->begin(), 0.0), MPI_SUM);
  } else {
    // With the b of a unit vector, the minimum is the weight times one less the leverage.
    for_each_unit_vector(comm, *term.weights, [&](const Reals &unit) {
      RightHandSide b;
      b.b[kConstraints] = unit.data();
      DoubleDoubles x(refinement.reduced().local_size(), DoubleDouble{});
      Budget budget = settings_.budget.renewed();
      const Outcome outcome = refinement.solve(b, {kDoubt / rows}, budget, x);
      const double weight =
          reduce(comm, std::inner_product(unit.begin(), unit.end(), term.weights->begin(), 0.0), MPI_SUM);
      sum += outcome.end == Outcome::kAccurate || outcome.end == Outcome::kStalled
                 ? 1 - outcome.objective.value / weight
                 : NAN;
    });
  }
  if (!(std::abs(sum - std::round(sum)) < kDoubt)) throw NoVariance{NoVariance::kUnknownRank};
  return std::round(sum);
}

double Inverse::work_of(double solves) const { return solves * regular().ladder().ingredients().facts().a1.entries; }

bool Inverse::is_cheap(double solves) const { return work_of(solves) <= kCheapWork; }
bool Inverse::is_affordable(double solves) const { return work_of(solves) <= kPatientWork; }

Goal Inverse::goal_for(double solves, double rtol) const {
  Goal goal{is_cheap(solves) ? kEveryDigit : std::max(rtol, kEveryDigit)};
  goal.objective_only = !is_cheap(solves);
  return goal;
}

void Inverse::require_solved(const Result &result) const {
  if (result.is(Outcome::kAccurate)) return;
  // Without stiff rows, every number that is read from a solve is as accurate as its objective.
  const bool is_stiff = regular().reduced().problem().has_stiff_rows();
  const bool is_close = result.outcome.has_objective && result.outcome.estimate < (is_stiff ? settings_.rtol : 1);
  if (!result.is(Outcome::kStalled) || !is_close) throw NoVariance{NoVariance::kNotSolved, result};
}

void Inverse::refine(Task &task) const {
  Goal goal = goal_for(1, settings_.rtol);
  goal.objective_only = false;
  task.result = minimize(regular(), task.b, goal, task.budget, task.x);
  require_solved(task.result);
}

void Inverse::solve_for_each(const Reals &marks, double rtol, const Pose &pose, const Take &take) const {
  const Reduced &s = prepared_.reduced();
  const double count = count_of(s.comm(), marks);
  Goal goal = goal_for(count, rtol);
  std::vector<Task> tasks;
  std::vector<Reals> units;
  PetscInt done = 0;
  const auto solve_group = [&] {
    goal.expected_solves = (count - done) / static_cast<double>(tasks.size());
    minimize(regular(), tasks, goal);
    for (std::size_t k = 0; k < tasks.size(); ++k, ++done) {
      require_solved(tasks[k].result);
      take(units[k], tasks[k]);
    }
    tasks.clear();
    units.clear();
    settings_.progress(done, static_cast<PetscInt>(count));
  };
  for_each_unit_vector(s.comm(), marks, [&](const Reals &unit) {
    Task &task = tasks.emplace_back(settings_.budget.renewed());
    task.x.assign(s.local_size(), DoubleDouble{});
    task.has_guess = true;  // of zero, as it has no sums
    pose(units.emplace_back(unit), task);
    if (tasks.size() == Wide::kLanes) solve_group();
  });
  if (!tasks.empty()) solve_group();
}

std::optional<Reals> Inverse::by_factor(const Term *rows, double solves) const {
  if (solves <= kFewSolves) return {};
  // A factor's error grows with κ². Half the digits serve where more would take long.
  Budget budget = settings_.budget.renewed();
  return forms_by_factor(regular(), {rows, is_affordable(solves) ? rtol() : std::sqrt(rtol()), solves}, budget);
}

}  // namespace ibs
