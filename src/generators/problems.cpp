#include "generators/problems.h"

#include <cmath>

#include "generators/random.h"

namespace ibs::generators {
namespace {

// The main diagonal of A2 in the paper's examples.
constexpr PetscScalar kDiagonalBesideHilbert = 0.7;
constexpr PetscScalar kDiagonalBesideCollection = 6;

Instance without_first_fifth(const Rows &a1, Storage store, MPI_Comm comm) {
  return downdated(
      a1, a1.count / 5, [](PetscInt i) { return i; }, store, comm);
}

Instance with_sides_of_ones(Owner<Mat> a1, PetscInt q, PetscScalar diagonal) {
  const auto one = [](PetscInt) { return 1.0; };
  Instance problem{std::move(a1), {}, {}, {}};
  problem.a2 = sparse_matrix(diagonal_rows(q, shape_of(problem.a1).columns, diagonal), comm_of(problem.a1));
  problem.b1 = right_side(problem.a1, one);
  problem.b2 = right_side(problem.a2, one);
  return problem;
}

}  // namespace

Instance with_normal_sides(Owner<Mat> a1, Owner<Mat> a2) {
  Instance problem{std::move(a1), std::move(a2), {}, {}};
  problem.b1 = right_side(problem.a1, normal_entry);
  if (problem.a2 != nullptr) problem.b2 = right_side(problem.a2, [](PetscInt i) { return normal_entry(-1 - i); });
  return problem;
}

Instance shifted(const Rows &a1, double shift, MPI_Comm comm) {
  Owner<Mat> first = sparse_matrix(a1, comm);
  return with_normal_sides(std::move(first),
                           sparse_matrix(diagonal_rows(a1.columns, a1.columns, std::sqrt(shift)), comm));
}

Instance downdated(const Rows &a1, PetscInt count, const Selection &pick, Storage store, MPI_Comm comm) {
  Instance problem = with_normal_sides(store(a1, comm), {});
  problem.a2 = store(select(a1, count, pick), comm);
  problem.b2 = right_side(problem.a2, [&](PetscInt i) { return normal_entry(pick(i)); });
  return problem;
}

Instance without_every_tenth(const Rows &a1, Storage store, MPI_Comm comm) {
  return downdated(
      a1, a1.count / 10, [](PetscInt i) { return 10 * i + 9; }, store, comm);
}

Instance mesh_problem(const Grid &grid, MPI_Comm comm) {
  return shifted(grid.gradient(), 0.9 * grid.smallest_eigenvalue(), comm);
}

Instance convection_problem(PetscInt side, MPI_Comm comm) {
  const Grid grid{side, 2};
  const auto inverse_h = static_cast<double>(side + 1);
  const double diffusion = inverse_h * inverse_h;
  const double convection = 10 * inverse_h / 2;
  const auto fill = [=](PetscInt i, Row &row) {
    row.emplace_back(i, 4 * diffusion);
    for (const PetscInt step : {grid.stride(0), grid.stride(1)}) {
      const PetscInt position = i / step % side;
      if (position > 0) row.emplace_back(i - step, -diffusion - convection);
      if (position + 1 < side) row.emplace_back(i + step, -diffusion + convection);
    }
  };
  // σmin is at least λmin of the symmetric part, which rises from 16 to 2π² with the side.
  return shifted({grid.points(), grid.points(), fill}, 15 * 15, comm);
}

Rows regression_rows(PetscInt n) { return scattered_rows(15 * n, n, 8, 2); }

Instance regression_problem(PetscInt n, MPI_Comm comm) {
  return without_first_fifth(regression_rows(n), sparse_matrix, comm);
}

Instance dense_fit_problem(PetscInt n, MPI_Comm comm) {
  return without_first_fifth(correlated_rows(20 * n, n, 0.9), dense_matrix, comm);
}

Instance spline_problem(PetscInt intervals, MPI_Comm comm) {
  const auto fill = [](PetscInt i, Row &row) {
    const double t = (static_cast<double>(i % 10) + Random(Random::kEntries, i).uniform()) / 10;
    const auto outer = [](double u) { return u * u * u / 6; };
    const auto inner = [](double u) { return (4 - 6 * u * u + 3 * u * u * u) / 6; };
    const PetscInt j = i / 10;
    row.insert(row.end(), {{j, outer(1 - t)}, {j + 1, inner(t)}, {j + 2, inner(1 - t)}, {j + 3, outer(t)}});
  };
  return without_every_tenth({10 * intervals, intervals + 3, fill}, sparse_matrix, comm);
}

Instance hilbert_problem(PetscInt n, MPI_Comm comm) {
  const auto fill = [n](PetscInt i, Row &row) {
    for (PetscInt j = 0; j < n; ++j) row.emplace_back(j, 1.0 / static_cast<double>(i + j + 1));
  };
  return with_sides_of_ones(dense_matrix({n, n, fill}, comm), n, kDiagonalBesideHilbert);
}

Instance collection_problem(Owner<Mat> a, PetscInt q) {
  std::vector<PetscReal> sums(shape_of(a).columns);
  check(MatGetColumnNorms(a, NORM_1, sums.data()));
  check(MatDiagonalScale(a, nullptr, unknowns(a, [&](PetscInt j) { return sums[j] > 0 ? 1 / sums[j] : 1; })));
  return with_sides_of_ones(std::move(a), q, kDiagonalBesideCollection);
}

}  // namespace ibs::generators
