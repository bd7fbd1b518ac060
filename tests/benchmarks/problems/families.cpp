// Problems of other kinds than the workloads, to see whether the choice of method carries over.
#include <cmath>

#include "benchmarks/problems/problem.h"
#include "benchmarks/problems/random.h"

namespace ibs::bench {
namespace {

Problem half_shifted(const Rows &a1, const std::string &solver) {
  return with_margin(a1, diagonal_rows(a1.columns, a1.columns, 1), 0.5, solver);
}

Problem without_every_tenth(const Rows &a1, Owner<Mat> (*store)(const Rows &) = sparse_matrix) {
  return downdated(
      a1, a1.count / 10, [](PetscInt i) { return 10 * i + 9; }, store);
}

Rows with_random_weights(const Rows &rows, double decades) {
  return weighted(rows, [=](PetscInt i) { return Random(Random::kWeights, i).log_uniform(decades); });
}

Problem anisotropic_mesh(double scale) {
  const Grid grid = Grid{500, 2}.scaled(scale);
  const Rows rows = grid.stacked_gradient();
  constexpr double kWeak = 0.03;
  return shifted(weighted(rows, [half = rows.count / 2](PetscInt i) { return i < half ? kWeak : 1; }),
                 0.9 * grid.smallest_eigenvalue() * (1 + kWeak * kWeak) / 2);
}

/// A curve seen at every 50th point, with a penalty on its second differences.
Problem second_difference_chain(double scale) {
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
Problem state_space_smoother(double scale) {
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

/// Node 0 is grounded, so node v is column v − 1.
void add_edge(Row &row, PetscInt from, PetscInt to) {
  if (from > 0) row.emplace_back(from - 1, -1);
  if (to > 0) row.emplace_back(to - 1, 1);
}

/// Each node links to four earlier ones; a `skew` above 1 favours the first nodes, which become hubs.
Rows random_network(PetscInt n, double skew) {
  return {4 * n, n, [=](PetscInt i, Row &row) {
            const PetscInt node = i / 4 + 1;
            add_edge(row, static_cast<PetscInt>(node * std::pow(Random(Random::kEntries, i).uniform(), skew)), node);
          }};
}

/// A lattice in which every node keeps one of its two backward links, and every third keeps both.
Rows road_network(const Grid &grid) {
  const PetscInt n = grid.points() - 1;
  const auto fill = [side = grid.side](PetscInt i, Row &row) {
    const bool second_link = i % 4 == 3;
    const PetscInt node = 1 + i / 4 * 3 + (second_link ? 2 : i % 4);
    const bool west =
        node < side || (node % side > 0 && (Random(Random::kChoice, node).uniform() < 0.5) != second_link);
    add_edge(row, node - (west ? 1 : side), node);
  };
  return with_random_weights({n + n / 3, n, fill}, 0.5);
}

/// Wages on an intercept, the worker, the firm and, if there are several, the year. The first level of each is dropped.
Problem fixed_effects(double scale, PetscInt years) {
  const PetscInt firms = scaled_count(1e4, scale);
  const PetscInt workers = 10 * firms;
  const auto fill = [=](PetscInt i, Row &row) {
    Random random(Random::kEntries, i);
    const PetscInt worker = i / 10;
    PetscInt firm = worker / 10;
    if (i % 100 == 1) {
      firm = (firm + 1) % firms;  // keeps the firms connected
    } else if (i % 10 > 1 && random.uniform() < 0.05) {
      firm = (firm + random.below(firms / 20 + 2)) % firms;
    }
    const PetscInt year = random.below(years);
    row.emplace_back(0, 1);
    if (worker > 0) row.emplace_back(worker, 1);
    if (firm > 0) row.emplace_back(workers - 1 + firm, 1);
    if (year > 0) row.emplace_back(workers + firms - 2 + year, 1);
  };
  return without_every_tenth({10 * workers, workers + firms + years - 2, fill});
}

Problem mesh_with_global_rows(double scale) {
  const Grid grid = Grid{250, 2}.scaled(scale);
  return shifted(stack(grid.gradient(), full_rows(5, grid.points())), 0.9 * grid.smallest_eigenvalue());
}

/// Uniform cubic B-splines, with ten jittered samples between knots.
Problem spline_fit(double scale) {
  const PetscInt intervals = scaled_count(4e5, scale);
  const auto fill = [](PetscInt i, Row &row) {
    const double t = (static_cast<double>(i % 10) + Random(Random::kEntries, i).uniform()) / 10;
    const auto outer = [](double u) { return u * u * u / 6; };
    const auto inner = [](double u) { return (4 - 6 * u * u + 3 * u * u * u) / 6; };
    const PetscInt j = i / 10;
    row.insert(row.end(), {{j, outer(1 - t)}, {j + 1, inner(t)}, {j + 2, inner(1 - t)}, {j + 3, outer(t)}});
  };
  return without_every_tenth({10 * intervals, intervals + 3, fill});
}

Problem ill_conditioned_dense_fit(double scale) {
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
  const auto network = [](double skew) {
    return [=](double scale) { return half_shifted(random_network(scaled_count(3e5, scale), skew), "jacobi"); };
  };
  return {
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
      {"smoother", "H∞ smoother of position and velocity", "icc_s", state_space_smoother},
      {"network", "incidence matrix of a random graph, grounded; A2 ∝ I, margin 0.5", "jacobi", network(1)},
      {"powerlaw", "the same with hubs", "jacobi", network(3)},
      {"roads", "the same for a thinned lattice with weights", "cholesky_p",
       [](double scale) {
         return half_shifted(road_network(Grid{700, 2}.scaled(scale)), "cholesky_p");
       }},
      {"twoway", "intercept, worker and firm indicators; a tenth of the rows removed", "cholesky_p",
       [](double scale) { return fixed_effects(scale, 1); }},
      {"threeway", "the same with year indicators", "cholesky_p",
       [](double scale) { return fixed_effects(scale, 20); }},
      {"globalrows", "2D gradient and 5 dense rows in A1; A2 ∝ I", "jacobi", mesh_with_global_rows},
      {"spline", "cubic B-spline fit; a tenth of the rows removed", "icc_s", spline_fit},
      {"illdense", "dense, condition number about 1e5; a tenth of the rows removed", "cholesky_s",
       ill_conditioned_dense_fit},
  };
}

}  // namespace ibs::bench
