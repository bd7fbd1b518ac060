#include "kernels/dense.h"

#include <algorithm>
#include <cstdint>

#include "kernels/extended.h"

namespace ibs::kernels {
namespace {

using Size = std::ptrdiff_t;
// Clang ignores `aligned` in an alias declaration, and behind a reference.
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));

constexpr Size kMostPanelRows = 1024;
constexpr Size kStreamedRows = 16384;
constexpr Size kLine = 8;  // doubles in a cache line

IBS_INLINE const Quad *quad(const double *entries) { return reinterpret_cast<const Quad *>(entries); }
IBS_INLINE Quad *quad(double *entries) { return reinterpret_cast<Quad *>(entries); }

struct Panel {
  Size first = 0;
  Size rows = 0;
};

/// Tall enough for long reads from memory, and low enough to stay in cache.
Size cached_height(const DenseView &a) {
  constexpr Size kPanelEntries = Size{1} << 18;
  return std::clamp<Size>(kPanelEntries / std::max<Size>(a.columns, 1) / kLine * kLine, 160, kMostPanelRows);
}

std::vector<Panel> panels_of(const DenseView &a, Size height, const char *skipped) {
  std::vector<Panel> panels;
  for (Size first = 0; first < a.rows;) {
    if (skipped != nullptr && skipped[first] != 0) {
      ++first;
      continue;
    }
    panels.push_back({first, std::min(height, a.rows - first)});
    first += height;
  }
  return panels;
}

/// t += A x for `Width` columns and `Lanes` interleaved vectors, while the next such columns are fetched.
template <int Width, int Lanes, bool Fetch>
IBS_INLINE void add_columns(const double *a, Size stride, Size rows, const double *x, double *const *t) {
  double factor[Width * Lanes];
  std::copy_n(x, Width * Lanes, factor);
  Size i = 0;
  for (; i + kLine <= rows; i += kLine) {
    for (int c = 0; Fetch && c < Width; ++c) __builtin_prefetch(a + (Width + c) * stride + i);
    for (Size at = i; at < i + kLine; at += 4) {
      for (int lane = 0; lane < Lanes; ++lane) {
        Quad sum = *quad(t[lane] + at);
        for (int c = 0; c < Width; ++c) sum += *quad(a + c * stride + at) * factor[c * Lanes + lane];
        *quad(t[lane] + at) = sum;
      }
    }
  }
  for (; i < rows; ++i)
    for (int lane = 0; lane < Lanes; ++lane)
      for (int c = 0; c < Width; ++c) t[lane][i] += a[c * stride + i] * factor[c * Lanes + lane];
}

/// y += Aᵀt for `Width` columns, while the columns before them are fetched.
template <int Width, int Lanes, bool Fetch>
IBS_INLINE void dot_columns(const double *a, Size stride, Size rows, double *const *t, double *y) {
  Quad sums[Width * Lanes] = {};
  Size i = 0;
  for (; i + kLine <= rows; i += kLine) {
    for (int c = 0; Fetch && c < Width; ++c) __builtin_prefetch(a + (c - Width) * stride + i);
    for (Size at = i; at < i + kLine; at += 4)
      for (int c = 0; c < Width; ++c)
        for (int lane = 0; lane < Lanes; ++lane)
          sums[c * Lanes + lane] += *quad(a + c * stride + at) * *quad(t[lane] + at);
  }
  for (int c = 0; c < Width; ++c) {
    for (int lane = 0; lane < Lanes; ++lane) {
      const Quad &parts = sums[c * Lanes + lane];
      double sum = (parts[0] + parts[1]) + (parts[2] + parts[3]);
      for (Size rest = i; rest < rows; ++rest) sum += a[c * stride + rest] * t[lane][rest];
      y[c * Lanes + lane] += sum;
    }
  }
}

/// The way back starts with the columns read last, which are the nearest in cache.
template <int Lanes, bool Cached>
IBS_INLINE void gram_by_panels(const DenseView &a, double weight, const double *x, double *y, double *squares) {
  constexpr int kOut = Cached ? 8 : 8 / Lanes;
  constexpr int kBack = 8 / Lanes;  // what the registers hold
  const Size height = std::min(Cached ? cached_height(a) : kStreamedRows, (a.rows + kLine) / kLine * kLine);
  Reals products(Lanes * height + kLine);
  double *t[Lanes];
  t[0] = products.data() + (-reinterpret_cast<std::uintptr_t>(products.data()) / sizeof(double)) % kLine;
  t[Lanes - 1] = t[0] + (Lanes - 1) * height;
  for (const auto [first, rows] : panels_of(a, height, a.dropped)) {
    const double *panel = a.value + first;
    for (int lane = 0; lane < Lanes; ++lane) std::fill_n(t[lane], rows, 0.0);
    Size j = 0;
    for (; j + kOut <= a.columns; j += kOut)
      add_columns<kOut, Lanes, Cached>(panel + j * a.stride, a.stride, rows, x + j * Lanes, t);
    for (; j < a.columns; ++j) add_columns<1, Lanes, Cached>(panel + j * a.stride, a.stride, rows, x + j * Lanes, t);
    for (int lane = 0; lane < Lanes; ++lane) {
      for (Size i = 0; i < rows; ++i) {
        if (a.dropped != nullptr && a.dropped[first + i] != 0) t[lane][i] = 0;
        squares[lane] += t[lane][i] * t[lane][i];
        t[lane][i] *= weight;
      }
    }
    for (j -= kBack; j >= 0; j -= kBack)
      dot_columns<kBack, Lanes, Cached>(panel + j * a.stride, a.stride, rows, t, y + j * Lanes);
    for (j += kBack - 1; j >= 0; --j)
      dot_columns<1, Lanes, Cached>(panel + j * a.stride, a.stride, rows, t, y + j * Lanes);
  }
}

