#include "pc/trial.h"

#include "fit/minimize.h"
#include "pc/block_column.h"
#include "petsc/floating_point.h"
#include "problem/describe.h"

namespace ibs {
namespace {

/// A trial with P only picks a preconditioner, and the plan has judged one long before this.
constexpr PetscInt kMostIterationsWithP = 300;
/// With P̂ = P, an outer solve takes about ten inner solves of three digits each, and the probe gains six.
constexpr double kProbeSolvesPerOuterSolve = 5;

}  // namespace

Trial TrialSolver::run(const TrialProblem &problem) {
  const WithoutTraps untrapped;
  last_ = nullptr;
  return shared_ != nullptr && problem.with_a2 ? run_shared(problem) : run_alone(problem);
}

Trial TrialSolver::run_alone(const TrialProblem &problem) {
  const BlockSystem &system = problem.system;
  std::optional<BlockColumn> part;
  if (problem.f != nullptr) part.emplace(system, false, problem.f, problem.u);
  const Column column = part ? part->column() : Column{};
  Statement statement;
  statement.a1 = ibs::share(system.a1.get());
  if (problem.with_a2) statement.a2 = ibs::share(system.a2.get());
  const Budget budget(comm_of(system.a1), problem.with_a2 ? kMostIterationsWithS : kMostIterationsWithP, HUGE_VAL, {});
  std::vector<Task> tasks = own_.prepare(describe(statement, 0, {column}), {}, {column}, {budget, problem.has_guess});
  Goal goal;
  goal.rtol = std::min(goal.rtol, problem.rtol);
  if (!problem.with_a2) goal.expected_solves = kProbeSolvesPerOuterSolve;
  minimize(own_.refinement(), tasks, goal);
  return conclude(own_, tasks.front(), ibs::share(column.x));
}

Trial TrialSolver::run_shared(const TrialProblem &problem) {
  Prepared &prepared = shared_->prepared;
  Task task(Budget(prepared.reduced().comm(), kMostIterationsWithS, shared_->max_seconds, {}));
  Goal goal = shared_->goal;
  if (problem.f == nullptr || shared_->result) {
    task.result = examine_s(prepared.refinement(), goal, task.budget);
    return conclude(prepared, task, {});
  }
  const Task &theirs = shared_->task;
  task.b = theirs.b;
  task.b_scale = theirs.b_scale;
  task.sums = theirs.sums;
  task.x = theirs.x;
  task.has_guess = theirs.has_guess;
  goal.rtol = std::min(goal.rtol, problem.rtol);
  shared_->result = task.result = minimize(prepared.refinement(), task, goal);
  Trial trial = conclude(prepared, task, domain_vector(problem.system.a1));
  shared_->x = std::move(task.x);
  return trial;
}

Trial TrialSolver::conclude(Prepared &prepared, const Task &task, Owner<Vec> x) {
  Ladder &ladder = prepared.refinement().ladder();
  ladder.start();
  last_ = &prepared;
  Trial trial;
  if (task.result.definiteness == ILS_DEFINITENESS_VIOLATED) trial.finding = Trial::Finding::kIndefinite;
  if (task.result.is(Outcome::kSingular)) trial.finding = Trial::Finding::kSingular;
  trial.preconditioner = ladder.description();
  trial.iterations = task.budget.iterations();
  trial.iterations_with_last_preconditioner = static_cast<PetscInt>(ladder.iterations());
  trial.is_accurate = task.result.is(Outcome::kAccurate);
  if (x != nullptr) prepared.store_x(task, x);
  trial.x = std::move(x);
  return trial;
}

void TrialSolver::share(SharedProblem *shared) {
  if (last_ != &own_) last_ = nullptr;
  shared_ = shared;
}

void TrialSolver::precondition(Vec in, Vec out) {
  if (last_ == nullptr)
    fail(comm_of(in), PETSC_ERR_ORDER,
         "The automatic preconditioner has ended with its solve: apply the outer PC first");
  const WithoutTraps untrapped;
  const double scale = last_->scale();
  last_->layout().to_working(ReadEntries(in).data(), entries_);
  r_.resize(entries_.size());
  z_.resize(entries_.size());
  for (std::size_t j = 0; j < entries_.size(); ++j) r_[j] = Pair{scale * entries_[j], 0};
  last_->refinement().ladder().solver().solve(r_, z_, {true, false});
  for (std::size_t j = 0; j < entries_.size(); ++j) entries_[j] = scale * z_[j][0];
  last_->layout().to_caller(entries_.data(), WriteEntries(out).data());
}

}  // namespace ibs
