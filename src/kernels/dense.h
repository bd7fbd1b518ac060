// Passes over a column-major matrix, a panel of rows at a time, so that the second use of an entry comes from cache.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kernels/column_sums.h"
#include "kernels/extended.h"
#include "kernels/row_data.h"
#include "kernels/wide.h"

namespace ibs::kernels {

struct DenseView {
  const double *value = nullptr;
  std::ptrdiff_t rows = 0;
  std::ptrdiff_t columns = 0;
  std::ptrdiff_t stride = 0;
  const double *weights = nullptr;  // of the rows; null is one
  /// A row of weight 0 is multiplied by zero with the rest of its panel, unless one of them has a NaN or an infinity.
  bool skips_every_unweighted_row = false;

  [[nodiscard]] double weight(std::ptrdiff_t row) const { return weights != nullptr ? weights[row] : 1; }
};

/// y += sign · AᵀW A x, where `sign` is ±1. Returns xᵀAᵀW A x.
double dense_gram(const DenseView &a, double sign, const double *x, double *y);
Pair dense_gram(const DenseView &a, double sign, const Pair *x, Pair *y);
Wide dense_gram(const DenseView &a, double sign, const Wide *x, Wide *y);

/// y += Aᵀb for eight vectors b that are zero in the rows of weight 0.
void dense_transposed_product(const DenseView &a, const std::array<const double *, Wide::kLanes> &b, Wide *y);

/// g += sign · AᵀW (b − A x). Returns Σ w (b − A x)². Here and below a null b is zero.
DoubleDouble dense_gradient(const DenseView &a, double sign, const double *b, const DoubleDouble *x, DoubleDouble *g);

/// sizes += |A|ᵀW (|b| + |A| |x|)
void dense_term_sizes(const DenseView &a, const double *b, const double *x, double *sizes);

/// Adds diag(AᵀW A) and AᵀW b to the sums.
void dense_column_sums(const DenseView &a, const double *b, ColumnSums *sums);

}  // namespace ibs::kernels
