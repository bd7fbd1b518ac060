#include "phat/measure.h"

#include <unistd.h>

#include <cmath>
#include <fstream>

#include "system/halo.h"
#include "system/sparse_rows.h"

namespace ibs {
namespace {

double widest_level(const Csr &graph) {
  Buffer<PetscInt> queue(graph.rows() + 1);
  Buffer<short> seen(graph.rows(), 0);
  PetscInt widest = 0;
  for (PetscInt root = 0, head = 0, tail = 0; root < graph.rows(); ++root) {
    if (std::exchange(seen[root], 1) != 0) continue;
    queue[tail++] = root;
    while (head < tail) {
      widest = std::max(widest, tail - head);
      for (const PetscInt level_end = tail; head < level_end; ++head) {
        for (PetscInt k = graph.start[queue[head]]; k < graph.start[queue[head] + 1]; ++k) {
          queue[tail] = graph.column[k];
          tail += 1 - std::exchange(seen[graph.column[k]], 1);
        }
      }
    }
  }
  return static_cast<double>(widest);
}

double memory_of_node() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char *path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    double limit = 0;
    if (std::ifstream(path) >> limit && limit > 0) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace

RowFacts measure_rows(const Rows &a, PetscInt longest) {
  const auto n = static_cast<double>(shape_of(a.matrix()).columns);
  std::array<double, 5> sums{0, a.entries()};
  auto &[rows, entries, products, long_rows, all_products] = sums;
  if (a.storage() == RowStorage::kSparse) {
    static_cast<const SparseRows &>(a).for_each_length([&sums, longest](PetscInt length) {
      const double square = static_cast<double>(length) * static_cast<double>(length);
      sums[0] += 1;
      sums[length <= longest ? 2 : 3] += length <= longest ? square : 1;
      sums[4] += square;
    });
  } else {
    rows = long_rows = entries / n;
    all_products = entries * n;
  }
  reduce_in_place(comm_of(a.matrix()), sums.data(), sums.size(), MPI_SUM);
  return {rows, entries, products, long_rows, all_products, a.storage() != RowStorage::kSparse};
}

Cost pass_cost(const Reduced &s) {
  const auto cost_of = [](const Rows &a) { return a.entries() * (a.storage() == RowStorage::kDense ? 0.3 : 1.0); };
  const Cost minus = s.minus_term() == MinusTerm::kRows ? cost_of(*s.a2()) : 0;
  const Cost overhead = size_of(s.comm()) > 1 ? 5e3 : 5e2;
  return reduce(s.comm(), cost_of(s.a1()) + minus + 4.0 * static_cast<double>(s.local_size()), MPI_MAX) + overhead;
}

Structure measure_structure(const SplitMatrix &p, PetscLayout layout, bool &smoother_when_scaled) {
  Reals scale = p.diagonal();
  double trace = 0;
  for (double &entry : scale) {
    trace += entry;
    entry = entry > 0 ? 1 / std::sqrt(entry) : 0;
  }
  Reals ghost_scale(p.ghosts.size());
  Halo(layout, p.ghosts).gather(scale.data(), ghost_scale.data());

  Pair sums = {};    // of all entries, as they are and scaled
  Pair weight = {};  // of the scaled entries: those above zero, and all
  double envelope = 0;
  const auto add_row = [&](const Csr &part, const Reals &column_scale, PetscInt i) {
    for (PetscInt k = part.start[i]; k < part.start[i + 1]; ++k) {
      const double scaled = part.value[k] * scale[i] * column_scale[part.column[k]];
      sums += Pair{part.value[k], scaled};
      weight += Pair{std::max(scaled, 0.0), std::abs(scaled)};
    }
  };
  for (PetscInt i = 0; i < p.rows(); ++i) {
    add_row(p.own, scale, i);
    add_row(p.off, ghost_scale, i);
    if (scale[i] > 0) weight -= 1;
    envelope += static_cast<double>(i - p.own.column[p.own.start[i]] + 1);
  }
  const auto local_entries = static_cast<double>(p.own.entries() + p.off.entries());
  const auto [all, weights, sizes] = sum_over_ranks<3>(p.comm, {sums, weight, Pair{trace, local_entries}});

  Structure structure;
  structure.entries = sizes[1];
  const Pair smoothness = all / Pair{sizes[0], static_cast<double>(layout->N)};
  smoother_when_scaled = 2 * smoothness[1] < smoothness[0];
  structure.smoothness = smoothness[smoother_when_scaled ? 1 : 0];
  structure.positive_share = weights[1] > 0 ? std::max(weights[0], 0.0) / weights[1] : 0;
  structure.banded = on_all_ranks(p.comm, envelope <= 2 * local_entries && 10 * p.off.entries() <= p.own.entries());
  if (!structure.banded)
    structure.separator = reduce(p.comm, std::max(widest_level(p.own), static_cast<double>(p.ghosts.size())), MPI_MAX);
  return structure;
}

double memory_per_rank(MPI_Comm comm) {
  static const double node_bytes = memory_of_node();
  if (size_of(comm) == 1) return node_bytes / 2;
  PetscShmComm shared = nullptr;
  MPI_Comm node = MPI_COMM_NULL;
  check(PetscShmCommGet(comm, &shared));
  check(PetscShmCommGetMpiShmComm(shared, &node));
  return reduce(comm, node_bytes / 2 / size_of(node), MPI_MIN);
}

}  // namespace ibs
