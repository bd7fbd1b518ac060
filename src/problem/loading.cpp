// Brings right-hand sides and x into the layout and the units of a prepared problem, and x back.
#include <algorithm>

#include "problem/prepared.h"
#include "problem/scaling.h"

namespace ibs {
namespace {

/// Whether starting from x can save work over starting from zero, where the gradient is c.
bool is_useful_guess(Reduced &s, const Reals &c, const DoubleDoubles &x) {
  // A good guess with a rough error can have a larger gradient than zero has, and CG removes that in a few steps. One
  // that is far worse costs iterations for every digit by which it is off, and never ends if the solution is zero.
  constexpr double kMostGrowth = 1e3;
  Pairs guess(x.size());
  Pairs product(x.size());
  bool is_zero = true;
  for (std::size_t j = 0; j < x.size(); ++j) {
    guess[j] = Pair{x[j].high, 0};
    is_zero = is_zero && x[j].high == 0;
  }
  if (on_all_ranks(s.comm(), is_zero)) return false;
  s.apply(guess, product);
  double from_zero = 0;
  double from_guess = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (s.column_squares()[j] == 0) continue;
    from_zero += c[j] * c[j] / s.column_squares()[j];
    from_guess += (c[j] - product[j][0]) * (c[j] - product[j][0]) / s.column_squares()[j];
  }
  const auto [before, after] = sums_over_ranks(s.comm(), from_zero, from_guess);
  return after < kMostGrowth * kMostGrowth * before;
}

void require_finite_guess(Vec x) {
  const ReadEntries entries(x);
  const bool is_finite = std::all_of(entries.begin(), entries.end(), [](double entry) { return std::isfinite(entry); });
  if (!on_all_ranks(comm_of(x), is_finite))
    fail(comm_of(x), PETSC_ERR_FP, "The initial guess has an entry that is NaN or infinite");
}

}  // namespace

/// b is read where it is, unless it has to be moved or scaled.
Task Prepared::start_task(const Column &column, const TaskSettings &start, double b_scale) const {
  Task task(start.budget.renewed());
  task.b_scale = b_scale;
  task.atol = start.atol / scale_ * b_scale;
  for (int term = 0; term < kTermCount; ++term) {
    if (!working_.terms[term] || column.b(term) == nullptr) continue;
    auto entries = std::make_unique<ReadEntries>(column.b(term));
    if (!layout_.moves_rows(term) && b_scale == 1) {
      task.b.b[term] = entries->data();
      task.borrowed[term] = std::move(entries);
      continue;
    }
    Reals &copy = task.copies[term] = layout_.rows_to_working(term, entries->data(), entries->size());
    for (double &entry : copy) entry *= b_scale;
    task.b.b[term] = copy.data();
  }
  if (column.linear != nullptr) {
    task.linear.reserve(1);  // a rank without columns must not take a null pointer for the absence of the term
    for (const double entry : layout_.to_working(ReadEntries(column.linear).data()))
      task.linear.push_back({entry * scale_ * b_scale, 0});
    task.b.linear = task.linear.data();
  }
  return task;
}

/// The first `measured` tasks have their sums.
void Prepared::complete(const Problem &problem, const std::vector<Column> &columns, const TaskSettings &start,
                        std::size_t measured, std::vector<Task> &tasks) {
  Reduced &s = reduced();
  for (std::size_t first = measured; first < tasks.size(); first += Wide::kLanes) {
    std::vector<RightHandSide> group;
    for (std::size_t k = first; k < std::min(first + Wide::kLanes, tasks.size()); ++k) group.push_back(tasks[k].b);
    std::vector<PlainSums> sums = s.sums_of(group);
    for (std::size_t k = 0; k < group.size(); ++k) tasks[first + k].sums = std::move(sums[k]);
  }
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    Task &task = tasks[k];
    const auto [plus, minus] = task.sums.b_squares;
    const bool is_safe = columns[k].linear == nullptr && is_safe_size(std::sqrt(plus + minus));
    if (const double b_scale = is_safe ? 1 : scale_for(largest_entry(problem, columns[k], scale_)); b_scale != 1) {
      task = start_task(columns[k], start, b_scale);
      task.sums = std::move(s.sums_of({task.b}).front());
    }
    task.x.assign(s.local_size(), DoubleDouble{});
    if (!start.has_guess) continue;
    require_finite_guess(columns[k].x);
    load_x(columns[k].x, task);
    task.has_guess = is_useful_guess(s, task.sums.c, task.x);
    if (!task.has_guess) task.x.assign(s.local_size(), DoubleDouble{});
  }
}

std::vector<Task> Prepared::load(const Problem &problem, const std::vector<Column> &columns,
                                 const TaskSettings &start) {
  std::vector<Task> tasks;
  tasks.reserve(columns.size());
  for (const Column &column : columns) tasks.push_back(start_task(column, start, 1));
  complete(problem, columns, start, 0, tasks);
  return tasks;
}

void Prepared::load_x(Vec callers, Task &task) const {
  const Reals entries = layout_.to_working(ReadEntries(callers).data());
  for (std::size_t j = 0; j < entries.size(); ++j) task.x[j] = {entries[j] / scale_ * task.b_scale, 0};
}

void Prepared::store_x(const Task &task, Vec callers) const {
  const Pairs *corrections = refinement_->corrections();
  Reals entries(task.x.size());
  for (std::size_t j = 0; j < entries.size(); ++j)
    entries[j] = (task.x[j].high + (corrections != nullptr ? (*corrections)[j][kSolution] : 0)) * scale_ / task.b_scale;
  layout_.to_caller(entries.data(), WriteEntries(callers).data());
}

}  // namespace ibs
