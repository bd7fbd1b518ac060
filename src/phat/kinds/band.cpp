// P̂ for chains and splines: each rank's diagonal block as a band, summed straight from the rows.
#include "kernels/band.h"
#include "petsc/text.h"
#include "phat/invertible.h"
#include "phat/kind.h"
#include "system/row_scatter.h"
#include "system/sparse_rows.h"

namespace ibs {
namespace {

/// Sends each boundary row to the owners of its columns, multiplied by the root of its weight.
Csr exchange_boundary_rows(const SparseRows &a) {
  const PetscInt *global = a.boundary_columns();
  RowScatter scatter(a.columns());
  std::vector<PetscInt> last_row_sent(size_of(a.columns()->comm), -1);
  PetscInt row = 0;
  a.for_each_boundary_row([&](const SparseRow &boundary) {
    const auto [length, columns, values, weight] = boundary;
    for (PetscInt k = 0; k < length; ++k) {
      const int owner = scatter.owner_of(global[columns[k]]);
      if (std::exchange(last_row_sent[owner], row) == row) continue;
      Csr &outgoing = scatter.rows_for(owner);
      for (PetscInt m = 0; m < length; ++m) outgoing.push(global[columns[m]], std::sqrt(weight) * values[m]);
      outgoing.end_row();
    }
    ++row;
  });
  return scatter.deliver();
}

class BandSolver final : public PHatSolver, public Invertible {
 public:
  BandSolver(PetscInt rows, PetscInt reach)
      : entries_(static_cast<std::size_t>(rows + reach) * (reach + 1)), band_{entries_.data(), rows, reach} {}

  void solve(const Pairs &r, Pairs &z, Lanes) override { kernels::solve_band(band_, r.data(), z.data()); }
  void solve_wide(const Wides &r, Wides &z) override { kernels::solve_band(band_, r.data(), z.data()); }

  Reals inverse_diagonal() override {
    const SelectedInverse inverse = selected_inverse();
    Reals diagonal(band_.rows);
    for (PetscInt j = 0; j < band_.rows; ++j) diagonal[j] = inverse.entry(j, j);
    return diagonal;
  }
  /// Only a band on one rank is a factor of S.
  SelectedInverse selected_inverse() override {
    return {[holder = holder_](PetscInt) { return holder; },
            [z = kernels::band_inverse(band_), reach = band_.reach](PetscInt i, PetscInt j) {
              return i - j <= reach ? z[j * (reach + 1) + (i - j)] : NAN;
            }};
  }

  bool factor(const Reduced &s, bool with_a2_rows, const Recipe &recipe) {
    std::fill(entries_.begin(), entries_.end(), 0.0);
    for (const SignedRows &rows : s.plus_rows()) add_off_diagonal(as_sparse(*rows), 1);
    if (with_a2_rows && recipe.a2_weight != 0)
      for (const SignedRows &rows : s.minus_rows()) add_off_diagonal(as_sparse(*rows), recipe.a2_weight);
    const auto &[plus, minus] = s.diagonal();
    for (std::ptrdiff_t j = 0; j < band_.rows; ++j)
      band_.row(j)[0] = (plus[j] + recipe.a2_weight * minus[j]) * (1 + recipe.shift);
    holder_ = reduce(s.comm(), band_.rows > 0 ? rank_in(s.comm()) : 0, MPI_MAX);
    return on_all_ranks(s.comm(), kernels::factor_band(band_));
  }

 private:
  void add_off_diagonal(const SparseRows &a, double factor) {
    const auto add_row = [band = band_, factor](const SparseRow &added) {
      const auto [length, columns, values, weight] = added;
      for (PetscInt k = 0; k + 1 < length; ++k) {
        if (columns[k] < 0) continue;  // another rank's
        double *row = band.row(columns[k]) - columns[k];
        for (PetscInt m = k + 1; m < length; ++m)
          if (columns[m] >= 0) row[columns[m]] += factor * weight * values[k] * values[m];
      }
    };
    a.for_each_interior_row(add_row);
    if (size_of(a.columns()->comm) == 1) return;
    const Csr others = exchange_boundary_rows(a);
    for (PetscInt i = 0; i < others.rows(); ++i)
      add_row(
          {others.start[i + 1] - others.start[i], &others.column[others.start[i]], &others.value[others.start[i]], 1});
  }

  Reals entries_;
  kernels::Band band_;
  int holder_ = 0;  // the last rank with columns
};

double band_entries(const Facts &f) { return f.n * (f.a1.reach + 1) / f.ranks; }

std::string band_obstacle(const Facts &f) {
  return f.a1.reach <= kWidestBand ? "" : text("a row of A1 spans more than ", kWidestBand, " columns");
}

bool band_is_complete(const Facts &f) { return f.ranks == 1 && f.a2.rows == 0; }
double band_memory(const Facts &f) { return sizeof(double) * band_entries(f); }
Cost band_solve_cost(const Facts &f) { return 2 * band_entries(f); }

std::optional<Forecast> band_forecast(const Facts &f, const Outlook &) {
  // Each cut between two ranks leaves out a term of rank twice the reach, and CG needs a step for each.
  const double iterations = 2 + 2 * f.a1.reach * (f.ranks - 1);
  // Nanoseconds, fitted to the chains and splines of the benchmarks.
  constexpr Cost kPerEntry = 4;
  constexpr Cost kPerProduct = 0.25;  // of the factorization, which has `reach` for each entry
  constexpr Cost kToStart = 1e4;
  const Cost set_up = f.a1.products / f.ranks + band_entries(f) * (kPerEntry + kPerProduct * f.a1.reach) + kToStart;
  return Forecast{set_up, iterations + f.iterations_for_long_rows()};
}

PHat build_band(Ingredients &from, double a2_weight) {
  const Reduced &s = from.s();
  const Facts &f = from.facts();
  // A2 may widen the band to twice that of A1.
  const bool with_a2_rows = s.minus_term() == MinusTerm::kRows && f.a2.reach <= 2 * f.a1.reach + 1;
  const bool a2_fits = s.minus_term() != MinusTerm::kRows || with_a2_rows;
  const auto reach = static_cast<PetscInt>(std::max(f.a1.reach, with_a2_rows ? f.a2.reach : 0));
  const auto factor = [&s, reach, with_a2_rows](const Recipe &recipe) -> std::shared_ptr<PHatSolver> {
    auto solver = std::make_shared<BandSolver>(s.local_size(), reach);
    return solver->factor(s, with_a2_rows, recipe) ? solver : nullptr;
  };
  const bool whole = f.ranks == 1;
  PHat phat = first_that_factors(from, from.recipes(from.sparse_weight(a2_weight, a2_fits)), factor,
                                 whole ? "band Cholesky" : "band Cholesky of each rank's block");
  phat.is_s = phat.is_s && whole;
  if (!a2_fits) phat.refactor = {};
  return phat;
}

}  // namespace

extern const PHatKind kBandKind{"band",           ILS_PHAT_BAND, Strength::kFactor, Needs::kEntries, band_obstacle,
                                band_is_complete, band_memory,   band_solve_cost,   band_forecast,   build_band};

}  // namespace ibs
