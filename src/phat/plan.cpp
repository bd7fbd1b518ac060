#include "phat/plan.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ibs {
namespace {

constexpr Cost kNever = std::numeric_limits<Cost>::infinity();
constexpr double kBlas3FlopsPerUnit = 45;
constexpr double kSparseFlopsPerUnit = 30;
constexpr double kMostForSinglePrecision = 1e6;
constexpr double kSmooth = 0.05;
constexpr double kBytesPerEntry = 12;
/// Finding a fact out is worth it once this many times its price is at stake.
constexpr double kStake = 4;

double product_entries(const Facts &f) {
  return f.structure ? f.structure->entries : std::min(f.a1.products + f.n, f.n * f.n);
}

/// The coarse levels of an expander lose few entries.
double multigrid_entries(const Facts &f) { return product_entries(f) * (f.structure && is_expander(f) ? 1.5 : 1); }

bool is_sparse(const Facts &f) { return !f.a1.dense && f.a1.long_rows < f.n / 4; }

Cost product_cost(const Facts &f) { return (6 * f.a1.products + 12 * f.a1.entries) / f.ranks + 2e4; }

/// Minimum degree is quadratic on a graph without small separators.
Cost analysis_cost(const Facts &f) {
  return (f.structure->banded ? 50 : 130) * f.structure->entries / f.ranks + std::pow(f.structure->separator, 2) / 2;
}

double dense_bytes(const Facts &f) { return 3 * sizeof(double) * f.n * f.n; }

double band_entries(const Facts &f) { return f.n * (f.a1.reach + 1) / f.ranks; }

/// Until it is analysed, a factor is taken to be that of a mesh with the measured separator.
FactorSize factor_size(const Facts &f) {
  if (f.factor) return *f.factor;
  if (!f.structure || f.structure->banded) return {product_entries(f), 0};
  const double width = f.structure->separator;
  return {std::min({f.n * f.n / 2, f.n * (width + 1), 3 * f.structure->entries + 12 * width * width}),
          std::min(f.n * f.n * f.n / 3, 16 * width * width * width)};
}

/// SYRK over all rows, or the products of the entries where that is less.
Cost dense_gram_cost(const Facts &f, double speed) {
  const auto cost_of = [&](const RowFacts &a) {
    const Cost blas = a.rows * f.n * (f.n / speed + 1);
    return a.dense ? blas : std::min(blas, 1.5 * a.all_products);
  };
  return (cost_of(f.a1) + cost_of(f.a2)) / f.ranks;
}

Cost sparse_factor_cost(const Facts &f) {
  return (factor_size(f).flops / kSparseFlopsPerUnit + 20 * factor_size(f).entries + 50 * product_entries(f)) / f.ranks;
}

Cost sparse_qr_cost(const Facts &f) { return 10 * f.ranks * sparse_factor_cost(f) + 200 * f.a1.entries; }
Cost dense_qr_cost(const Facts &f) { return 4 * f.a1.rows * f.n * f.n / kBlas3FlopsPerUnit / f.ranks; }

Cost set_up_cost(const Facts &f, ILSPHatType type) {
  const Cost dense_factor = f.n * f.n * (f.n / 3 / kBlas3FlopsPerUnit + 3);
  switch (type) {
    case ILS_PHAT_INCOMPLETE: return (10 * product_entries(f) + f.structure->row_squares / 2) / f.ranks;
    case ILS_PHAT_MULTIGRID: return 60 * multigrid_entries(f) / f.ranks + 1e6;
    case ILS_PHAT_CLASSICAL: return 300 * product_entries(f) / f.ranks + 5e6;
    case ILS_PHAT_BAND: return f.a1.products / f.ranks + band_entries(f) * (4 + f.a1.reach / 4) + 1e4;
    case ILS_PHAT_CHOLESKY: return sparse_factor_cost(f) + (f.factor ? 0 : analysis_cost(f));
    case ILS_PHAT_DENSE_SINGLE: return dense_gram_cost(f, 2 * kBlas3FlopsPerUnit) + dense_factor + 1e6;
    case ILS_PHAT_DENSE: return dense_gram_cost(f, kBlas3FlopsPerUnit) + dense_factor;
    case ILS_PHAT_QR: return prefers_sparse_qr(f) ? sparse_qr_cost(f) : dense_qr_cost(f);
    default: return 0;
  }
}

/// Positive couplings mark an operator of higher order, on which relaxation is far slower than on a Laplacian.
double slowdown(const Structure &p) { return 1 + 40 * p.positive_share; }

/// Multigrid needs the constant to be what the diagonal cannot reduce, and does best on Laplacians.
double expected_iterations(const Facts &f, ILSPHatType type, Cost remaining) {
  switch (type) {
    case ILS_PHAT_INCOMPLETE:
      if (f.structure->smoothness < kSmooth && !f.tried[ILS_PHAT_MULTIGRID]) return kNever;
      return std::max(20.0, remaining / (f.pass + solve_cost(f, ILS_PHAT_DIAGONAL)) / 3);
    case ILS_PHAT_MULTIGRID: return f.structure->smoothness > kSmooth ? kNever : 17 * slowdown(*f.structure);
    case ILS_PHAT_CLASSICAL:
      // Its coarse levels fill in on a graph of small diameter.
      return f.structure->smoothness > kSmooth || f.structure->depth < 20 ? kNever : 14 * slowdown(*f.structure);
    case ILS_PHAT_BAND: return band_iterations(f);
    case ILS_PHAT_DENSE_SINGLE: return 5;
    default: return 3;
  }
}

/// What P tells of the diagonal's iterations, if the constant is nearly a null vector.
Cost foreseen_on_diagonal(const Facts &f, Cost remaining) {
  const Structure &p = *f.structure;
  if (!(p.smoothness < kSmooth)) return remaining;
  // CG has yet to meet that eigenvalue, and will then lose its gains so far.
  if (p.smoothness * f.condition < kSmooth) remaining *= 2.5;
  // News must cross the whole graph, a level an iteration.
  return std::max(remaining, f.pass * slowdown(p) * std::min(2 * p.depth, 10 / std::sqrt(std::abs(p.smoothness))));
}

bool has_complete_factor(const Facts &f) {
  return f.tried[ILS_PHAT_DENSE] || f.tried[ILS_PHAT_CHOLESKY] ||
         (f.tried[ILS_PHAT_BAND] && f.ranks == 1 && f.a2.rows == 0);
}

bool is_candidate(const Facts &f, ILSPHatType type) {
  if (f.tried[type] || memory_for(f, type) > f.memory) return false;
  if (type == ILS_PHAT_QR) return has_complete_factor(f) && f.ill_conditioned;
  // A complete factor leaves nothing for a weaker P̂ to gain.
  if (has_complete_factor(f) || f.tried[ILS_PHAT_QR]) return false;
  if (type == ILS_PHAT_DENSE_SINGLE) return f.condition < kMostForSinglePrecision;
  if (type == ILS_PHAT_DENSE) return true;
  return type == ILS_PHAT_BAND ? f.a1.reach <= kWidestBand : f.structure.has_value();
}

}  // namespace