/// Each column of a panel lies in a page of its own. With more of them than the TLB holds, the cache is no gain, and
/// reading long columns twice is faster.
template <int Lanes>
void gram_of_lanes(const DenseView &a, double weight, const double *x, double *y, double *squares) {
  constexpr Size kMostPages = 2560;
  if (a.columns > kMostPages && a.rows > kMostPanelRows)
    return dispatch([&]() IBS_INLINE_LAMBDA { gram_by_panels<Lanes, false>(a, weight, x, y, squares); });
  dispatch([&]() IBS_INLINE_LAMBDA { gram_by_panels<Lanes, true>(a, weight, x, y, squares); });
}

/// sum += column · (high + low), in double-double.
IBS_INLINE void extended_dot(const double *column, Size rows, const double *high, const double *low, Pair &sum) {
  constexpr Size kParts = 2 * kLine;
  double part_high[kParts] = {};
  double part_low[kParts] = {};
  Size i = 0;
  for (; i + kParts <= rows; i += kParts) {
#pragma GCC unroll 1  // keeps it a loop, which is what the compiler vectorizes
    for (Size k = 0; k < kParts; ++k)
      accumulate_product(part_high[k], part_low[k], column[i + k], high[i + k], low[i + k]);
  }
  double total_high = sum[0];
  double total_low = sum[1];
  for (Size k = 0; i > 0 && k < kParts; ++k) {
    accumulate(total_high, total_low, part_high[k]);
    total_low += part_low[k];
  }
  for (; i < rows; ++i) accumulate_product(total_high, total_low, column[i], high[i], low[i]);
  sum = Pair{total_high, total_low};
}

}  // namespace

double dense_gram(const DenseView &a, double weight, const double *x, double *y) {
  double squares = 0;
  gram_of_lanes<1>(a, weight, x, y, &squares);
  return squares;
}

Pair dense_gram(const DenseView &a, double weight, const Pair *x, Pair *y) {
  // Unlike a sparse pass, this one pays for the arithmetic of a second vector, so it is spared a zero one.
  for (int lane = 0; lane < 2; ++lane) {
    if (std::any_of(x, x + a.columns, [&](Pair entry) { return entry[1 - lane] != 0; })) continue;
    Reals in(a.columns);
    Reals out(a.columns, 0.0);
    for (Size j = 0; j < a.columns; ++j) in[j] = x[j][lane];
    Pair single = {};
    single[lane] = dense_gram(a, weight, in.data(), out.data());
    for (Size j = 0; j < a.columns; ++j) y[j][lane] += out[j];
    return single;
  }
  double squares[2] = {};
  gram_of_lanes<2>(a, weight, reinterpret_cast<const double *>(x), reinterpret_cast<double *>(y), squares);
  return Pair{squares[0], squares[1]};
}

double dense_gradient(const DenseView &a, double sign, const double *b, const Pair *x, Pair *g) {
  return dispatch([&]() IBS_INLINE_LAMBDA {
    double squares = 0;
    double squares_low = 0;
    alignas(64) double high[kMostPanelRows] = {};
    alignas(64) double low[kMostPanelRows] = {};
    for (const auto [first, rows] : panels_of(a, cached_height(a), nullptr)) {
      for (Size i = 0; i < rows; ++i) {
        high[i] = b != nullptr ? -b[first + i] : 0;
        low[i] = 0;
      }
      for (Size j = 0; j < a.columns; ++j) {
        const double *column = a.value + j * a.stride + first;
        const Pair factor = x[j];
        for (Size i = 0; i < rows; i += kLine) __builtin_prefetch(column + 4 * a.stride + i);
        for (Size i = 0; i < rows; ++i) accumulate_product(high[i], low[i], column[i], factor[0], factor[1]);
      }
      for (Size i = 0; i < rows; ++i) {
        normalize(high[i], low[i]);
        accumulate(squares, squares_low, std::fma(high[i], high[i], 0.0));
        high[i] *= -sign;
        low[i] *= -sign;
      }
      for (Size j = 0; j < a.columns; ++j) {
        const double *column = a.value + j * a.stride + first;
        extended_dot(column, rows, high, low, g[j]);
      }
    }
    return squares + squares_low;
  });
}

void dense_column_sums(const DenseView &a, const double *b, Pair *sums) {
  Reals kept(a.rows, 1.0);
  Reals right(a.rows, 0.0);
  for (Size i = 0; i < a.rows; ++i) {
    if (a.dropped != nullptr && a.dropped[i] != 0) kept[i] = 0;
    if (b != nullptr) right[i] = b[i];
  }
  dispatch([&]() IBS_INLINE_LAMBDA {
    for (Size j = 0; j < a.columns; ++j) {
      const double *column = a.value + j * a.stride;
      Quad squares[2] = {};
      Quad products[2] = {};
      Size i = 0;
      for (; i + kLine <= a.rows; i += kLine) {
        __builtin_prefetch(column + i + 128 * kLine);
        for (Size half = 0; half < 2; ++half) {
          const Quad entries = *quad(column + i + 4 * half);
          squares[half] += entries * *quad(kept.data() + i + 4 * half) * entries;
          products[half] += entries * *quad(right.data() + i + 4 * half);
        }
      }
      for (int k = 0; k < 4; ++k) sums[j] += Pair{squares[0][k] + squares[1][k], products[0][k] + products[1][k]};
      for (; i < a.rows; ++i) sums[j] += column[i] * Pair{kept[i] * column[i], right[i]};
    }
  });
}

}  // namespace ibs::kernels
