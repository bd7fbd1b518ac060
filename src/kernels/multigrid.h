// The two sweeps of a multigrid level, for interleaved vectors. T is Pair or Wide.
#pragma once

#include <cstdint>

#include "kernels/wide.h"

namespace ibs::kernels {

/// Single precision is enough for the entries: any smoother and any interpolation near the right ones will do.
struct Link {
  std::int32_t column;
  float value;
};

/// A row of the interpolation. A fixed length spares the branches; unused links have no weight.
constexpr int kParents = 4;
struct Parents {
  Link links[kParents];
};

/// A matrix with unit diagonal, as the part before and the part after the diagonal. Other ranks' columns come after.
struct Sweeps {
  std::int32_t rows;
  const std::int32_t *lower_start;
  const Link *lower;
  const std::int32_t *upper_start;
  const Link *upper;
};

template <class T>
IBS_INLINE T subtract_links(T sum, const Link *link, const Link *end, const T *x) {
  // One sum would wait for each addition, which in a long row is most of the time.
  constexpr int kSums = 4;
  if (end - link >= 4 * kSums) {
    T parts[kSums] = {sum};
    for (; end - link > kSums; link += kSums)
      for (int k = 0; k < kSums; ++k) parts[k] -= static_cast<double>(link[k].value) * x[link[k].column];
    sum = (parts[0] + parts[1]) + (parts[2] + parts[3]);
  }
#pragma GCC unroll 1
  for (; link != end; ++link) sum -= static_cast<double>(link->value) * x[link->column];
  return sum;
}

/// Forward Gauss–Seidel from zero on C A C with C = diag(scale), for the right-hand side C r.
template <class T>
void smooth_from_zero(const Sweeps &a, const double *scale, const T *r, T *x) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (std::int32_t i = 0; i < a.rows; ++i)
      x[i] = subtract_links(scale[i] * r[i], a.lower + a.lower_start[i], a.lower + a.lower_start[i + 1], x);
  });
}

/// Adds the restriction of that sweep's residual, which is −U x, to `coarse`.
template <class T>
void restrict_residual(const Sweeps &a, const Parents *parents, const T *x, T *coarse) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (std::int32_t i = 0; i < a.rows; ++i) {
      const T residual = subtract_links(T{}, a.upper + a.upper_start[i], a.upper + a.upper_start[i + 1], x);
      for (const Link link : parents[i].links) coarse[link.column] += static_cast<double>(link.value) * residual;
    }
  });
}

/// remainder = r − A z, for the z whose scaled form is x.
template <class T>
void residual(const Sweeps &a, const double *scale, const T *r, const T *x, T *remainder) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (std::int32_t i = 0; i < a.rows; ++i) {
      const T lower = subtract_links(-x[i], a.lower + a.lower_start[i], a.lower + a.lower_start[i + 1], x);
      remainder[i] =
          r[i] + subtract_links(lower, a.upper + a.upper_start[i], a.upper + a.upper_start[i + 1], x) / scale[i];
    }
  });
}

template <class T>
void interpolate(std::int32_t rows, const Parents *parents, const T *coarse, T *x) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (std::int32_t i = 0; i < rows; ++i) {
      T sum = x[i];
      for (const Link link : parents[i].links) sum += static_cast<double>(link.value) * coarse[link.column];
      x[i] = sum;
    }
  });
}

/// Rows taken backwards and each read forwards are a pattern that the processor does not foresee.
IBS_INLINE void fetch_before(const Link *link, const Link *end) {
  constexpr int kLinksInLine = 8;
  constexpr int kLinksAhead = 256;
  std::ptrdiff_t k = 0;
  do prefetch(link, k - kLinksAhead);
  while ((k += kLinksInLine) < end - link);
}

/// Backward Gauss–Seidel, and z = C x. The upper links descend, so that the value just computed is the last one needed.
template <class T>
void smooth_backward(const Sweeps &a, const double *scale, const T *r, T *x, T *z) {
  dispatch([=]() IBS_INLINE_LAMBDA {
    for (std::int32_t i = a.rows - 1; i >= 0; --i) {
      fetch_before(a.lower + a.lower_start[i], a.lower + a.lower_start[i + 1]);
      fetch_before(a.upper + a.upper_start[i], a.upper + a.upper_start[i + 1]);
      const T old = subtract_links(scale[i] * r[i], a.lower + a.lower_start[i], a.lower + a.lower_start[i + 1], x);
      x[i] = subtract_links(old, a.upper + a.upper_start[i], a.upper + a.upper_start[i + 1], x);
      z[i] = scale[i] * x[i];
    }
  });
}

}  // namespace ibs::kernels