double longest_useful_row(double entries) {
  return std::max(128.0, std::min(std::sqrt(entries / 2), std::cbrt(750 * entries)));
}

bool prefers_sparse_qr(const Facts &f) {
  constexpr Cost kNegligible = 1e8;  // dense QR also takes A2 and the long rows in
  if (!f.has_sparse_qr || !f.structure) return false;
  return dense_bytes(f) > f.memory || sparse_qr_cost(f) + kNegligible < dense_qr_cost(f);
}

double memory_for(const Facts &f, ILSPHatType type) {
  const bool countable = product_entries(f) / f.ranks < PETSC_MAX_INT / 4.0;
  const double product = countable ? kBytesPerEntry * (product_entries(f) + 2 * f.a1.entries) / f.ranks : HUGE_VAL;
  switch (type) {
    case ILS_PHAT_INCOMPLETE:
    case ILS_PHAT_MULTIGRID: return 3 * product;
    case ILS_PHAT_CLASSICAL: return 6 * product;
    case ILS_PHAT_BAND: return sizeof(double) * band_entries(f);
    case ILS_PHAT_CHOLESKY: return 2 * product + kBytesPerEntry * factor_size(f).entries / f.ranks;
    case ILS_PHAT_QR:
      if (prefers_sparse_qr(f)) return 3 * f.ranks * product + 6 * kBytesPerEntry * factor_size(f).entries;
      [[fallthrough]];
    case ILS_PHAT_DENSE:
    case ILS_PHAT_DENSE_SINGLE: return dense_bytes(f);
    default: return 0;
  }
}

