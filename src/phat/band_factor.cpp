#include "phat/band_factor.h"

#include <cmath>

#include "kernels/band.h"
#include "system/row_post.h"
#include "system/sparse_rows.h"

namespace ibs {
namespace {

/// Sends each boundary row to the owners of its columns.
Csr exchange_boundary_rows(const SparseRows &a) {
  const PetscInt *global = a.boundary_columns();
  RowPost post(a.columns());
  std::vector<PetscInt> last_row_sent(size_of(a.columns()->comm), -1);
  PetscInt row = 0;
  a.for_each_boundary_row([&](PetscInt length, const PetscInt *columns, const double *values) {
    for (PetscInt k = 0; k < length; ++k) {
      const int owner = post.owner_of(global[columns[k]]);
      if (std::exchange(last_row_sent[owner], row) == row) continue;
      Csr &parcel = post.parcel_for(owner);
      for (PetscInt m = 0; m < length; ++m) parcel.push(global[columns[m]], values[m]);
      parcel.end_row();
    }
    ++row;
  });
  return post.deliver();
}

class BandSolver final : public PHatSolver {
 public:
  BandSolver(PetscInt rows, PetscInt reach)
      : entries_(static_cast<std::size_t>(rows + reach) * (reach + 1)), band_{entries_.data(), rows, reach} {}

  void solve(const Pairs &r, Pairs &z, Lanes) override { kernels::solve_band(band_, r.data(), z.data()); }

  bool factor(const Reduced &s, bool with_a2_rows, const Recipe &recipe) {
    std::fill(entries_.begin(), entries_.end(), 0.0);
    add_off_diagonal(static_cast<const SparseRows &>(s.a1()), 1);
    if (with_a2_rows && recipe.a2_weight != 0)
      add_off_diagonal(static_cast<const SparseRows &>(*s.a2()), recipe.a2_weight);
    const auto &[plus, minus] = s.diagonal();
    for (std::ptrdiff_t j = 0; j < band_.rows; ++j)
      band_.row(j)[0] = (plus[j] + recipe.a2_weight * minus[j]) * (1 + recipe.shift);
    return on_all_ranks(s.comm(), kernels::factor_band(band_));
  }

 private:
  void add_off_diagonal(const SparseRows &a, double weight) {
    const auto add_row = [band = band_, weight](PetscInt length, const PetscInt *columns, const double *values) {
      for (PetscInt k = 0; k + 1 < length; ++k) {
        if (columns[k] < 0) continue;  // another rank's
        double *row = band.row(columns[k]) - columns[k];
        for (PetscInt m = k + 1; m < length; ++m)
          if (columns[m] >= 0) row[columns[m]] += weight * values[k] * values[m];
      }
    };
    a.for_each_interior_row(add_row);
    if (size_of(a.columns()->comm) == 1) return;
    const Csr others = exchange_boundary_rows(a);
    for (PetscInt i = 0; i < others.rows(); ++i)
      add_row(others.start[i + 1] - others.start[i], &others.column[others.start[i]], &others.value[others.start[i]]);
  }

  Reals entries_;
  kernels::Band band_;
};

}  // namespace

Factored band_cholesky(const Reduced &s, PetscInt reach, bool with_a2_rows, const Recipes &recipes) {
  auto solver = std::make_unique<BandSolver>(s.local_size(), reach);
  for (const Recipe &recipe : recipes)
    if (solver->factor(s, with_a2_rows, recipe)) return {std::move(solver), recipe};
  return {};
}

}  // namespace ibs
