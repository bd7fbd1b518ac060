#include "fit/inverse_forms.h"

#include "fit/minimize.h"
#include "fit/pinned_columns.h"
#include "fit/row_forms.h"
#include "fit/stiffness.h"
#include "fit/vectors.h"
#include "petsc/lapack.h"
#include "phat/invertible.h"
#include "phat/long_constraints.h"
#include "system/row_sums.h"

namespace ibs {
namespace {

/// The largest |eigenvalue| of I − P̂⁻¹S, by the power method. It bounds the relative difference between an entry of
/// diag(P̂⁻¹) and that of diag(S⁻¹).
double mismatch(Reduced &s, PHatSolver &phat) {
  constexpr int kSteps = 3;  // enough for the order of magnitude
  Pairs r = random_residuals(s);
  Pairs v(r.size());
  Pairs back(r.size());
  phat.solve(r, v, {true, true});
  Pair ratio = {};
  for (int step = 0; step < kSteps; ++step) {
    s.apply(v, r);
    phat.solve(r, back, {true, true});
    std::array<Pair, 2> shares{};
    for (std::size_t j = 0; j < v.size(); ++j) {
      shares[0] += s.column_squares()[j] * v[j] * v[j];
      v[j] -= back[j];
      shares[1] += s.column_squares()[j] * v[j] * v[j];
    }
    const auto [before, after] = sum_over_ranks(s.comm(), shares);
    if (before[0] == 0 || before[1] == 0) break;
    ratio = square_root(after / before);
  }
  return std::isfinite(ratio[0] + ratio[1]) ? std::max(ratio[0], ratio[1]) : HUGE_VAL;
}

std::optional<Reals> from_present_factor(Refinement &refinement, const Forms &wanted) {
  const Ladder &ladder = refinement.ladder();
  auto *factor = ladder.factors_s() ? dynamic_cast<Invertible *>(&ladder.solver()) : nullptr;
  if (factor == nullptr || mismatch(refinement.reduced(), ladder.solver()) > wanted.tolerance) return {};
  return wanted.rows != nullptr ? row_forms(ladder, *wanted.rows, wanted.tolerance) : factor->inverse_diagonal();
}

/// What the error of a form is measured against.
double unit_of(const Forms &wanted, std::size_t i, double form) {
  return wanted.rows != nullptr ? 1 / std::abs(wanted.rows->weight(static_cast<PetscInt>(i))) : form;
}

/// A form of S with the constraints at the weight ρ is the true one plus O(1/ρ), so two weights give the limit.
std::optional<Reals> extrapolated(Refinement &refinement, const Forms &wanted) {
  std::optional<Reals> forms = forms_as_posed(refinement, wanted);
  const RowSets &sets = refinement.reduced().plus_rows();
  if (!forms || sets.back().term != kConstraints) return forms;
  const std::unique_ptr<Refinement> stiffer = refinement.for_problem(refinement.reduced().problem(), true);
  change_stiffness(*stiffer, 2);
  const std::optional<Reals> nearer = forms_as_posed(*stiffer, wanted);
  if (!nearer) return {};
  constexpr double kVanishes = 1e-4;  // of the step, in a form that falls as 1/ρ because the constraints fix it
  for (std::size_t i = 0; i < forms->size(); ++i) {
    const double step = (*forms)[i] - (*nearer)[i];
    const double limit = (*nearer)[i] - step;
    const bool is_sure = std::abs(step) <= wanted.tolerance * unit_of(wanted, i, limit);
    (*forms)[i] = limit <= kVanishes * step ? 0 : is_sure ? limit : NAN;
  }
  return forms;
}

/// With G the inverse of a problem without some constraints and with some pins, the columns U of both give the true
/// inverse as G − G U (UᵀG U − diag(0, 1/pins))⁺UᵀG, by Woodbury's formula.
class LowRankCorrection {
 public:
  LowRankCorrection(Refinement &base, Budget &budget) : base_(base), budget_(budget) {}

  /// `inverse_pin` is zero for a constraint. False if the solve fails.
  bool append(const Reals &column, double inverse_pin) {
    DoubleDoubles u = linear_term(nullptr, column.size());
    for (std::size_t j = 0; j < column.size(); ++j) u[j].high = column[j];
    DoubleDoubles &solution = solutions_.emplace_back(column.size(), DoubleDouble{});
    constexpr double kTight = 1e-12;  // the correction may take most of a form away
    if (!minimize(base_, {{}, u.data()}, {kTight}, budget_, solution).is(Outcome::kAccurate)) return false;
    columns_.push_back(std::move(u));
    inverse_pins_.push_back(inverse_pin);
    return true;
  }

  void apply(const Forms &wanted, Reals &forms) const {
    const Reals before = forms;
    for (const auto &[value, vector] : eigenpairs()) {
      Reals products(vector.size());
      std::transform(vector.begin(), vector.end(), products.begin(), rounded);
      if (wanted.rows != nullptr) products = residuals_of(wanted.rows->matrix, nullptr, vector);
      for (std::size_t i = 0; i < forms.size(); ++i)
        if (before[i] != 0) forms[i] -= products[i] * products[i] / value;
    }
    constexpr double kMostCancellation = 1e4;  // of the digits by which a factor is usually better than the tolerance
    for (std::size_t i = 0; i < forms.size(); ++i)
      if (before[i] > kMostCancellation * unit_of(wanted, i, forms[i])) forms[i] = NAN;
  }

