// The headline workloads, and one ordinary least squares problem.
#include <cmath>

#include "benchmarks/problems/problem.h"

namespace ibs::bench {
namespace {

Instance dense_rows_workload(double scale) {
  const Grid grid = Grid{400, 2}.scaled(scale);
  return with_margin(grid.gradient(), full_rows(20, grid.points()), 0.1, "cholesky_p");
}

PetscInt regressors(double scale) { return scaled_count(1e5, scale); }

}  // namespace

std::vector<Recipe> workload_recipes() {
  return {
      {"grid2d", "gradient on a 2D grid; A2 = √(0.9 λmin) I", "amg_p",
       [](double scale) {
         return mesh_problem(Grid{600, 2}.scaled(scale));
       }},
      {"grid3d", "gradient on a 3D grid; A2 = √(0.9 λmin) I", "icc_s",
       [](double scale) {
         return mesh_problem(Grid{64, 3}.scaled(scale));
       }},
      {"denserows", "gradient on a 2D grid; A2 is 20 dense rows, margin 0.1", "amg_p", dense_rows_workload},
      {"convdiff", "square convection-diffusion operator; A2 = 15 I", "cholesky_s",
       [](double scale) {
         return convection_problem(Grid{300, 2}.scaled(scale).side);
       }},
      {"regress", "8 random entries a row, columns scaled over four decades; a fifth of the rows removed", "jacobi",
       [](double scale) { return regression_problem(regressors(scale)); }},
      {"densefit", "dense, neighbouring columns correlated 0.9; a fifth of the rows removed", "cholesky_s",
       [](double scale) { return dense_fit_problem(scaled_count(1500, std::sqrt(scale))); }},
      {"ordinary", "the A1 of regress with no A2: ordinary least squares", "jacobi",
       [](double scale) { return with_normal_sides(sparse_matrix(regression_rows(regressors(scale))), {}); }},
  };
}

}  // namespace ibs::bench
