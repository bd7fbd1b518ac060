// Substitution with a sparse Cholesky factor, for two interleaved vectors.
#pragma once

#include <algorithm>

#include "kernels/triangular.h"

namespace ibs::kernels {

/// Supernode s holds the columns from first[s] on, as one dense block by columns, in the rows listed from row_start[s].
template <class Index>
struct Supernodes {
  Index count;
  const Index *first;
  const Index *row_start;
  const Index *rows;
  const Index *value_start;
  const double *values;
};

/// Eliminates the first `leading` columns. `work` has room for the tallest supernode.
template <class Index>
void forward_substitute(const Supernodes<Index> &l, Index leading, Pair *x, Pair *work) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (Index s = 0; s < l.count && l.first[s] < leading; ++s) {
      const std::ptrdiff_t height = l.row_start[s + 1] - l.row_start[s];
      const std::ptrdiff_t width = std::min(l.first[s + 1], leading) - l.first[s];
      const Index *rows = l.rows + l.row_start[s];
      for (std::ptrdiff_t i = 0; i < height; ++i) work[i] = x[rows[i]];
      for (std::ptrdiff_t j = 0; j < width; ++j) {
        const double *column = l.values + l.value_start[s] + j * height;
        work[j] *= 1 / column[j];
        subtract_multiple(column + j + 1, work[j], work + j + 1, height - j - 1);
      }
      for (std::ptrdiff_t i = 0; i < height; ++i) x[rows[i]] = work[i];
    }
  });
}

template <class Index>
void backward_substitute(const Supernodes<Index> &l, Index leading, Pair *x, Pair *work) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (Index s = l.count - 1; s >= 0; --s) {
      if (l.first[s] >= leading) continue;
      const std::ptrdiff_t height = l.row_start[s + 1] - l.row_start[s];
      const std::ptrdiff_t width = std::min(l.first[s + 1], leading) - l.first[s];
      const Index *rows = l.rows + l.row_start[s];
      for (std::ptrdiff_t i = 0; i < height; ++i) work[i] = x[rows[i]];
      for (std::ptrdiff_t j = width - 1; j >= 0; --j) {
        const double *column = l.values + l.value_start[s] + j * height;
        work[j] = (work[j] - dot(column + j + 1, work + j + 1, height - j - 1)) * (1 / column[j]);
        x[rows[j]] = work[j];
      }
    }
  });
}

/// A factor stored column by column, each led by its diagonal entry.
template <class Index>
struct Columns {
  const Index *start;
  const Index *length;
  const Index *rows;
  const double *values;
};

template <class Index>
void forward_substitute(const Columns<Index> &l, Index leading, Pair *x) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (Index j = 0; j < leading; ++j) {
      const Pair solved = x[j] *= 1 / l.values[l.start[j]];
      for (Index k = l.start[j] + 1; k < l.start[j] + l.length[j]; ++k) x[l.rows[k]] -= l.values[k] * solved;
    }
  });
}

template <class Index>
void backward_substitute(const Columns<Index> &l, Index leading, Pair *x) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (Index j = leading - 1; j >= 0; --j) {
      Pair sum = x[j];
      for (Index k = l.start[j] + l.length[j] - 1; k > l.start[j]; --k) sum -= l.values[k] * x[l.rows[k]];
      x[j] = sum * (1 / l.values[l.start[j]]);
    }
  });
}

}  // namespace ibs::kernels
