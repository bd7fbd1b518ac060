// Products cannot hold a constraint or a very heavy row in P, but solves can. With N = BᵀB, the eigenvalue is also the
// largest of B P⁻¹Bᵀ, which takes nothing else of P.
#include "fit/margin.h"

#include "fit/minimize.h"
#include "fit/stiffness.h"
#include "fit/vectors.h"
#include "kernels/hash.h"
#include "petsc/log.h"
#include "refine/margin.h"
#include "system/row_sums.h"

namespace ibs {
namespace {

/// Rows that outweigh the others by more leave products with P less than half of the digits.
constexpr double kMostSpreadForProducts = 1e8;

/// P alone, with its constraints.
Problem positive_part(Problem problem) {
  problem.terms[kA2].reset();
  problem.diagonal.minus.reset();
  if (!problem.terms[kA1]->weights) return problem;
  Reals weights = *problem.terms[kA1]->weights;
  for (double &weight : weights) weight = std::max(weight, 0.0);
  return problem.with_weights(kA1, std::move(weights));
}

/// B P⁻¹Bᵀ. Its vectors have an entry for each of this rank's rows in each set of negative rows.
class NegativeHatMatrix {
 public:
  NegativeHatMatrix(Refinement &of_s, const Reduced &sides, double rtol, const Budget &budget)
      : sets_(sides.minus_rows()), p_(of_s.for_problem(positive_part(sides.problem()))), goal_{rtol}, budget_(budget) {
    constexpr double kUsualSolves = 10;
    goal_.expected_solves = kUsualSolves;
    weigh_constraints(*p_);
  }

  [[nodiscard]] Reals random_vector() const {
    Reals u;
    for (const SignedRows &rows : sets_) {
      const Layout layout(p_->reduced().comm(), local_shape_of(rows->matrix()).rows);
      for (PetscInt i = 0; i < layout->n; ++i)
        u.push_back(rows->weight(i) > 0 ? kernels::random_entry(rows.term, layout->rstart + i) : 0);
    }
    return u;
  }

  /// Zero from the first solve on that fails.
  Reals times(const Reals &u) {
    Reals image(u.size(), 0.0);
    if (has_failed_) return image;
    const DoubleDoubles x = solve(transposed_product(u));
    double *next = image.data();
    for (const SignedRows &rows : sets_) {
      const Reals negated = residuals_of(rows->matrix(), nullptr, x);
      for (PetscInt i = 0; i < static_cast<PetscInt>(negated.size()); ++i, ++next)
        if (rows->weight(i) > 0 && !has_failed_) *next = -std::sqrt(rows->weight(i)) * negated[i];
    }
    return image;
  }

  [[nodiscard]] bool has_failed() const { return has_failed_; }

 private:
  [[nodiscard]] DoubleDoubles transposed_product(const Reals &u) const {
    const DoubleDoubles zero(p_->reduced().local_size(), DoubleDouble{});
    DoubleDoubles product = linear_term(nullptr, zero.size());
    const double *next = u.data();
    for (const SignedRows &rows : sets_) {
      Reals b(local_shape_of(rows->matrix()).rows + 1, 0.0);  // never null, even on a rank without rows
      for (PetscInt i = 0; i + 1 < static_cast<PetscInt>(b.size()); ++i, ++next)
        if (rows->weight(i) > 0) b[i] = *next / std::sqrt(rows->weight(i));
      rows->gradient(1, b.data(), zero.data(), product.data());
    }
    return product;
  }

  DoubleDoubles solve(const DoubleDoubles &right) {
    DoubleDoubles x(right.size(), DoubleDouble{});
    Budget budget = budget_.renewed();
    const Result result = minimize(*p_, {{}, right.data()}, goal_, budget, x);
    const bool is_close = result.is(Outcome::kStalled) && result.outcome.estimate <= Goal().rtol;
    has_failed_ = !result.is(Outcome::kAccurate) && !is_close;
    return x;
  }

  const RowSets &sets_;
  std::unique_ptr<Refinement> p_;
  Goal goal_;
  const Budget &budget_;
  bool has_failed_ = false;
};

}  // namespace

double compute_margin(Prepared &prepared, double rtol, const Budget &budget) {
  const Timed timed("ILSMargin");
  const Reduced sides(with_twins_restored(prepared.problem()).value_or(prepared.problem()));
  if (sides.minus_rows().empty()) return 1;
  if (!prepared.reduced().problem().has_stiff_rows() && !has_spread_weights(sides, kMostSpreadForProducts))
    return margin_by_products(prepared.refinement(), rtol);

  NegativeHatMatrix hat(prepared.refinement(), sides, rtol, budget);
  const Pencil pencil{[&](const Reals &u) { return PencilVector{u, hat.times(u), u}; }, [](Reals &) {}};
  const double value = largest_eigenvalue(sides.comm(), pencil, hat.random_vector(), rtol);
  return hat.has_failed() ? NAN : 1 - value;
}

}  // namespace ibs
