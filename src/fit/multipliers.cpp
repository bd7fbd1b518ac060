// S has a stiff row a at the weight ρ = θ W, short of its true W. The rest of its pull, (W − ρ)(b − aᵀx) = ρ t, is a
// linear term. Each solve leaves the residual r, after which t grows by the misfit (1 − θ) r − θ t. The multiplier of a
// constraint, which has θ = 0, is −ρ (t + r).
#include "fit/multipliers.h"

#include <limits>

#include "fit/minimize.h"
#include "fit/null_probe.h"
#include "fit/stiffness.h"
#include "fit/vectors.h"
#include "system/row_sums.h"

namespace ibs {
namespace {

/// A singular value of the stiff rows that is certainly not zero is 100 times the rounding level. The probe must damp
/// it to that level in so many steps, each of which then leaves at most 0.56 of any error.
constexpr int kMostStepsOfProbe = 8;
/// The error of x is then at most this many times its last change and the error of its solve.
constexpr double kErrorPerChange = 2.3;
/// At that rate, these gain thirty digits.
constexpr int kMostMultiplierSteps = 120;
/// What double-double resolves of a long sum.
constexpr double kResolution = 1e-27;
/// After the first, for the choice of P̂.
constexpr double kSolvesOfMultipliers = 3;

class MultiplierIteration {
 public:
  MultiplierIteration(Refinement &refinement, const RightHandSide &b, Budget &budget, DoubleDoubles &x)
      : refinement_(refinement),
        s_(refinement.reduced()),
        b_(b),
        budget_(budget),
        x_(x),
        linear_(linear_term(b.linear, x.size())) {
    b_.linear = linear_.data();
    for (const SignedRows &rows : s_.plus_rows())
      if (const Term &term = *s_.problem().terms[rows.term]; term.compliance)
        stiff_.push_back({rows, *term.compliance, Reals(term.compliance->size(), 0.0), {}});
  }

  /// One solve, after the last one's misfit was added to t. Returns the size of its own, √(Σ ρ misfit²).
  double step(const Goal &goal, Outcome &outcome) {
    const DoubleDoubles zero(x_.size(), DoubleDouble{});
    for (StiffRows &set : stiff_) {
      if (!has_solved_) break;
      Reals misfits(set.t.size());
      for (std::size_t i = 0; i < misfits.size(); ++i) misfits[i] = set.misfit(i);
      for (std::size_t i = 0; i < misfits.size(); ++i) set.t[i] += misfits[i];
      set.rows->gradient(1, misfits.data(), zero.data(), linear_.data());
    }
    outcome = refinement_.solve(b_, goal, budget_, x_);
    has_solved_ = true;
    for (StiffRows &set : stiff_) set.r = residuals_of(set.rows->matrix(), b_.b[set.rows.term], x_);
    return std::sqrt(
        sum([](const StiffRows &set, std::size_t i) { return set.weight(i) * std::pow(set.misfit(i), 2); }));
  }

  /// The same norm of |b| + |A| |x|, in which the misfit has its rounding errors.
  [[nodiscard]] double size_of_terms() const {
    Reals x(x_.size());
    std::transform(x_.begin(), x_.end(), x.begin(), rounded);
    ByTerm<Reals> sizes;
    for (const StiffRows &set : stiff_)
      sizes[set.rows.term] =
          row_sums(set.rows->matrix(), x, [](double entry, double x_j) { return std::abs(entry * x_j); });
    return std::sqrt(sum([&](const StiffRows &set, std::size_t i) {
      return set.weight(i) * std::pow(sizes[set.rows.term][i] + std::abs(RowData{b_.b[set.rows.term]}.right(i)), 2);
    }));
  }

  /// What the minimum differs by from the objective of the last solve, to first order in the misfit.
  [[nodiscard]] double change_of_objective() const {
    return sum([](const StiffRows &set, std::size_t i) {
      const double pull = set.t[i] + set.r[i];
      return set.weight(i) * (2 * pull * set.r[i] - set.r[i] * set.r[i] - set.compliance[i] * pull * pull);
    });
  }

  /// The same for heavy rows that contradict each other, and so keep a residual. Their x is right only if they have one
  /// θ; NaN otherwise.
  [[nodiscard]] double cost_of_contradiction() const {
    const double rows = sum([](const StiffRows &, std::size_t) { return 1.0; });
    const double mean = sum([](const StiffRows &set, std::size_t i) { return set.compliance[i]; }) / rows;
    constexpr double kRoundingOfMean = 1e-9;
    if (!(sum([&](const StiffRows &set, std::size_t i) { return std::abs(set.compliance[i] - mean); }) <
          kRoundingOfMean * mean * rows))
      return NAN;
    return (1 / mean - 1) *
           sum([](const StiffRows &set, std::size_t i) { return set.weight(i) * set.r[i] * set.r[i]; });
  }

