#include "solver/solver.h"

#include <ibs/pc.h>

#include "fit/leverages.h"
#include "fit/margin.h"
#include "fit/minimize.h"
#include "fit/minimum_norm.h"
#include "fit/stiffness.h"
#include "fit/total_least_squares.h"
#include "petsc/floating_point.h"
#include "petsc/ksp.h"
#include "petsc/log.h"
#include "petsc/text.h"
#include "solver/block_judgement.h"
#include "solver/display.h"
#include "system/arguments.h"

namespace ibs {
namespace {

constexpr double kMarginDigitsBeyondX = 1e-3;

/// Puts the prefix into the name of each option that the advice in `message` names.
std::string with_prefix(std::string message, const std::string &prefix) {
  for (std::size_t at = 0; (at = message.find(" -", at)) != std::string::npos;) {
    at += 2;
    if (std::islower(static_cast<unsigned char>(message[at])) != 0) message.insert(at, prefix);
  }
  return message;
}

}  // namespace

/// The way of every solve. b goes from the columns into the tasks, and with them to the method.
void Solver::run(const std::vector<Column> &columns, const Observer &observer, bool has_guess, const Method &method) {
  const double started = seconds_now();
  forget_answers();
  require_arguments(columns);
  Monitors monitors(self_, observer);
  {
    const WithoutTraps untrapped;
    const Timed timed("ILSSolve");
    std::vector<Task> tasks;
    const Budget limits = budget([&](PetscInt iterations, double estimate) {
      return monitors.report({iterations, estimate, [&](Vec x) { prepared_.store_x(tasks.front(), x); }});
    });

    const Problem problem = describe(statement, settings.ridge, columns);
    tasks = prepare(problem, columns, {limits, has_guess, settings.atol});
    const auto copy_of = [&](Vec b) { return b != nullptr && problem.terms[kA1]->twins ? clone(b) : Owner<Vec>(); };
    last_b_ = {copy_of(columns.front().b1), copy_of(columns.front().b2)};
    const double seconds_to_prepare = seconds_now() - started;
    std::vector<Answer> answers = method(problem, tasks);
    for (std::size_t k = 0; k < columns.size(); ++k) prepared_.store_x(tasks[k], columns[k].x);

    const bool wants_margin = settings.margin && !tasks.back().budget.was_stopped();
    const double margin =
        wants_margin ? compute_margin(prepared_, kMarginDigitsBeyondX * settings.rtol, budget({})) : NAN;
    for (Answer &each : answers) each.message = with_prefix(each.message, options_prefix());
    answers_ = std::move(answers);
    Answer &answer = answer_.emplace(summary_of(answers_));
    answer.margin = margin;
    answer.choices = choices();
    answer.layout = prepared_.layout().description();
    if (prepared_.layout().is_copy() && prepared_.reused() > Reuse::kNothing)
      answer.layout += "; kept from the last solve";
    answer.set_up_seconds += seconds_to_prepare + prepared_.refinement().ladder().journal().seconds();
    answer.solve_seconds = seconds_now() - started - answer.set_up_seconds;
  }
  monitors.raise_any_failure();
  show_outcome(self_);
}

void Solver::solve(const std::vector<Column> &columns, const Observer &observer) {
  run(columns, observer, settings.initial_guess, [&](const Problem &problem, std::vector<Task> &tasks) {
    if (block_) return solve_on_block_system(*block_, {statement, problem, prepared_, phat_, settings}, columns, tasks);
    if (settings.min_norm)
      shortest_minimizer(prepared_, tasks, goal());
    else if (settings.fills_singular || !refuse_by_shape(prepared_.reduced(), tasks))
      minimize(prepared_.refinement(), tasks, goal());
    if (settings.fills_singular && !settings.min_norm) fill_in_shortest(prepared_, tasks, goal());
    std::vector<Answer> answers;
    answers.reserve(tasks.size());
    for (const Task &task : tasks) answers.push_back(answer_for(prepared_, task, {settings.rtol, settings.check}));
    return answers;
  });
}

double Solver::solve_total(Vec b, IS exact, Vec x) {
  if (block_)
    fail(comm(), PETSC_ERR_SUP,
         "Total least squares chooses its own method: drop -pc_type and -ksp_type, or pin P^ with -ils_phat");
  if (settings.min_norm) fail(comm(), PETSC_ERR_SUP, "-ils_min_norm has no meaning in total least squares");
  if (statement.constraints != nullptr) fail(comm(), PETSC_ERR_SUP, "Total least squares takes no constraints");
  const Noise noise = noise_of(a1(), column_noise, noise_of_b, exact);
  double sigma = NAN;
  run({{b, nullptr, x}}, {}, false, [&](const Problem &, std::vector<Task> &tasks) {
    if (!prepared_.reduced().minus_rows().empty())
      fail(comm(), PETSC_ERR_ARG_OUTOFRANGE, "Total least squares has no meaning with negative weights");
    sigma = total_least_squares(prepared_, tasks.front(), goal(), noise);
    return std::vector{answer_for(prepared_, tasks.front(), {settings.rtol, settings.check, true})};
  });
  return sigma;
}

double Solver::margin() {
  if (a1() == nullptr) fail(comm(), PETSC_ERR_ORDER, "Call ILSSetOperators() before ILSComputeMargin()");
  require_arguments({});
  const WithoutTraps untrapped;
  Budget limits = budget({});
  prepare(describe_without_b(), {}, {limits});
  Goal verdict_only;
  verdict_only.needs_definite = true;
  examine_s(prepared_.refinement(), verdict_only, limits);
  return compute_margin(prepared_, kMarginDigitsBeyondX * settings.rtol, budget({}));
}

std::vector<Task> Solver::prepare(const Problem &problem, std::vector<Column> columns, const TaskSettings &start) {
  Preparation wanted{settings.phat, settings.layout};
  wanted.phat.prefix = options_prefix() + "ils_phat_";
  wanted.layout.megabytes = settings.phat.megabytes;
  // A block solve works on the caller's vectors, and only a trial does enough in ours for a copy to pay.
  if (block_ && !block_->has_trial_with_s()) wanted.layout.type = ILS_LAYOUT_KEEP;
  if (settings.phat.inverse != nullptr) wanted.layout.type = ILS_LAYOUT_KEEP;
  // In a block solve P̂ is meant for the caller's method. The judge needs it only if A1 offers nothing better.
  const bool needs_phat = phat_ != nullptr && !(block_ && (is_aij(a1()) || is_dense(a1())));
  const Owner<Mat> given = needs_phat ? readable(phat_) : Owner<Mat>();
  if (needs_phat && given == nullptr && !block_)
    fail(comm(), PETSC_ERR_SUP, "P^ gives only products, but ILSSetPHat() needs its entries");
  wanted.phat.given = given;
  for (Column &column : columns) column.d = statement.d;
  std::vector<Task> tasks = prepared_.prepare(problem, wanted, columns, start);
  weigh_constraints(prepared_.refinement());
  return tasks;
}

/// S is the same whichever of several equal rows a twin cancels, but the leverages are not. So the b of the last solve
/// tells them apart, as long as it leaves no twin unmerged.
Problem Solver::describe_without_b() const {
  Problem problem = describe(statement, settings.ridge, {});
  const auto fits = [](Vec b, Mat a) {
    return b == nullptr || (length_of(b) == shape_of(a).rows && ReadEntries(b).size() == local_shape_of(a).rows);
  };
  if (!problem.terms[kA1]->twins || last_b_.plus == nullptr ||
      !on_all_ranks(comm(), fits(last_b_.plus, a1()) && fits(last_b_.minus, a2())))
    return problem;
  Problem told_apart = describe(statement, settings.ridge, {{last_b_.plus, last_b_.minus}});
  return rows_that_count(*told_apart.terms[kA1]) == rows_that_count(*problem.terms[kA1]) ? told_apart : problem;
}

std::string Solver::options_prefix() const {
  const char *prefix = nullptr;
  check(PetscObjectGetOptionsPrefix(as_object(self_), &prefix));
  return prefix != nullptr ? prefix : "";
}

Budget Solver::budget(Budget::Monitor count) const {
  return {comm(), settings.max_iterations, settings.max_seconds, std::move(count)};
}

std::vector<std::string> Solver::choices() const {
  Ladder &ladder = prepared_.refinement().ladder();
  std::vector<std::string> lines = ladder.journal().entries();
  if (prepared_.reused() >= Reuse::kPHat) lines.insert(lines.begin(), "kept the set-up of the same A1");
  if (!have_entries(prepared_.reduced().plus_rows()) && ladder.ingredients().settings().given == nullptr &&
      settings.phat.inverse == nullptr)
    lines.emplace_back(
        "A1 gives only products, which allows only the diagonal: give ILSSetPHat() an approximation of A1'A1");
  return lines;
}

void Solver::set_operators(Mat a1, Mat a2) {
  require_operators(a1, a2);
  require_same_ranks(as_object(a1), "A1", as_object(self_), "the solver");
  statement.a1 = share(a1);
  statement.a2 = share(a2);
}

void Solver::set_phat(Mat phat) {
  if (phat != nullptr) {
    require_class(as_object(phat), MAT_CLASSID, "Mat", "P^");
    require_same_ranks(as_object(phat), "P^", as_object(self_), "the solver");
  }
  if (block_ && phat != phat_) check(PCIBSSetPHat(preconditioner_of(block_->ksp()), phat));
  phat_ = share(phat);
}

void Solver::reset() {
  phat_.reset();
  prepared_ = {};
  last_b_ = {};
  if (block_) block_->reset();
  statement.a1.reset();
  statement.a2.reset();
  forget_answers();
}

void Solver::forget_answers() {
  answer_.reset();
  answers_.clear();
}

BlockSolve &Solver::block_solve() {
  if (!block_) block_ = std::make_unique<BlockSolve>(as_object(self_));
  return *block_;
}

void Solver::require_arguments(const std::vector<Column> &columns) const {
  if (a1() == nullptr) fail(comm(), PETSC_ERR_ORDER, "Call ILSSetOperators() before solving");
  require_operators(a1(), a2());
  if (phat_ != nullptr) {
    require_assembled(phat_, "P^");
    require_match(rows_of(phat_, "P^"), columns_of(a1(), "A1"));
    require_match(columns_of(phat_, "P^"), columns_of(a1(), "A1"));
  }
  for (const auto &[a, name] : {std::pair{statement.penalty.get(), "L"}, {statement.constraints.get(), "C"}}) {
    if (a == nullptr) continue;
    require_assembled(a, name);
    require_match(columns_of(a, name), columns_of(a1(), "A1"));
  }
  if (statement.d != nullptr) require_match(entries_of(statement.d, "d"), rows_of(statement.constraints, "C"));
  for (const Column &column : columns) {
    require_match(entries_of(column.b1, "b1"), rows_of(a1(), "A1"));
    require_match(entries_of(column.x, "x"), columns_of(a1(), "A1"));
    if (column.x == column.b1 || column.x == column.b2)
      fail(comm(), PETSC_ERR_ARG_IDN, "x must not be the same vector as a right-hand side");
    if (column.b2 == nullptr) continue;
    const Extent entries = entries_of(column.b2, "b2");
    if (a2() != nullptr) require_match(entries, rows_of(a2(), "A2"));
    if (a2() == nullptr && entries.global > 0)
      fail(comm(), PETSC_ERR_ARG_SIZ, text("b2 has ", entries.global, " entries but there is no A2"));
  }
}

}  // namespace ibs