 private:
  /// The eigenvalues of the small matrix, with its columns scaled, and G U times their vectors. Those that redundant
  /// constraints make zero are left out.
  [[nodiscard]] std::vector<std::pair<double, DoubleDoubles>> eigenpairs() const {
    MPI_Comm comm = base_.reduced().comm();
    const std::size_t order = columns_.size();
    Reals scale(order);
    for (std::size_t k = 0; k < order; ++k) {
      const double form = dot(comm, columns_[k], solutions_[k]);
      scale[k] = form > 0 ? 1 / std::sqrt(form) : 0;
    }
    Reals small(order * order);
    for (std::size_t k = 0; k < order; ++k)
      for (std::size_t i = 0; i <= k; ++i)
        small[i + k * order] =
            scale[i] * scale[k] * (dot(comm, columns_[i], solutions_[k]) - (i == k ? inverse_pins_[k] : 0));
    auto size = static_cast<PetscBLASInt>(order);
    PetscBLASInt work_size = 3 * size;
    PetscBLASInt info = 0;
    Reals values(order);
    Reals work(work_size);
    LAPACKsyev_("V", "U", &size, small.data(), &size, values.data(), work.data(), &work_size, &info);

    constexpr double kZero = 1e-11;  // ten times the error of the solves
    std::vector<std::pair<double, DoubleDoubles>> pairs;
    for (std::size_t k = 0; k < order; ++k) {
      if (std::abs(values[k]) < kZero) continue;
      DoubleDoubles &vector = pairs.emplace_back(values[k], DoubleDoubles(solutions_[0].size(), DoubleDouble{})).second;
      for (std::size_t i = 0; i < order; ++i) add(vector, scale[i] * small[i + k * order], solutions_[i]);
    }
    return pairs;
  }

  Refinement &base_;
  Budget &budget_;
  std::vector<DoubleDoubles> columns_;
  std::vector<DoubleDoubles> solutions_;
  std::vector<double> inverse_pins_;
};

/// A sparse factor cannot take long constraints in, such as a datum. S may be singular without them, and is then
/// pinned.
std::optional<Reals> around_long_constraints(Refinement &refinement, const Reals &is_long, const Forms &wanted,
                                             Budget &budget) {
  const Reduced &s = refinement.reduced();
  const std::unique_ptr<Refinement> without = refinement.for_problem(without_constraints(s.problem(), is_long));
  const Result verdict = examine_s(*without, {}, budget);
  PinnedColumns pinned(*without);
  const bool is_pinned = verdict.is(Outcome::kSingular);
  if (is_pinned ? !pinned.find_null_space(verdict.column, budget) : verdict.definiteness == ILS_DEFINITENESS_VIOLATED)
    return {};
  Refinement &base = is_pinned ? pinned.regular() : *without;
  std::optional<Reals> forms = extrapolated(base, wanted);
  if (!forms) return {};

  LowRankCorrection correction(base, budget);
  bool is_solved = true;
  for_each_unit_vector(s.comm(), is_long, [&](const Reals &unit) {
    is_solved = is_solved && correction.append(s.plus_rows().back()->transposed_products({unit.data()})[0], 0);
  });
  if (is_pinned)
    for_each_unit_vector(s.comm(), pinned.pins(), [&](const Reals &unit) {
      const double pin =
          reduce(s.comm(), std::inner_product(unit.begin(), unit.end(), pinned.pins().begin(), 0.0), MPI_SUM);
      is_solved = is_solved && correction.append(unit, 1 / pin);
    });
  if (!is_solved) return {};
  correction.apply(wanted, *forms);
  return forms;
}

}  // namespace

std::optional<Reals> forms_as_posed(Refinement &refinement, const Forms &wanted) {
  if (std::optional<Reals> forms = from_present_factor(refinement, wanted)) return forms;
  const Reduced &s = refinement.reduced();
  if (!s.has_entries()) return {};
  // Apart from the solver's own, which suits its next solve.
  const std::unique_ptr<Refinement> factored = refinement.for_problem(s.problem(), true);
  Ladder &ladder = factored->ladder();
  ladder.start();
  constexpr double kPassesOfOneSolve = 50;  // typical of any P̂ short of a factor, its own cost included
  if (!ladder.factors_s()) ladder.climb(kPassesOfOneSolve * wanted.solves);
  if (std::optional<Reals> forms = from_present_factor(*factored, wanted)) return forms;
  // Dense QR loses half as many digits.
  return ladder.type() == ILS_PHAT_DENSE && ladder.climb_from_stall(wanted.solves, false)
             ? from_present_factor(*factored, wanted)
             : std::nullopt;
}

std::optional<Reals> forms_by_factor(Refinement &refinement, const Forms &wanted, Budget &budget) {
  const Problem &problem = refinement.reduced().problem();
  if (problem.terms[kA1]->compliance) return {};  // the forms of heavy rows are below what S resolves
  if (!problem.terms[kConstraints]) return forms_as_posed(refinement, wanted);
  const Reals is_long = mark_long_constraints(refinement.reduced(), refinement.ladder().ingredients().facts());
  const double count = count_of(problem.comm(), is_long);
  return count > 0 && count <= kMostLongConstraints ? around_long_constraints(refinement, is_long, wanted, budget)
                                                    : extrapolated(refinement, wanted);
}

}  // namespace ibs