  /// For each constraint, its multiplier, or else its share of the misfit.
  [[nodiscard]] Reals of_constraints(bool multipliers) const {
    if (stiff_.back().rows.term != kConstraints) return {};
    const StiffRows &set = stiff_.back();
    Reals values(set.t.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = multipliers ? -set.weight(i) * (set.t[i] + set.r[i]) : set.weight(i) * set.r[i] * set.r[i];
    return values;
  }

 private:
  struct StiffRows {
    SignedRows rows;
    const Reals &compliance;  // θ, which is 1 for a row that is not stiff
    Reals t;
    Reals r;

    [[nodiscard]] double weight(std::size_t i) const { return rows->weight(static_cast<PetscInt>(i)); }
    [[nodiscard]] double misfit(std::size_t i) const {
      return compliance[i] < 1 ? (1 - compliance[i]) * r[i] - compliance[i] * t[i] : 0;
    }
  };

  /// Over the stiff rows of all ranks.
  template <class Summand>
  [[nodiscard]] double sum(const Summand &term) const {
    double share = 0;
    for (const StiffRows &set : stiff_)
      for (std::size_t i = 0; i < set.t.size(); ++i) share += set.compliance[i] < 1 ? term(set, i) : 0;
    return reduce(s_.comm(), share, MPI_SUM);
  }

  Refinement &refinement_;
  Reduced &s_;
  RightHandSide b_;
  Budget &budget_;
  DoubleDoubles &x_;
  DoubleDoubles linear_;
  std::vector<StiffRows> stiff_;
  bool has_solved_ = false;
};

/// Runs the iteration on stiff rows that a random vector satisfies. That shows how slowly it can converge, which the
/// caller's b may hide. It also diverges if S is indefinite only for want of stiffness. Ends as kStalled if it is slow.
Outcome probe_multipliers(Refinement &refinement, Goal goal, Budget &budget) {
  const Reduced &s = refinement.reduced();
  DoubleDoubles x(s.local_size(), DoubleDouble{});
  const Reals y = random_probe(s, column_lengths(s));
  ByTerm<Reals> images;
  RightHandSide b;
  for (int index = 0; index < kTermCount; ++index) {
    const auto &term = s.problem().terms[index];
    if (!term || !term->compliance) continue;
    images[index] = row_sums(term->matrix, y, std::multiplies<double>());
    for (std::size_t i = 0; i < images[index].size(); ++i)
      if ((*term->compliance)[i] == 1) images[index][i] = 0;
    b.b[index] = images[index].data();
  }
  MultiplierIteration iteration(refinement, b, budget, x);
  const double flat = kRoundingLevel * scaled_length(s, y);
  constexpr double kRough = 0.1;
  constexpr double kFallOfMisfit = 1e-7;  // the most that a step can be expected to gain
  goal.rtol = kRough;
  goal.atol = 0;
  goal.objective_only = false;
  goal.verdict = true;
  double misfit = scaled_length(s, y);
  Outcome outcome;
  for (int step = 0; step < kMostStepsOfProbe; ++step) {
    goal.largest_energy_error = std::max(flat / 4, kFallOfMisfit * misfit);
    const double before = std::exchange(misfit, iteration.step(goal, outcome));
    if (outcome.end == Outcome::kLimit || outcome.end == Outcome::kSingular) return outcome;
    if (misfit <= flat) return {};
    if (!(misfit < kRough * before)) break;
  }
  outcome.end = Outcome::kStalled;
  outcome.estimate = 1;
  return outcome;
}

/// Makes the rows stiffer until the iteration is known to converge.
Outcome secure_convergence(Refinement &refinement, Goal goal, Budget &budget) {
  constexpr double kRise = 1e3;
  constexpr int kMostRises = 4;  // after which S is singular to working precision
  goal.needs_definite = false;
  goal.expected_solves += kSolvesOfMultipliers;
  Outcome outcome;
  for (int rises = 0; !refinement.verdict().multipliers_converge; ++rises) {
    outcome = probe_multipliers(refinement, goal, budget);
    if (outcome.end == Outcome::kAccurate) refinement.note_that_multipliers_converge();
    if (outcome.end != Outcome::kStalled || rises == kMostRises) break;
    change_stiffness(refinement, kRise);
  }
  return outcome;
}

struct Convergence {
  Outcome outcome;  // of the last solve, with the estimate and the end of the whole iteration
  double misfit = 0;
  double terms = 0;  // as size_of_terms()
};

/// A heavy row counts in the objective with its true weight, so its misfit must vanish or be known for a residual. For
/// constraints alone it is enough that x and the multipliers are accurate.
Convergence converge(MultiplierIteration &iteration, const Goal &goal, bool has_heavy_rows, MPI_Comm comm,
                     DoubleDoubles &x) {
  constexpr double kShareOfSolve = 0.2;
  constexpr double kFallOfMisfit = 1e-4;  // that a solve must be accurate enough for
  constexpr double kLeastFall = 0.9;      // above the 0.56 that the probe has shown
  Goal each = goal;
  each.rtol = std::max(kShareOfSolve * goal.rtol, std::numeric_limits<double>::epsilon());
  each.atol = 0;
  each.objective_only = false;
  Outcome outcome;
  double misfit = iteration.step(each, outcome);
  const double first_length = norm(comm, x);
  const double first_terms = iteration.size_of_terms();
  // The error of the multipliers is √ρ times that of a solve in the norm of S, and their size √ρ times the first
  // misfit.
  const double enough = std::max(has_heavy_rows ? 0 : kShareOfSolve * goal.rtol * misfit, kResolution * first_terms);
  double estimate = 1;
  for (int step = 0; step < kMostMultiplierSteps && outcome.estimate < 1 && outcome.end != Outcome::kLimit; ++step) {
    DoubleDoubles change = x;
    each.largest_energy_error = std::min(goal.largest_energy_error, std::max(kFallOfMisfit * misfit, enough));
    const double before = std::exchange(misfit, iteration.step(each, outcome));
    add(change, -1, x);
    const double length = norm(comm, x);
    if (length <= (has_heavy_rows ? 0 : kResolution * first_length)) {  // the constraints allow only zero
      std::fill(x.begin(), x.end(), DoubleDouble{});
      estimate = 0;
      outcome.has_objective = true;
      break;
    }
    const double last = std::exchange(estimate, kErrorPerChange * (norm(comm, change) / length + outcome.estimate));
    const bool is_falling = misfit < kLeastFall * before && misfit > enough;
    if (!is_falling && (estimate <= goal.rtol || (!(estimate < last) && length > first_length / 2))) break;
  }
  if (outcome.end == Outcome::kAccurate || outcome.end == Outcome::kStalled)
    outcome.end = estimate <= goal.rtol && outcome.has_objective ? Outcome::kAccurate : Outcome::kStalled;
  outcome.estimate = std::min(estimate, 1.0);
  return {outcome, misfit, std::max(first_terms, iteration.size_of_terms())};
}

Result unsolved(Refinement &refinement, Outcome outcome, const RightHandSide &b, DoubleDoubles &x) {
  Reals unused;
  if (outcome.end == Outcome::kSingular) std::fill(x.begin(), x.end(), DoubleDouble{});
  outcome.objective = refinement.reduced().gradient({{b.b[kA1], b.b[kA2]}}, x, unused);
  outcome.estimate = 1;
  Result result = result_of(refinement, outcome);
  if (outcome.end == Outcome::kStalled) result.cause = Cause::kStiffness;
  return result;
}

}  // namespace

Result minimize_with_stiff_rows(Refinement &refinement, const RightHandSide &b, Goal goal, Budget &budget,
                                DoubleDoubles &x) {
  Reduced &s = refinement.reduced();
  if (!refinement.verdict().multipliers_converge && constraints_have_pivots(s)) {
    refinement.note_that_multipliers_converge();
    goal.verdict = true;  // which the probe of the multipliers would have given
    goal.expected_solves += kSolvesOfMultipliers;
  }
  if (const Outcome probed = secure_convergence(refinement, goal, budget); probed.end != Outcome::kAccurate)
    return unsolved(refinement, probed, b, x);

  const bool has_heavy_rows = s.problem().terms[kA1]->compliance != nullptr;
  MultiplierIteration iteration(refinement, b, budget, x);
  const auto [outcome, misfit, terms] = converge(iteration, goal, has_heavy_rows, s.comm(), x);
  if (outcome.end == Outcome::kSingular) return unsolved(refinement, outcome, b, x);
  Result result = result_of(refinement, outcome);

  // Rounding d and C makes redundant constraints disagree by a few errors in their terms. Heavy rows in double
  // precision agree exactly, or differ by a good part of one such error.
  const double agreement = has_heavy_rows ? 1e-3 * std::numeric_limits<double>::epsilon() : 100 * kRoundingLevel;
  const bool contradicts = outcome.estimate < 1 && outcome.end != Outcome::kLimit && misfit > agreement * terms;
  constexpr double kDigitsOfMisfit = 1e-3;  // without which it may be the error of the solve
  const bool is_sure = outcome.energy_error <= kDigitsOfMisfit * misfit;
  const double change =
      contradicts && has_heavy_rows ? iteration.cost_of_contradiction() : iteration.change_of_objective();
  if (contradicts) result.outcome.end = has_heavy_rows ? outcome.end : Outcome::kStalled;
  if (contradicts && is_sure && !has_heavy_rows) result.cause = Cause::kInconsistent;
  if (contradicts && (!is_sure || std::isnan(change))) {
    result.outcome = {Outcome::kStalled, 1, HUGE_VAL, outcome.objective};
    result.cause = Cause::kStiffness;
  } else {
    double &objective = result.outcome.objective.value;
    objective = s.minus_rows().empty() ? std::max(objective + change, 0.0) : objective + change;
  }
  result.of_constraints = iteration.of_constraints(result.cause != Cause::kInconsistent);
  return result;
}

}  // namespace ibs
