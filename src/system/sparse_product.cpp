#include "system/sparse_product.h"

#include <algorithm>

#include "system/all_to_all.h"

namespace ibs {
namespace {

/// Rows whose columns are this rank's, counted from 0, and then ghosts.
struct Source {
  CsrView rows;
  RowRanges ranges;
  double weight;
};

/// For each own column, where it occurs in a source.
struct Occurrences {
  struct Place {
    PetscInt row;
    PetscInt entry;
  };

  Occurrences(const Source &source, PetscInt n, PetscInt longest) : start(n + 2, 0) {
    const auto for_each_entry = [&, a = source.rows](const auto &visit) {
      for (const auto [begin, end] : source.ranges)
        for (PetscInt i = begin; i < end; ++i)
          for (PetscInt k = a.start[i], last = a.start[i + 1] - k <= longest ? a.start[i + 1] : k; k < last; ++k)
            if (a.column[k] < n) visit(a.column[k], Place{i, k});
    };
    PetscInt *next = start.data();  // one ahead, so that filling leaves the starts in place
    for_each_entry([next](PetscInt j, Place) { ++next[j + 2]; });
    std::partial_sum(start.begin(), start.end(), start.begin());
    places.resize(start.back());
    for_each_entry([next, to = places.data()](PetscInt j, Place place) { to[next[j + 1]++] = place; });
  }

  Buffer<PetscInt> start;
  Buffer<Place> places;
};

/// Numbers the other ranks' columns after the n own ones, and returns their global numbers.
std::vector<PetscInt> number_ghosts(std::vector<Csr> &received, PetscInt n) {
  std::vector<PetscInt> ghosts;
  for (const Csr &rows : received)
    for (const PetscInt j : rows.column)
      if (j < 0) ghosts.push_back(-1 - j);
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  for (Csr &rows : received)
    for (PetscInt &j : rows.column)
      if (j < 0) j = n + (std::lower_bound(ghosts.begin(), ghosts.end(), -1 - j) - ghosts.begin());
  return ghosts;
}

}  // namespace

void append_boundary_rows(const SparseRows &a, PetscInt longest, Csr &rows) {
  PetscLayout layout = a.columns();
  const int ranks = size_of(layout->comm);
  const PetscInt *global = a.boundary_columns();
  std::vector<Csr> parcels(ranks);  // each row leads with its length
  std::vector<PetscInt> last_row_sent(ranks, -1);
  PetscInt row = 0;
  a.for_each_boundary_row([&](PetscInt length, const PetscInt *columns, const double *values) {
    for (PetscInt k = 0; k < length && length <= longest; ++k) {
      const auto owner = std::upper_bound(layout->range, layout->range + ranks, global[columns[k]]) - layout->range - 1;
      if (std::exchange(last_row_sent[owner], row) == row) continue;
      parcels[owner].push(length, 0);
      for (PetscInt m = 0; m < length; ++m) parcels[owner].push(global[columns[m]], values[m]);
    }
    ++row;
  });
  Csr sent;
  std::vector<int> counts;
  for (Csr &parcel : parcels) {
    counts.push_back(static_cast<int>(parcel.column.size()));
    sent.column.insert(sent.column.end(), parcel.column.begin(), parcel.column.end());
    sent.value.insert(sent.value.end(), parcel.value.begin(), parcel.value.end());
    parcel = {};
  }
  const AllToAll route(layout->comm, counts);
  const Buffer<PetscInt> columns = route.send(sent.column);
  const Reals values = route.send(sent.value);
  for (std::size_t k = 0; k < columns.size(); rows.end_row()) {
    const std::size_t end = k + 1 + columns[k];
    for (++k; k < end; ++k) {
      const PetscInt j = columns[k];
      rows.push(j >= layout->rstart && j < layout->rend ? j - layout->rstart : -1 - j, values[k]);
    }
  }
}

SplitMatrix sparse_product(const std::vector<WeightedRows> &terms, PetscInt longest) {
  PetscLayout layout = terms.front().rows->columns();
  const PetscInt n = layout->n;
  std::vector<Csr> received(size_of(layout->comm) > 1 ? terms.size() : 0);
  for (std::size_t t = 0; t < received.size(); ++t) append_boundary_rows(*terms[t].rows, longest, received[t]);
  SplitMatrix product{layout->comm, layout->rstart, {}, {}, number_ghosts(received, n)};

  std::vector<std::pair<Source, Occurrences>> sources;
  std::size_t entries = 0;
  const auto add_source = [&](const Source &source) {
    entries += sources.emplace_back(source, Occurrences(source, n, longest)).second.places.size();
  };
  for (std::size_t t = 0; t < terms.size(); ++t) {
    add_source({terms[t].rows->in_place(), terms[t].rows->interior_rows(), terms[t].weight});
    if (!received.empty()) add_source({received[t].view(), {{0, received[t].rows()}}, terms[t].weight});
  }

  product.own.reserve(n, n + 3 * entries);  // what is never touched costs nothing
  product.off.reserve(n, 0);
  RowAccumulator sum(n + static_cast<PetscInt>(product.ghosts.size()));
  for (PetscInt i = 0; i < n; ++i) {
    sum.add(i, 0);
    for (const auto &[source, occurrences] : sources) {
      for (PetscInt k = occurrences.start[i]; k < occurrences.start[i + 1]; ++k) {
        const auto [row, entry] = occurrences.places[k];
        sum.add_row(source.rows, row, source.weight * source.rows.value[entry]);
      }
    }
    sum.sort();
    sum.flush_split(n, product.own, product.off);
  }
  return product;
}

}  // namespace ibs
