#include "fit/pinned_columns.h"

#include <algorithm>
#include <limits>
#include <tuple>

#include "fit/minimize.h"
#include "fit/null_probe.h"
#include "fit/stiffness.h"
#include "fit/vectors.h"
#include "petsc/text.h"

namespace ibs {
namespace {

/// Of the solves that the answer is built from, beyond the tolerance.
constexpr double kExtraDigits = 1e-5;
constexpr double kTightest = 4 * std::numeric_limits<double>::epsilon();

bool has_x(const Result &result) { return result.is(Outcome::kAccurate) || result.is(Outcome::kStalled); }

}  // namespace

void NullBasis::append(DoubleDoubles v, double relative_error) {
  errors_.push_back(relative_error * norm(comm_, v));
  std::vector<double> combination(errors_.size(), 0.0);
  combination.back() = 1;
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<double> shares = remove_from(v);
    for (std::size_t k = 0; k < shares.size(); ++k)
      for (std::size_t i = 0; i <= k; ++i) combination[i] -= shares[k] * combinations_[k][i];
  }
  const double length = norm(comm_, v);
  for (std::size_t i = 0; i < combination.size(); ++i) {
    combination[i] /= length;
    squared_angle_ += std::pow(combination[i] * errors_[i], 2);
  }
  combinations_.push_back(std::move(combination));
  add(vectors_.emplace_back(v.size(), DoubleDouble{}), 1 / length, v);
}

std::vector<double> NullBasis::remove_from(DoubleDoubles &v) const {
  std::vector<double> shares;
  for (const DoubleDoubles &q : vectors_) add(v, -shares.emplace_back(dot(comm_, v, q)), q);
  return shares;
}

/// An empty column is pinned from the start: its entry of x is zero whatever the others are.
PinnedColumns::PinnedColumns(Refinement &plain)
    : plain_(plain), s_(plain.reduced()), pins_(s_.local_size(), 0.0), undetermined_(pins_), basis_(s_.comm()) {
  const double longest = column_lengths(s_).longest;
  for (std::size_t j = 0; j < pins_.size(); ++j)
    if (s_.column_squares()[j] == 0)
      std::tie(pins_[j], undetermined_[j]) = std::pair{longest > 0 ? longest * longest : 1, 1.0};
}

/// Each pin costs a set-up and two solves. A small problem can afford hundreds, even with a dense factor.
std::size_t PinnedColumns::most_pins() const {
  constexpr double kSmallEntries = 1e5;
  constexpr double kSmallColumns = 1000;
  constexpr double kForSmall = 300;
  constexpr double kAlwaysAllowed = 32;
  const Facts &f = plain_.ladder().ingredients().facts();
  const double size = std::max({1.0, (f.a1.entries + f.a2.entries) / kSmallEntries, std::pow(f.n / kSmallColumns, 2)});
  const double most = std::max(kAlwaysAllowed, kForSmall / size);
  const auto empty = static_cast<double>(std::count(s_.column_squares().begin(), s_.column_squares().end(), 0.0));
  const double least_needed = s_.problem().diagonal.plus ? 0 : f.n - f.a1.rows - reduce(s_.comm(), empty, MPI_SUM);
  return least_needed > most ? 0 : static_cast<std::size_t>(most);
}

PetscInt PinnedColumns::place_of(PetscInt j) const {
  return j >= s_.layout()->rstart && j < s_.layout()->rend ? j - s_.layout()->rstart : -1;
}

bool PinnedColumns::find_null_space(PetscInt involved, Budget &budget) {
  const std::size_t most = most_pins();
  Result verdict;
  for (; involved >= 0; involved = verdict.is(Outcome::kSingular) ? verdict.column : -1) {
    // As many solves again are to come.
    if (2 * static_cast<double>(budget.iterations()) >= static_cast<double>(budget.max_iterations()) ||
        pinned_.size() >= most || std::count(pinned_.begin(), pinned_.end(), involved) > 0)
      return false;
    if (const PetscInt j = place_of(involved); j >= 0 && pins_[j] == 0) pins_[j] = s_.column_squares()[j];
    pinned_.push_back(involved);
    regular_.reset();
    regular_ = plain_.for_problem(s_.problem().with_added_diagonal(pins_));
    verdict = examine_s(*regular_, {}, budget);
  }
  is_indefinite_ = verdict.definiteness == ILS_DEFINITENESS_VIOLATED;
  if (is_indefinite_) return true;
  // Heavy rows would make the share of their columns in a null vector hide that of the others.
  std::optional<Reduced> level;
  if (has_spread_weights(s_)) level.emplace(levelled(s_)).measure();
  const Reduced &units = level ? *level : s_;
  for (const PetscInt pinned : pinned_) {
    DoubleDoubles v(pins_.size(), DoubleDouble{});
    if (place_of(pinned) >= 0) v[place_of(pinned)].high = 1;
    Goal goal{kTightest};
    const PetscInt j = place_of(pinned);
    goal.largest_energy_error =
        kTightest * std::sqrt(reduce(s_.comm(), j >= 0 ? units.column_squares()[j] : 0, MPI_MAX));
    const Result found = solve_towards({}, goal, budget, v);
    if (!has_x(found)) return false;
    mark_undetermined(v, units);
    basis_.append(std::move(v), found.outcome.estimate);
  }
  return true;
}

