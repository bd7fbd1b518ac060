#include "system/live_product.h"

namespace ibs {
namespace {

/// The first row from `row` on that has an entry, or `end`. Doubling steps find it without reading all before it.
PetscInt next_nonempty_row(const PetscInt *start, PetscInt row, PetscInt end) {
  std::ptrdiff_t step = 1;
  for (; step < end - row && start[row + step] == start[row]; step *= 2) row += static_cast<PetscInt>(step);
  const PetscInt *last = start + std::min<std::ptrdiff_t>(row + step, end) + 1;
  return static_cast<PetscInt>(std::upper_bound(start + row, last, start[row]) - start - 1);
}

IBS_INLINE double row_times(CsrView a, PetscInt row, const double *x) {
  double sum = 0;
  for (PetscInt k = a.start[row]; k < a.start[row + 1]; ++k) sum += a.value[k] * x[a.column[k]];
  return sum;
}

IBS_INLINE void add_multiple_of_row(CsrView a, PetscInt row, double factor, double *y) {
  for (PetscInt k = a.start[row]; k < a.start[row + 1]; ++k) y[a.column[k]] += a.value[k] * factor;
}

}  // namespace

double LiveProduct::add(const double *x, double *y) {
  if (!is_dense(a_)) return add_sparse(x, y);
  if (!dense_) dense_.emplace(a_);
  dense_->look_again();
  dense_->gram(1, x, y);
  return dense_->entries();
}

double LiveProduct::add_sparse(const double *x, double *y) {
  const AijArrays a = arrays_of(a_);
  if (size_of(columns_->comm) == 1) {
    kernels::sparse_gram(a.own, RowRanges{{0, a.rows}}, 1, nullptr, x, y);
    return static_cast<double>(a.own.start[a.rows]);
  }
  const PetscInt *end_of_ghosts = a.ghosts + a.ghost_count;
  const bool same_ghosts =
      ghosts_ && std::equal(a.ghosts, end_of_ghosts, ghosts_->columns().begin(), ghosts_->columns().end());
  if (!on_all_ranks(columns_->comm, same_ghosts))
    ghosts_.emplace(columns_, std::vector<PetscInt>(a.ghosts, end_of_ghosts));

  RowRanges interior;
  RowRanges boundary;
  for (PetscInt row = 0; row < a.rows;) {
    const PetscInt first = next_nonempty_row(a.off.start, row, a.rows);
    if (first > row) interior.push_back({row, first});
    for (row = first; row < a.rows && a.off.start[row + 1] > a.off.start[row];) ++row;
    if (row > first) boundary.push_back({first, row});
  }
  ghosts_->run(
      Exchange::kBothWays, x, y, [&] { return kernels::sparse_gram(a.own, interior, 1, nullptr, x, y); },
      [&](const double *ghost_x, double *ghost_y) {
        for (const auto [begin, end] : boundary) {
          for (PetscInt row = begin; row < end; ++row) {
            const double image = row_times(a.own, row, x) + row_times(a.off, row, ghost_x);
            add_multiple_of_row(a.own, row, image, y);
            add_multiple_of_row(a.off, row, image, ghost_y);
          }
        }
        return 0;
      });
  return static_cast<double>(a.own.start[a.rows]) + static_cast<double>(a.off.start[a.rows]);
}

}  // namespace ibs
