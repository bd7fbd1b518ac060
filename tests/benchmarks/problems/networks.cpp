// Incidence matrices of graphs.
#include <cmath>

#include "benchmarks/problems/problem.h"
#include "generators/random.h"

namespace ibs::bench {
namespace {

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

/// A line of nodes, each linked to the two before it; three in ten of the longer links lead anywhere instead.
Rows small_world(PetscInt n) {
  return {2 * n, n, [](PetscInt i, Row &row) {
            Random random(Random::kEntries, i);
            const PetscInt node = i / 2 + 1;
            const bool far = i % 2 == 1 && random.uniform() < 0.3;
            add_edge(row, far ? random.below(node) : std::max<PetscInt>(node - 1 - i % 2, 0), node);
          }};
}

/// A random tree, and three more links for every ten nodes.
Rows meshed_tree(PetscInt n) {
  return {n + n / 10 * 3, n, [=](PetscInt i, Row &row) {
            Random random(Random::kEntries, i);
            const PetscInt node = i < n ? i + 1 : 1 + random.below(n);
            add_edge(row, random.below(node), node);
          }};
}

}  // namespace

std::vector<Recipe> network_recipes() {
  const auto network = [](double skew) {
    return [=](double scale) { return half_shifted(random_network(scaled_count(3e5, scale), skew), "jacobi"); };
  };
  return {
      {"network", "incidence matrix of a random graph, grounded; A2 ∝ I, margin 0.5", "jacobi", network(1)},
      {"powerlaw", "the same with hubs", "jacobi", network(3)},
      {"roads", "the same for a thinned lattice with weights", "cholesky_p",
       [](double scale) {
         return half_shifted(road_network(Grid{700, 2}.scaled(scale)), "cholesky_p");
       }},
      {"weighted", "the same for a random graph with conductances spread over eight decades", "icc_s",
       [](double scale) {
         return half_shifted(with_random_weights(random_network(scaled_count(1e5, scale), 1), 2), "icc_s");
       }},
      {"smallworld", "the same for a line with random shortcuts", "icc_s",
       [](double scale) { return half_shifted(small_world(scaled_count(3e5, scale)), "icc_s"); }},
      {"meshedtree", "the same for a random tree with some loops, and conductances over four decades", "amg_p",
       [](double scale) {
         return half_shifted(with_random_weights(meshed_tree(scaled_count(2e5, scale)), 1), "amg_p");
       }},
  };
}

}  // namespace ibs::bench
