#include "phat/builder.h"

#include <cmath>

#include "petsc/text.h"
#include "phat/band_factor.h"
#include "phat/dense_factors.h"
#include "phat/gathered_factor.h"
#include "phat/incomplete_factor.h"
#include "phat/measure.h"
#include "phat/multigrid.h"
#include "phat/petsc_solvers.h"
#include "phat/substructured.h"

namespace ibs {
namespace {

const SparseRows *as_sparse(const Rows &a) { return static_cast<const SparseRows *>(&a); }

/// Level sets separate a full mesh well. Minimum degree is better on a thinned one, and on all that is no mesh.
Ordering first_ordering(const Facts &facts) {
  const Structure &p = *facts.structure;
  if (p.banded) return Ordering::kNatural;
  const bool even_levels = p.separator * p.depth <= 4 * facts.n;
  const bool worth_cutting = std::pow(p.separator, 3) > 100 * p.entries;
  return even_levels && worth_cutting && p.entries > 4.5 * facts.n ? Ordering::kDissection : Ordering::kMinimumDegree;
}

/// A P̂ that was built for diag(scale) · P · diag(scale).
class ScaledSolver final : public PHatSolver {
 public:
  ScaledSolver(std::unique_ptr<PHatSolver> inner, Reals scale)
      : inner_(std::move(inner)), scale_(std::move(scale)), scaled_(scale_.size()) {}

  void solve(const Pairs &r, Pairs &z, Lanes lanes) override {
    for (std::size_t j = 0; j < scale_.size(); ++j) scaled_[j] = scale_[j] * r[j];
    inner_->solve(scaled_, z, lanes);
    for (std::size_t j = 0; j < scale_.size(); ++j) z[j] *= scale_[j];
  }

