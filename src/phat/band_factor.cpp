#include "phat/band_factor.h"

#include <cmath>

#include "kernels/band.h"
#include "system/sparse_product.h"

namespace ibs {
namespace {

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
    Csr others;
    append_boundary_rows(a, PETSC_MAX_INT, others);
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
