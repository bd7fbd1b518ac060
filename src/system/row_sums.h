// One number for each row of a matrix, from its entries and a vector. These are not the passes of the iterations.
#pragma once

#include <numeric>

#include "system/aij_view.h"
#include "system/dense_rows.h"

namespace ibs {

/// The entries of a distributed x for all local columns of `a`, which is AIJ or dense: those of an AijView, or all.
template <class T>
Buffer<T> at_local_columns(Mat a, const T *x) {
  const Layout columns(comm_of(a), local_shape_of(a).columns);
  std::vector<PetscInt> wanted(is_dense(a) ? columns->N : 0);
  std::iota(wanted.begin(), wanted.end(), 0);
  Buffer<T> entries;
  if (!is_dense(a)) {
    const AijView view(a);
    wanted.assign(view.ghosts, view.ghosts + view.ghost_count);
    entries.assign(x, x + view.own_columns);
  }
  const std::size_t first = entries.size();
  entries.resize(first + wanted.size());
  Halo(columns, wanted).gather(x, entries.data() + first);
  return entries;
}

/// Calls visit(row, local column, value) for each entry in this rank's rows. Not collective.
template <class Visit>
IBS_INLINE void for_each_entry(Mat a, const Visit &visit) {
  if (is_dense(a)) {
    const kernels::DenseView view = dense_view_of(a);
    for (PetscInt j = 0; j < view.columns; ++j)
      for (PetscInt i = 0; i < view.rows; ++i) visit(i, j, view.value[j * view.stride + i]);
    return;
  }
  const AijView view(a);
  for (PetscInt i = 0; i < view.rows; ++i)
    view.for_each_entry(i, [&](PetscInt j, double value) IBS_INLINE_LAMBDA { visit(i, j, value); });
}

/// Σⱼ term(aᵢⱼ, xⱼ) for each of this rank's rows. Collective.
template <class Summand>
Reals row_sums(Mat a, const Reals &x, const Summand &term) {
  const Reals at_columns = at_local_columns(a, x.data());
  Reals sums(local_shape_of(a).rows, 0.0);
  for_each_entry(a, [&](PetscInt i, PetscInt j, double value) { sums[i] += term(value, at_columns[j]); });
  return sums;
}

/// b − A x for any matrix, summed in double-double if it has entries. A null b is zero. Collective.
Reals residuals_of(Mat a, const double *b, const DoubleDoubles &x);

}  // namespace ibs
