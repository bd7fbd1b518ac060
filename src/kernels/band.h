// Cholesky of a narrow band. LAPACK's makes two BLAS calls for each column, which cost several times the arithmetic.
#pragma once

#include <algorithm>
#include <cstddef>

#include "kernels/wide.h"

namespace ibs::kernels {

/// Row i holds the entries (i, i), (i, i + 1), ..., (i, i + reach). `reach` more rows follow the last, all zero.
struct Band {
  double *entries;
  std::ptrdiff_t rows;
  std::ptrdiff_t reach;

  [[nodiscard]] double *row(std::ptrdiff_t i) const { return entries + i * (reach + 1); }
};

/// Calls body(reach) with a compile-time reach where that is small, so that its loops unroll.
template <class Body>
auto with_reach(std::ptrdiff_t reach, const Body &body) {
  return dispatch([&]() IBS_INLINE_LAMBDA {
    switch (reach) {
      case 1: return body(std::integral_constant<std::ptrdiff_t, 1>());
      case 2: return body(std::integral_constant<std::ptrdiff_t, 2>());
      case 3: return body(std::integral_constant<std::ptrdiff_t, 3>());
      default: return body(reach);
    }
  });
}

/// Becomes UᵀD U, with D⁻¹ in the place of U's unit diagonal. False if a pivot is not positive.
inline bool factor_band(Band a) {
  return with_reach(a.reach, [a](auto reach) IBS_INLINE_LAMBDA {
    for (std::ptrdiff_t i = 0; i < a.rows; ++i) {
      double *row = a.row(i);
      if (!(row[0] > 0)) return false;
      const double inverse = row[0] = 1 / row[0];
      for (std::ptrdiff_t k = 1; k <= reach; ++k) {
        const double multiplier = row[k] * inverse;
        for (std::ptrdiff_t m = k; m <= reach; ++m) row[k * reach + m] -= multiplier * row[m];
        row[k] = multiplier;
      }
    }
    return true;
  });
}

/// z = (UᵀD U)⁻¹r
template <class T>
void solve_band(Band u, const T *r, T *z) {
  with_reach(u.reach, [=](auto reach) IBS_INLINE_LAMBDA {
    T last = {};  // in a register, because each row waits for it
    for (std::ptrdiff_t i = 0; i < u.rows; ++i) {
      T sum = r[i];
      for (std::ptrdiff_t k = reach; k > 1; --k)
        if (k <= i) sum -= u.row(i - k)[k] * z[i - k];
      z[i] = last = i > 0 && reach > 0 ? sum - u.row(i - 1)[1] * last : sum;
    }
    last = T{};
    for (std::ptrdiff_t i = u.rows - 1; i >= 0; --i) {
      T sum = u.row(i)[0] * z[i];
      for (std::ptrdiff_t k = reach; k > 1; --k)
        if (i + k < u.rows) sum -= u.row(i)[k] * z[i + k];
      z[i] = last = reach > 0 ? sum - u.row(i)[1] * last : sum;
    }
    return true;
  });
}

/// Z = (UᵀD U)⁻¹ laid out as U is, from Z = D⁻¹U⁻ᵀ + (I − U) Z within the band, last row first.
inline Reals band_inverse(Band u) {
  Reals entries((u.rows + u.reach) * (u.reach + 1), 0.0);
  const Band z{entries.data(), u.rows, u.reach};
  for (std::ptrdiff_t i = u.rows - 1; i >= 0; --i) {
    double *row = z.row(i);
    row[0] = u.row(i)[0];
    for (std::ptrdiff_t k = 1; k <= u.reach; ++k) {
      for (std::ptrdiff_t m = 1; m <= u.reach; ++m) row[k] -= u.row(i)[m] * z.row(i + std::min(k, m))[std::abs(k - m)];
      row[0] -= u.row(i)[k] * row[k];
    }
  }
  return entries;
}

}  // namespace ibs::kernels