 private:
  std::unique_ptr<PHatSolver> inner_;
  Reals scale_;
  Pairs scaled_;
};

}  // namespace

void Builder::form_product(Facts &facts) {
  longest_row_ = static_cast<PetscInt>(longest_useful_row(facts.a1.entries));
  product_ = sparse_product({{as_sparse(s_.a1()), 1}}, longest_row_);
  if (s_.minus_term() == MinusTerm::kRows && s_.a2()->storage() == RowStorage::kSparse) {
    if (facts.a2.long_rows == 0 && facts.a2.products <= 2 * facts.a1.products + facts.n) {
      constexpr double kMostNewEntries = 0.002;  // each can tie distant parts of the graph together
      SplitMatrix minus = sparse_product({{as_sparse(s_.a1()), 0}, {as_sparse(*s_.a2()), 1}}, longest_row_);
      const double entries = product_->global_entries();
      if (minus.global_entries() <= entries * (1 + kMostNewEntries) || facts.indefinite) {
        product_ = sparse_product({{as_sparse(s_.a1()), 1}, {as_sparse(*s_.a2()), 0}}, longest_row_);
        plus_ = {product_->own.value, product_->off.value};
        minus_ = {std::move(minus.own.value), std::move(minus.off.value)};
      }
    }
  }
  plus_diagonal_ = product_->diagonal();
  facts.structure = measure_structure(*product_, s_.layout(), smoother_when_scaled_);
}

void Builder::analyse(Facts &facts) {
  factor_ = settings_.mumps ? nullptr : substructured_cholesky(*product_, s_.layout(), first_ordering(facts));
  if (!factor_ && !settings_.mumps) factor_ = gathered_cholesky(*product_, s_.layout());
  if (!factor_) factor_ = petsc_cholesky(*product_, settings_.prefix);
  facts.factor = factor_ ? factor_->size() : FactorSize{HUGE_VAL, HUGE_VAL};
}

void Builder::forget(Facts &facts) {
  product_.reset();
  plus_.reset();
  minus_.reset();
  factor_.reset();
  facts.structure.reset();
  facts.factor.reset();
}

Recipes Builder::recipes(double a2_weight, double least_shift) const {
  if (s_.minus_term() == MinusTerm::kNone) a2_weight = 0;
  const bool pinned = settings_.shift >= 0;
  Recipes list{{a2_weight, pinned ? settings_.shift : least_shift}};
  const double definite_weight = std::max(a2_weight, 0.0);
  if (a2_weight < 0) list.push_back({definite_weight, list[0].shift});
  for (const double shift : {1e-14, 1e-12, 1e-9, 1e-5})
    if (!pinned && shift > least_shift) list.push_back({definite_weight, shift});
  return list;
}

void Builder::set_entries(const Recipe &recipe) {
  Reals diagonal = plus_diagonal_;
  if (minus_) {
    const auto combine = [&](double plus, double minus) { return plus + recipe.a2_weight * minus; };
    std::transform(plus_->own.begin(), plus_->own.end(), minus_->own.begin(), product_->own.value.begin(), combine);
    std::transform(plus_->off.begin(), plus_->off.end(), minus_->off.begin(), product_->off.value.begin(), combine);
  }
  for (std::size_t j = 0; j < diagonal.size(); ++j) {
    diagonal[j] += recipe.a2_weight * s_.diagonal().minus[j];
    if (diagonal[j] == 0 && plus_diagonal_[j] == 0) diagonal[j] = s_.weights()[j];  // only long rows reach this column
    diagonal[j] += recipe.shift * std::abs(diagonal[j]);
  }
  product_->set_diagonal(diagonal);
}

bool Builder::refactor(const Recipe &recipe) {
  if (!factor_) return false;
  set_entries(recipe);
  return factor_->factor(*product_);
}

Rung Builder::finish(Factored factored, ILSPHatType type, const std::string &name, bool all_rows) const {
  const Recipe recipe = factored.recipe;
  const bool nothing_left_out = recipe.a2_weight == -1 || s_.minus_term() == MinusTerm::kNone;
  const char *matrix = recipe.a2_weight > 0 ? "P + A2'A2" : nothing_left_out && s_.a2() != nullptr ? "S" : "P";
  const std::string shift = recipe.shift > 0 && type >= ILS_PHAT_BAND ? text(", shifted by ", recipe.shift) : "";
  return {std::move(factored.solver), type, recipe, all_rows && nothing_left_out && recipe.shift == 0,
          text(name, " of ", matrix, shift)};
}

Rung Builder::diagonal(double a2_weight) const {
  const auto &[plus, minus] = s_.diagonal();
  Reals entries(plus.size());
  // Where S is indefinite, a term that dominates most columns keeps most eigenvalues together if it alone is used.
  double dominated = 0;
  for (std::size_t j = 0; a2_weight > 0 && j < entries.size(); ++j) dominated += minus[j] > plus[j] ? 1 : -1;
  const double share_of_plus = a2_weight > 0 && reduce(s_.comm(), dominated, MPI_SUM) > 0 ? 0.1 : 1;
  constexpr double kLeastShare = 0.01;
  for (std::size_t j = 0; j < entries.size(); ++j)
    entries[j] = a2_weight > 0 ? std::max(share_of_plus * plus[j], minus[j])
                               : std::max(plus[j] - minus[j], kLeastShare * plus[j]);
  return {std::make_shared<DiagonalSolver>(std::move(entries)), ILS_PHAT_DIAGONAL, {}, false, "the diagonal"};
}

Rung Builder::sparse_cholesky(double a2_weight, const Facts &facts) {
  // The long rows may be all that makes P definite, and must not be outweighed by a pivot of rounding error.
  const bool all_rows = facts.a1.long_rows == 0;
  for (const Recipe &recipe : recipes(a2_weight, all_rows ? 0 : 1e-11)) {
    if (!refactor(recipe)) continue;
    Rung rung = finish({nullptr, recipe}, ILS_PHAT_CHOLESKY, text("sparse Cholesky (", factor_->name(), ")"), all_rows);
    rung.solver = factor_;
    return rung;
  }
  return {};
}

Rung Builder::band(const Recipes &recipes, const Facts &facts) const {
  const bool with_a2_rows = s_.minus_term() == MinusTerm::kRows && band_takes_a2(facts);
  const auto reach = static_cast<PetscInt>(std::max(facts.a1.reach, with_a2_rows ? facts.a2.reach : 0));
  const bool whole = facts.ranks == 1;
  return finish(band_cholesky(s_, reach, with_a2_rows, recipes), ILS_PHAT_BAND,
                whole ? "band Cholesky" : "band Cholesky of each rank's block", whole);
}

Rung Builder::approximate(ILSPHatType type, double a2_weight, const Facts &facts) {
  // The shift keeps the coarse levels of a singular P definite, and is below what a Gram matrix resolves.
  const Recipe recipe = recipes(std::max(a2_weight, 0.0), 1e-13).front();
  set_entries(recipe);
  if (type == ILS_PHAT_INCOMPLETE)
    return finish({incomplete_cholesky(*product_), recipe}, type, "incomplete Cholesky", false);
  Reals scale;
  std::optional<SplitMatrix> scaled;
  if (smoother_when_scaled_) {
    scale = product_->diagonal();
    for (double &entry : scale) entry = entry > 0 ? 1 / std::sqrt(entry) : 1;
    scaled.emplace(*product_).scale(s_.layout(), scale);
  }
  const SplitMatrix &p = scaled ? *scaled : *product_;
  std::unique_ptr<PHatSolver> solver;
  if (type == ILS_PHAT_CLASSICAL) {
    solver = classical_multigrid(p, settings_.prefix);
  } else {
    if (!is_expander(facts)) solver = aggregation_multigrid(p, s_.layout(), Aggregation::kSmoothed);
    if (!solver) solver = aggregation_multigrid(p, s_.layout(), Aggregation::kPlain);
  }
  if (solver && scaled) solver = std::make_unique<ScaledSolver>(std::move(solver), std::move(scale));
  const char *name = type == ILS_PHAT_MULTIGRID ? "aggregation multigrid" : kClassicalMultigrid;
  return finish({std::move(solver), recipe}, type, name, false);
}

Rung Builder::qr(double a2_weight, const Facts &facts) {
  if (!prefers_sparse_qr(facts)) return finish(dense_qr(s_, a2_weight), ILS_PHAT_QR, "dense QR", true);
  std::vector<WeightedRows> terms{{as_sparse(s_.a1()), 1}};
  const bool stacked = a2_weight > 0 && s_.a2() != nullptr && s_.a2()->storage() == RowStorage::kSparse;
  if (stacked) terms.push_back({as_sparse(*s_.a2()), 1});
  return finish({sparse_qr(terms, longest_row_, s_.weights()), {stacked ? 1.0 : 0.0, 0}}, ILS_PHAT_QR,
                "sparse QR (SuiteSparseQR)", facts.a1.long_rows == 0);
}

Rung Builder::build(ILSPHatType type, double a2_weight, Facts &facts) {
  const bool a2_is_readable = s_.a2() == nullptr || s_.a2()->storage() != RowStorage::kProductsOnly;
  const double dense_weight = a2_is_readable ? a2_weight : 0;
  // A2ᵀA2 that does not fit the pattern can only add its diagonal. A few rows are better left to the iteration.
  constexpr double kFewRows = 50;
  const double unfitting_weight = facts.a2.rows > kFewRows ? std::max(a2_weight, 0.0) : 0;
  const double sparse_weight = can_factor_a2() ? a2_weight : unfitting_weight;
  switch (type) {
    case ILS_PHAT_BAND: return band(recipes(band_takes_a2(facts) ? a2_weight : unfitting_weight, 0), facts);
    case ILS_PHAT_CHOLESKY: return sparse_cholesky(sparse_weight, facts);
    case ILS_PHAT_DENSE_SINGLE: {
      Recipes unshifted = recipes(dense_weight, 0);
      unshifted.resize(unshifted.front().a2_weight < 0 ? 2 : 1);  // double precision is the better remedy
      return finish(dense_cholesky(s_, unshifted, true), type, "dense Cholesky (single-precision SYRK)", false);
    }
    case ILS_PHAT_DENSE:
      return finish(dense_cholesky(s_, recipes(dense_weight, 0), false), type, "dense Cholesky", true);
    case ILS_PHAT_QR: return qr(dense_weight, facts);
    case ILS_PHAT_INCOMPLETE:
    case ILS_PHAT_MULTIGRID:
    case ILS_PHAT_CLASSICAL: return approximate(type, sparse_weight, facts);
    default: return diagonal(a2_weight);
  }
}

}  // namespace ibs