void PinnedColumns::mark_undetermined(const DoubleDoubles &null_vector, const Reduced &units) {
  constexpr double kLeastShare = 1e3 * kRoundingLevel;  // below which rounding the data may account for it
  Reals v(null_vector.size());
  std::transform(null_vector.begin(), null_vector.end(), v.begin(), rounded);
  const double length = scaled_length(units, v);
  for (std::size_t j = 0; j < v.size(); ++j)
    if (std::abs(v[j]) * std::sqrt(units.column_squares()[j]) > kLeastShare * length) undetermined_[j] = 1;
}

void PinnedColumns::remove_null_part(DoubleDoubles &v) const {
  for (std::size_t j = 0; j < v.size(); ++j)
    if (s_.column_squares()[j] == 0) v[j] = {};
  basis_.remove_from(v);
}

Result PinnedColumns::solve_towards(RightHandSide b, const Goal &goal, Budget &budget, DoubleDoubles &x) {
  DoubleDoubles linear = linear_term(b.linear, x.size());
  for (std::size_t j = 0; j < x.size(); ++j) linear[j] += kernels::extended_product(pins_[j], x[j]);
  b.linear = linear.data();
  return minimize(*regular_, b, goal, budget, x);
}

/// With t = 0 a pinned entry of x is zero, unless the objective slopes along a null direction, as it can with A2.
bool PinnedColumns::pins_pull(const Task &task, double estimate) const {
  if (s_.minus_rows().empty()) return false;
  constexpr double kRounding = 1e-11;  // of the slope, relative to the data; a thousand times the level of "singular"
  constexpr double kPromisedFactor = 10;
  const double error = kPromisedFactor * estimate * norm(s_.comm(), task.x);
  Reals x(task.x.size());
  double pull = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    x[j] = task.x[j].high;
    pull = std::max(pull, std::sqrt(pins_[j]) * (std::abs(x[j]) - error));
  }
  const auto [plus, minus] = task.sums.b_squares;
  return reduce(s_.comm(), pull, MPI_MAX) > kRounding * (std::sqrt(plus) + std::sqrt(minus) + scaled_length(s_, x));
}

Result PinnedColumns::solve(Task &task, const Goal &goal) {
  if (is_indefinite_) return unbounded({}, task);
  const double tight = std::max(kExtraDigits * goal.rtol, kTightest);
  std::fill(task.x.begin(), task.x.end(), DoubleDouble{});
  Result result = solve_towards(task.b, {tight}, task.budget, task.x);
  if (result.cause == Cause::kInconsistent) return result;
  if (has_x(result) && pins_pull(task, result.outcome.estimate)) return unbounded(result, task);
  const Result unshifted = result;  // with t = 0 the pins add nothing to the objective or the multipliers

  // The projection only supplies t. x itself comes from a solve, and so meets the bound on the objective too.
  for (const double rtol : {tight, tight, goal.rtol / 2}) {
    if (!has_x(result)) break;
    basis_.remove_from(task.x);
    result = solve_towards(task.b, {rtol}, task.budget, task.x);
    DoubleDoubles copy = task.x;
    double squares = 0;
    for (const double share : basis_.remove_from(copy)) squares += share * share;
    Outcome &outcome = result.outcome;
    outcome.estimate += basis_.angle() + (squares > 0 ? std::sqrt(squares) / norm(s_.comm(), task.x) : 0);
    if (has_x(result) && !(outcome.estimate <= goal.rtol)) {
      outcome.end = Outcome::kStalled;
      result.remedy = "the null space is known no better: raise -ils_rtol";
    }
    if (result.is(Outcome::kAccurate)) break;
  }
  result.outcome.objective = unshifted.outcome.objective;
  result.of_constraints = unshifted.of_constraints;
  if (result.is(Outcome::kAccurate) && !unshifted.outcome.has_objective) result.outcome.end = Outcome::kStalled;
  result.is_unique = false;
  result.definiteness = ILS_DEFINITENESS_VIOLATED;
  result.method += text(", with ", pinned_.size(), " of the dependent columns pinned");
  return result;
}

}  // namespace ibs
