#include "fit/stiffness.h"

#include <tuple>

#include "fit/null_probe.h"
#include "phat/long_constraints.h"
#include "system/row_sums.h"
#include "system/weight_counts.h"

namespace ibs {
namespace {

/// How many times a stiff row outweighs its columns in S. Each step of the multipliers gains as many digits as a
/// Cholesky factor of S loses.
constexpr double kStiffness = 1e7;
/// A long row at that weight would distort the diagonal of all its columns.
constexpr double kStiffnessOfLongRows = 1e4;

std::shared_ptr<const Term> stiff_term(const Term &term, Reals weights, Reals compliance) {
  return std::make_shared<const Term>(Term{share(term.matrix.get()), std::make_shared<const Reals>(std::move(weights)),
                                           1, term.twins, std::make_shared<const Reals>(std::move(compliance))});
}

void pose_again(Refinement &refinement, int index, std::shared_ptr<const Term> term) {
  Problem problem = refinement.reduced().problem();
  problem.terms[index] = std::move(term);
  refinement.pose_new_values(problem, refinement.ladder().ingredients().settings());
  refinement.reduced().measure();
}

/// The weight that gives each row of `a` unit length, once the columns of `s` are scaled to unit length.
Reals balancing_weights(Mat a, const Reduced &s) {
  const double typical = column_lengths(s).typical;
  Reals lengths = s.column_squares();
  for (double &length : lengths) length = length > 0 ? std::sqrt(length) : typical;
  Reals weights = row_sums(a, lengths, [](double entry, double length) { return (entry / length) * (entry / length); });
  for (double &weight : weights) weight = std::isnormal(weight) ? 1 / weight : 1;
  return weights;
}

/// The least and the greatest size of a weight in A1 that is not zero.
std::pair<double, double> range_of_weights(const Term &a1) {
  std::array<double, 2> range{-HUGE_VAL, 0};  // the least negated
  for (PetscInt i = 0, rows = a1.local_rows(); i < rows; ++i) {
    const double size = std::abs(a1.weight(i));
    if (size > 0) range = {std::max(range[0], -size), std::max(range[1], size)};
  }
  reduce_in_place(comm_of(a1.matrix), range.data(), 2, MPI_MAX);
  return range[1] > 0 ? std::pair{-range[0], range[1]} : std::pair{1.0, 1.0};
}

/// The rows above the lowest wide gap in the weights that leaves no more of them than there are columns, or else above
/// the highest.
struct HeavyRows {
  double below = 0;  // a bound on the weights under the gap; zero if there is none
  double least = 0;
  double greatest = 0;
};

HeavyRows heavy_rows_of(const Term &a1) {
  const std::map<int, double> counts = count_by_exponent(a1);
  const int wide_gap = std::ilogb(kStiffness) + 2;
  HeavyRows heavy;
  double above = 0;
  for (auto upper = counts.rbegin(); upper != counts.rend() && std::next(upper) != counts.rend(); ++upper) {
    above += upper->second;
    const int lower = std::next(upper)->first;
    if (upper->first - lower >= wide_gap &&
        (heavy.below == 0 || above <= static_cast<double>(shape_of(a1.matrix).columns)))
      heavy = {std::ldexp(2.0, lower), std::ldexp(1.0, upper->first), std::ldexp(1.0, counts.rbegin()->first)};
  }
  return heavy;
}

}  // namespace

Problem without_constraints(const Problem &problem, const Reals &marks) {
  const Term &term = *problem.terms[kConstraints];
  Reals weights = *term.weights;
  Reals compliance = *term.compliance;
  for (std::size_t i = 0; i < marks.size(); ++i)
    if (marks[i] != 0) std::tie(weights[i], compliance[i]) = std::pair{0.0, 1.0};
  Problem rest = problem;
  const bool has_others = on_any_rank(problem.comm(), std::count(marks.begin(), marks.end(), 0.0) > 0);
  rest.terms[kConstraints] = has_others ? stiff_term(term, std::move(weights), std::move(compliance)) : nullptr;
  return rest;
}

void weigh_constraints(Refinement &refinement) {
  const Reduced &s = refinement.reduced();
  const std::shared_ptr<const Term> term = s.problem().terms[kConstraints];
  if (!term || term->compliance) return;
  Reals weights = balancing_weights(term->matrix, s);
  const Reals is_long = mark_long_constraints(s, refinement.ladder().ingredients().facts());
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] *= is_long[i] != 0 ? kStiffnessOfLongRows : kStiffness;
  pose_again(refinement, kConstraints, stiff_term(*term, weights, Reals(weights.size(), 0.0)));
}

