// Problems of other kinds than the workloads, to see whether the choice of method carries over.
#include <array>
#include <cmath>

#include "benchmarks/problems/problem.h"
#include "generators/random.h"

namespace ibs::bench {
namespace {

Instance anisotropic_mesh(double scale) {
  const Grid grid = Grid{500, 2}.scaled(scale);
  const Rows rows = grid.stacked_gradient();
  constexpr double kWeak = 0.03;
  return shifted(weighted(rows, [half = rows.count / 2](PetscInt i) { return i < half ? kWeak : 1; }),
                 0.9 * grid.smallest_eigenvalue() * (1 + kWeak * kWeak) / 2);
}

Instance unordered_mesh(double scale) {
  const Grid grid = Grid{600, 2}.scaled(scale);
  return shifted(shuffled(renumbered(grid.gradient())), 0.9 * grid.smallest_eigenvalue());
}

/// A curve seen at every 50th point, with a penalty on its second differences.
Instance second_difference_chain(double scale) {
  const PetscInt seen = scaled_count(4e4, scale);
  const PetscInt n = 50 * seen;
  const auto fill = [=](PetscInt i, Row &row) {
    const PetscInt point = i - i / 51 - 1;
    if (i % 51 == 0) {
      row.emplace_back(point + 1, 1);
    } else if (point + 2 < n) {
      row.insert(row.end(), {{point, 100}, {point + 1, -200}, {point + 2, 100}});
    }
  };
  return downdated(
      {51 * seen - 2, n, fill}, seen / 10, [](PetscInt i) { return 51 * (10 * i + 5); }, sparse_matrix);
}

/// Position and velocity under a constant-velocity model; A2 asks for the velocities at the level γ = 1.
Instance state_space_smoother(double scale) {
  const PetscInt steps = scaled_count(8e5, scale);
  const auto model = [](PetscInt i, Row &row) {
    const PetscInt position = 2 * (i / 3);
    const double weight = 1 / std::sqrt(i % 3 == 0 ? 1e-3 : 1e-2);
    if (i % 3 == 2) {
      row.emplace_back(position, 2);
    } else if (position == 0) {
      row.emplace_back(i, 1);
    } else if (i % 3 == 0) {
      row.insert(row.end(), {{position - 2, -weight}, {position - 1, -0.1 * weight}, {position, weight}});
    } else {
      row.insert(row.end(), {{position - 1, -weight}, {position + 1, weight}});
    }
  };
  const auto velocity = [](PetscInt i, Row &row) { row.emplace_back(2 * i + 1, 1); };
  return with_normal_sides(sparse_matrix({3 * steps, 2 * steps, model}), sparse_matrix({steps, 2 * steps, velocity}));
}

Instance mesh_with_global_rows(double scale) {
  const Grid grid = Grid{250, 2}.scaled(scale);
  return shifted(stack(grid.gradient(), full_rows(5, grid.points())), 0.9 * grid.smallest_eigenvalue());
}

/// Uniform quadratic B-splines in two directions, with six jittered samples in a cell.
Instance surface_fit(double scale) {
  const PetscInt side = scaled_count(300, std::sqrt(scale));
  const auto basis = [](double t) { return std::array{(1 - t) * (1 - t) / 2, 0.5 + t * (1 - t), t * t / 2}; };
  const auto fill = [=](PetscInt i, Row &row) {
    Random random(Random::kEntries, i);
    const auto across = basis((static_cast<double>(i % 3) + random.uniform()) / 3);
    const auto along = basis((static_cast<double>(i % 2) + random.uniform()) / 2);
    const PetscInt cell = i / 6;
    for (int a = 0; a < 3; ++a)
      for (int b = 0; b < 3; ++b)
        row.emplace_back((cell / side + a) * (side + 2) + cell % side + b, across[a] * along[b]);
  };
  return without_every_tenth({6 * side * side, (side + 2) * (side + 2), fill});
}

Instance ill_conditioned_dense_fit(double scale) {
  const PetscInt n = scaled_count(1000, std::sqrt(scale));
  return without_every_tenth(correlated_rows(12 * n, n, 1 - 1e-7), dense_matrix);
}

}  // namespace

std::vector<Recipe> family_recipes() {
  const auto rough = [](Grid grid, double decades) {
    return [=](double scale) {
      return half_shifted(with_random_weights(grid.scaled(scale).gradient(), decades), "amg_p");
    };
  };
  std::vector<Recipe> recipes{
      {"rough2d", "2D gradient, coefficients spread over six decades; A2 ∝ I, margin 0.5", "amg_p",
       rough({450, 2}, 1.5)},
      {"rough3d", "3D gradient, coefficients spread over four decades; A2 ∝ I, margin 0.5", "icc_s", rough({56, 3}, 1)},
      {"anisotropic", "2D gradient by direction, one 1000 times weaker; A2 ∝ I, margin 0.1", "amg_p", anisotropic_mesh},
      {"chain1", "first differences along a line; A2 ∝ I, margin 0.5", "cholesky_p",
       [](double scale) {
         const Grid line = Grid{1000000, 1}.scaled(scale);
         return shifted(line.gradient(), 0.5 * line.smallest_eigenvalue());
       }},
      {"chain2", "second differences and sparse observations, a tenth of them removed", "icc_s",
       second_difference_chain},
      {"shuffled", "first differences along a line whose points are numbered at random; A2 ∝ I, margin 0.5",
       "cholesky_s",
       [](double scale) {
         const Grid line = Grid{500000, 1}.scaled(scale);
         return shifted(renumbered(line.gradient()), 0.5 * line.smallest_eigenvalue());
       }},
      {"shuffled2d", "grid2d with the rows and the columns of A1 in random order", "amg_p", unordered_mesh},
      {"smoother", "H∞ smoother of position and velocity", "icc_s", state_space_smoother},
      {"globalrows", "2D gradient and 5 dense rows in A1; A2 ∝ I", "jacobi", mesh_with_global_rows},
      {"spline", "cubic B-spline fit; a tenth of the rows removed", "icc_s",
       [](double scale) { return spline_problem(scaled_count(4e5, scale)); }},
      {"surface", "biquadratic B-spline fit; a tenth of the rows removed", "icc_s", surface_fit},
      {"illdense", "dense, condition number about 1e5; a tenth of the rows removed", "cholesky_s",
       ill_conditioned_dense_fit},
  };
  for (const auto &more : {network_recipes(), indicator_recipes()})
    recipes.insert(recipes.end(), more.begin(), more.end());
  return recipes;
}

}  // namespace ibs::bench
