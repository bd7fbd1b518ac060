#include "system/sparse_product.h"

#include <algorithm>

#include "system/all_to_all.h"

namespace ibs {
namespace {

/// Every row, from any rank, that has an entry in this rank's columns. Own columns count from 0, and ghosts follow.
struct Contributions {
  Csr rows;
  std::vector<std::pair<PetscInt, double>> weights;  // up to which row each weight holds
  std::vector<PetscInt> ghosts;
};

/// Sends each boundary row to the owners of its columns, and appends those that arrive. Column j of another rank is
/// stored as -1 - j.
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

Contributions collect(const std::vector<WeightedRows> &terms, PetscInt longest, PetscLayout layout) {
  Contributions all;
  double entries = 0;
  std::size_t row_count = 0;
  for (const WeightedRows &term : terms) {
    entries += term.rows->entries();
    row_count += local_shape_of(term.rows->matrix()).rows;
  }
  all.rows.reserve(row_count * 9 / 8, static_cast<std::size_t>(entries) * 9 / 8);
  for (const auto [rows, weight] : terms) {
    rows->for_each_interior_row([&](PetscInt length, const PetscInt *columns, const double *values) {
      if (length > longest) return;
      for (PetscInt k = 0; k < length; ++k) all.rows.push(columns[k], values[k]);
      all.rows.end_row();
    });
    if (size_of(layout->comm) > 1) append_boundary_rows(*rows, longest, all.rows);
    all.weights.emplace_back(all.rows.rows(), weight);
  }
  for (const PetscInt j : all.rows.column)
    if (j < 0) all.ghosts.push_back(-1 - j);
  if (all.ghosts.empty()) return all;
  std::sort(all.ghosts.begin(), all.ghosts.end());
  all.ghosts.erase(std::unique(all.ghosts.begin(), all.ghosts.end()), all.ghosts.end());
  for (PetscInt &j : all.rows.column)
    if (j < 0) j = layout->n + (std::lower_bound(all.ghosts.begin(), all.ghosts.end(), -1 - j) - all.ghosts.begin());
  return all;
}

/// The first `n` columns of the rows, times their weights, as rows.
Csr weighted_transpose(const Contributions &all, PetscInt n) {
  Csr transposed = transpose(all.rows, n);
  if (all.weights.size() == 1 && all.weights[0].second == 1) return transposed;
  for (PetscInt k = 0; k < transposed.entries(); ++k) {
    auto term = all.weights.begin();
    while (transposed.column[k] >= term->first) ++term;
    transposed.value[k] *= term->second;
  }
  return transposed;
}

}  // namespace

SplitMatrix sparse_product(const std::vector<WeightedRows> &terms, PetscInt longest) {
  PetscLayout layout = terms.front().rows->columns();
  const PetscInt n = layout->n;
  Contributions all = collect(terms, longest, layout);
  const Csr transposed = weighted_transpose(all, n);
  const CsrView rows = all.rows.view();

  SplitMatrix product{layout->comm, layout->rstart, {}, {}, std::move(all.ghosts)};
  product.own.reserve(n, n + 2 * static_cast<std::size_t>(transposed.entries()));
  product.off.reserve(n, 0);
  RowAccumulator sum(n + static_cast<PetscInt>(product.ghosts.size()));
  for (PetscInt i = 0; i < n; ++i) {
    sum.add(i, 0);
    for (PetscInt k = transposed.start[i]; k < transposed.start[i + 1]; ++k)
      sum.add_row(rows, transposed.column[k], transposed.value[k]);
    sum.sort();
    sum.flush_split(n, product.own, product.off);
  }
  return product;
}

}  // namespace ibs
