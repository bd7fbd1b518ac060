// The pass y += Aᵀ(A x) over rows that are stored in two pieces.
#pragma once

#include "kernels/sparse.h"

namespace ibs::kernels {

/// Row i is that of `left`, followed by that of `right` with `offset` added to its columns.
template <class Index>
struct SplitRows {
  CsrView<Index> left;
  CsrView<Index> right;
  Index offset;
};

/// As sparse_gram(), over rows[k] with weights[k] for k in the ranges. It is fast if rows whose pieces have the
/// same lengths follow each other. The entries `ahead` of each piece are fetched meanwhile.
template <class Index, class T>
T split_gram(SplitRows<Index> a, const Index *rows, const std::vector<RowRange<Index>> &ranges, Index ahead,
             double sign, const double *weights, const T *x, T *y) {
  return dispatch([=, &ranges]() IBS_INLINE_LAMBDA {
    struct Piece {
      const Index *column;
      const double *value;
      Index length;
    };
    const auto piece_of = [ahead](CsrView<Index> part, Index i) IBS_INLINE_LAMBDA {
      const Piece piece{part.column + part.start[i], part.value + part.start[i], part.start[i + 1] - part.start[i]};
      prefetch(piece.column, ahead);
      prefetch(piece.value, ahead);
      return piece;
    };
    const T *right_x = x + a.offset;
    T *right_y = y + a.offset;
    T squares = {};
    for (const auto [begin, end] : ranges) {
      for (Index at = begin; at < end; ++at) {
        const Piece left = piece_of(a.left, rows[at]);
        const Piece right = piece_of(a.right, rows[at]);
        T of_left = {};
        T of_right = {};
        for (Index k = 0; k < left.length; ++k) of_left += left.value[k] * x[left.column[k]];
        for (Index k = 0; k < right.length; ++k) of_right += right.value[k] * right_x[right.column[k]];
        const T t = of_left + of_right;
        const T weighted = (weights != nullptr ? sign * weights[at] : sign) * t;
        for (Index k = 0; k < left.length; ++k) y[left.column[k]] += left.value[k] * weighted;
        for (Index k = 0; k < right.length; ++k) right_y[right.column[k]] += right.value[k] * weighted;
        squares += weighted * t;
      }
    }
    return sign * squares;
  });
}

}  // namespace ibs::kernels
