// Problems for total least squares, with errors in both A and b.
#include <cmath>

#include "benchmarks/problems/problem.h"
#include "generators/random.h"

namespace ibs::bench {
namespace {

constexpr double kNoise = 0.01;

PetscScalar rough_solution(PetscInt j) { return Random(Random::kSolution, j).normal(); }

/// b = A x, and then every entry of both is off by 1 % of its size.
Instance with_noise(const Rows &exact, const Entries &x) {
  const auto fill_and_side = [&](PetscInt i, Row &row) {
    exact.fill(i, row);
    PetscScalar b = 0;
    for (const auto &[column, value] : row) b += value * x(column);
    Random random(Random::kNoise, i);
    for (auto &entry : row) entry.second *= 1 + kNoise * random.normal();
    return b * (1 + kNoise * random.normal());
  };
  Instance problem{sparse_matrix({exact.count, exact.columns, fill_and_side}), {}, {}, {}};
  problem.b1 = right_side(problem.a1, [&](PetscInt i) {
    Row row;
    return fill_and_side(i, row);
  });
  return problem;
}

Grid noisy_grid(double scale) { return Grid{320, 2}.scaled(scale); }

Instance rough_on_mesh(double scale) { return with_noise(noisy_grid(scale).gradient(), rough_solution); }

Instance smooth_on_mesh(double scale) {
  const Grid grid = noisy_grid(scale);
  return with_noise(grid.gradient(), [side = grid.side](PetscInt j) {
    const auto wave = [&](PetscInt position, int k) { return std::sin(k * PETSC_PI * (position + 1) / (side + 1)); };
    return wave(j % side, 2) * wave(j / side, 3) + 0.3 * wave(j % side, 7) * wave(j / side, 5);
  });
}

Instance noisy_regression(double scale) {
  const PetscInt n = scaled_count(1e5, scale);
  return with_noise(scattered_rows(10 * n, n, 8, 0.5), rough_solution);
}

}  // namespace

std::vector<Recipe> noisy_recipes() {
  return {
      {"tlsmesh", "2D gradient, random x, 1 % noise in A and b", "sinvert_cholesky", rough_on_mesh},
      {"tlssmooth", "2D gradient, smooth x, 1 % noise in A and b", "sinvert_cholesky", smooth_on_mesh},
      {"tlsregress", "8 random entries a row, random x, 1 % noise in A and b", "gd_jacobi", noisy_regression},
  };
}

}  // namespace ibs::bench
