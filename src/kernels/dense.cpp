#include "kernels/dense.h"

#include <algorithm>

#include "kernels/dense_panels.h"
#include "kernels/extended.h"

namespace ibs::kernels {
namespace {

/// sum += column · (high + low), in double-double.
IBS_INLINE void extended_dot(const double *column, Size rows, const double *high, const double *low,
                             DoubleDouble &sum) {
  constexpr Size kParts = 2 * kLine;
  double part_high[kParts] = {};
  double part_low[kParts] = {};
  Size i = 0;
  for (; i + kParts <= rows; i += kParts) {
#pragma GCC unroll 1  // keeps it a loop, which is what the compiler vectorizes
    for (Size k = 0; k < kParts; ++k) add_product(part_high[k], part_low[k], column[i + k], high[i + k], low[i + k]);
  }
  DoubleDouble total = {};
  for (Size k = 0; i > 0 && k < kParts; ++k) {
    accumulate(total.high, total.low, part_high[k]);
    total.low += part_low[k];
  }
  for (; i < rows; ++i) add_product(total.high, total.low, column[i], high[i], low[i]);
  sum = extended_sum(sum, total);
}

}  // namespace

DoubleDouble dense_gradient(const DenseView &a, double sign, const double *b, const DoubleDouble *x, DoubleDouble *g) {
  const RowData data{b, a.weights};
  return dispatch([&]() IBS_INLINE_LAMBDA {
    DoubleDouble squares = {};
    alignas(64) double high[kMostPanelRows] = {};
    alignas(64) double low[kMostPanelRows] = {};
    for (const auto [first, rows] : panels_of(a, cached_height(a))) {
      for (Size i = 0; i < rows; ++i) {
        high[i] = -data.right(first + i);
        low[i] = 0;
      }
      for (Size j = 0; j < a.columns; ++j) {
        const double *column = a.value + j * a.stride + first;
        const DoubleDouble factor = x[j];
        for (Size i = 0; i < rows; i += kLine) __builtin_prefetch(column + 4 * a.stride + i);
        for (Size i = 0; i < rows; ++i) accumulate_product(high[i], low[i], column[i], factor.high, factor.low);
        if ((j + 1) % kUnnormalizedTerms == 0)
          for (Size i = 0; i < rows; ++i) normalize(high[i], low[i]);
      }
      for (Size i = 0; i < rows; ++i) {
        normalize(high[i], low[i]);
        const double weight = data.weight(first + i);
        const DoubleDouble defect = weight != 0 ? DoubleDouble{high[i], low[i]} : DoubleDouble{};
        const DoubleDouble weighted = extended_product(weight, defect);
        add_product(squares, defect, weighted);
        high[i] = -sign * weighted.high;
        low[i] = -sign * weighted.low;
      }
      for (Size j = 0; j < a.columns; ++j) {
        const double *column = a.value + j * a.stride + first;
        extended_dot(column, rows, high, low, g[j]);
      }
    }
    return squares;
  });
}

void dense_term_sizes(const DenseView &a, const double *b, const double *x, double *sizes) {
  const RowData data{b, a.weights};
  for (const auto [first, rows] : panels_of(a, a.rows)) {
    const auto size_of_entry = [&a, from = first](Size i, Size j) {
      return std::abs(a.value[j * a.stride + from + i]);
    };
    Reals row_sizes(rows);
    for (Size i = 0; i < rows; ++i) row_sizes[i] = std::abs(data.right(first + i));
    for (Size j = 0; j < a.columns; ++j)
      for (Size i = 0; i < rows; ++i) row_sizes[i] += size_of_entry(i, j) * std::abs(x[j]);
    for (Size i = 0; i < rows; ++i) row_sizes[i] = a.weight(first + i) != 0 ? a.weight(first + i) * row_sizes[i] : 0;
    for (Size j = 0; j < a.columns; ++j)
      for (Size i = 0; i < rows; ++i) sizes[j] += size_of_entry(i, j) * row_sizes[i];
  }
}

void dense_column_sums(const DenseView &a, const double *b, ColumnSums *sums) {
  Reals weights(a.rows);
  Reals right(a.rows);
  for (Size i = 0; i < a.rows; ++i) {
    weights[i] = a.weight(i);
    right[i] = b != nullptr && weights[i] != 0 ? weights[i] * b[i] : 0;
  }
  const std::vector<Panel> panels = panels_of(a, a.rows);
  dispatch([&]() IBS_INLINE_LAMBDA {
    for (Size j = 0; j < a.columns; ++j) {
      const double *column = a.value + j * a.stride;
      Vector<4> squares[2] = {};
      Vector<4> products[2] = {};
      for (const auto [first, rows] : panels) {
        Size i = first;
        for (; i + kLine <= first + rows; i += kLine) {
          __builtin_prefetch(column + i + 128 * kLine);
          for (Size half = 0; half < 2; ++half) {
            const Vector<4> entries = *vector_at<4>(column + i + 4 * half);
            squares[half] += entries * *vector_at<4>(weights.data() + i + 4 * half) * entries;
            products[half] += entries * *vector_at<4>(right.data() + i + 4 * half);
          }
        }
        for (; i < first + rows; ++i) {
          sums[j].squares += column[i] * (weights[i] * column[i]);
          sums[j].along_b += column[i] * right[i];
        }
      }
      for (int k = 0; k < 4; ++k) {
        sums[j].squares += squares[0][k] + squares[1][k];
        sums[j].along_b += products[0][k] + products[1][k];
      }
    }
  });
}

}  // namespace ibs::kernels