Cost solve_cost(const Facts &f, ILSPHatType type) {
  switch (type) {
    case ILS_PHAT_INCOMPLETE: return 2.5 * product_entries(f) / f.ranks;
    case ILS_PHAT_MULTIGRID: return 5 * multigrid_entries(f) / f.ranks;
    case ILS_PHAT_CLASSICAL: return 25 * product_entries(f) / f.ranks;
    case ILS_PHAT_BAND: return 2 * band_entries(f);
    case ILS_PHAT_CHOLESKY: return 2.5 * factor_size(f).entries / f.ranks;
    case ILS_PHAT_QR:
      if (prefers_sparse_qr(f)) return 10 * factor_size(f).entries;
      [[fallthrough]];
    case ILS_PHAT_DENSE:
    case ILS_PHAT_DENSE_SINGLE: return 0.6 * f.n * f.n;
    default: return f.n / f.ranks;
  }
}

Step next_step(const Facts &f, Cost remaining) {
  if (f.structure && f.tried.none() && f.on_diagonal) remaining = foreseen_on_diagonal(f, remaining);
  Step best{Step::kStay, ILS_PHAT_AUTO, remaining};
  if (!f.has_entries) return best;
  for (const ILSPHatType type : {ILS_PHAT_DENSE, ILS_PHAT_DENSE_SINGLE, ILS_PHAT_BAND, ILS_PHAT_CHOLESKY,
                                 ILS_PHAT_MULTIGRID, ILS_PHAT_CLASSICAL, ILS_PHAT_INCOMPLETE, ILS_PHAT_QR}) {
    if (!is_candidate(f, type)) continue;
    const bool sparse = type != ILS_PHAT_DENSE && type != ILS_PHAT_DENSE_SINGLE;
    // What a sparse P̂ leaves out costs iterations: one for each long row of A1, and several for A2.
    const double left_out = f.a1.long_rows + std::min(f.a2.long_rows, 12.0);
    const double iterations = expected_iterations(f, type, remaining) + (sparse ? left_out : 0);
    const Cost cost = set_up_cost(f, type) + iterations * (f.pass + solve_cost(f, type));
    if (cost < best.cost) best = {Step::kBuild, type, cost};
  }
  // After a complete factor, only sparse QR has a use for more facts.
  if (!is_sparse(f) || (has_complete_factor(f) && (!f.ill_conditioned || f.tried[ILS_PHAT_QR]))) return best;
  if (!f.structure) {
    const bool worthwhile = best.cost > kStake * product_cost(f) + 10 * f.pass;
    return worthwhile && memory_for(f, ILS_PHAT_MULTIGRID) <= f.memory ? Step{Step::kFormProduct} : best;
  }
  // The guess is far too high for trees and for networks with hubs.
  const bool doubtful = best.cost > 4 * kStake * analysis_cost(f) + 30 * f.pass;
  return !f.factor && (best.type == ILS_PHAT_CHOLESKY || doubtful) ? Step{Step::kAnalyse} : best;
}

}  // namespace ibs