void change_stiffness(Refinement &refinement, double factor) {
  for (int index = 0; index < kTermCount; ++index) {
    const std::shared_ptr<const Term> term = refinement.reduced().problem().terms[index];
    if (!term || !term->compliance) continue;
    Reals weights = *term->weights;
    Reals compliance = *term->compliance;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (compliance[i] == 1 || compliance[i] * factor >= 1) continue;
      weights[i] *= factor;
      compliance[i] *= factor;
    }
    pose_again(refinement, index, stiff_term(*term, std::move(weights), std::move(compliance)));
  }
}

/// On the pivot columns, scaled by their pivots, the weighted C is I + E and the rest of S is some R ≥ 0. `rest` is
/// ‖E‖² + trace R in the Frobenius norm. A step divides each error by at least 1 + (1 − ‖E‖)²/trace R ≥ 1/rest.
bool constraints_have_pivots(const Reduced &s) {
  constexpr double kMostRest = 0.1;
  const auto &term = s.problem().terms[kConstraints];
  if (!term || s.problem().terms[kA1]->compliance || s.minus_term() != MinusTerm::kNone || !s.has_entries())
    return false;
  const Reals diagonal = at_local_columns(term->matrix, s.column_squares().data());
  Reals shares(term->local_rows(), 0.0);  // the largest that each row has of a diagonal entry
  for_each_entry(term->matrix, [&](PetscInt i, PetscInt j, double value) {
    if (diagonal[j] > 0) shares[i] = std::max(shares[i], term->weight(i) * value * value / diagonal[j]);
  });
  double rest = 0;
  for (const double share : shares) rest += share > 0 ? 1 / share - 1 : 1;
  return reduce(s.comm(), rest, MPI_SUM) <= kMostRest;
}

bool cap_heavy_rows(Refinement &refinement) {
  const std::shared_ptr<const Term> a1 = refinement.reduced().problem().terms[kA1];
  if (!a1->weights || a1->compliance || !refinement.reduced().has_entries()) return false;
  const HeavyRows heavy = heavy_rows_of(*a1);
  if (heavy.below == 0) return false;
  // Heavy rows that contradict each other must keep their ratios, which they can if those are small.
  constexpr double kMostRatio = 1e4;
  const bool keeps_ratios = heavy.greatest <= kMostRatio * heavy.least;
  Reals weights = *a1->weights;
  Reals compliance(weights.size(), 1.0);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] < heavy.least) continue;
    const double cap = std::ldexp(heavy.below, std::ilogb(kStiffness));
    compliance[i] = cap / (keeps_ratios ? heavy.least : weights[i]);
    weights[i] = keeps_ratios ? weights[i] * compliance[i] : cap;
  }
  // The constraints were weighed against the heavy rows.
  const std::shared_ptr<const Term> constraints = refinement.reduced().problem().terms[kConstraints];
  if (constraints)
    pose_again(refinement, kConstraints,
               std::make_shared<const Term>(Term{share(constraints->matrix.get()), nullptr, 0}));
  pose_again(refinement, kA1, stiff_term(*a1, std::move(weights), std::move(compliance)));
  weigh_constraints(refinement);
  return true;
}

bool has_spread_weights(const Reduced &s, double harmless) {
  const auto &[a1, a2, penalty, constraints] = s.problem().terms;
  if (constraints) return true;
  if (!a1->weights && !penalty) return false;
  const auto [least, greatest] = range_of_weights(*a1);
  return std::max(greatest, penalty ? penalty->uniform : 0) > harmless * least;
}

Problem levelled(const Reduced &s) {
  const double level = range_of_weights(*s.problem().terms[kA1]).first;
  Problem problem{s.problem().terms, {s.problem().diagonal.plus, nullptr}};
  problem.terms[kConstraints].reset();
  for (int index = 0; index < kTermCount; ++index) {
    if (!problem.terms[index]) continue;
    Reals weights(problem.terms[index]->local_rows());
    for (std::size_t i = 0; i < weights.size(); ++i)
      weights[i] = std::min(std::abs(problem.terms[index]->weight(static_cast<PetscInt>(i))), level);
    problem = problem.with_weights(index, std::move(weights));
  }
  const auto &constraints = s.problem().terms[kConstraints];
  if (!constraints) return problem;
  Reduced others(problem);
  others.measure();
  problem.terms[kConstraints] = constraints;
  return problem.with_weights(kConstraints, balancing_weights(constraints->matrix, others));
}

}  // namespace ibs
