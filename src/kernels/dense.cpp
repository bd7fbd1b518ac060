#include "kernels/dense.h"

#include <algorithm>

#include "kernels/extended.h"

namespace ibs::kernels {
namespace {

using Size = std::ptrdiff_t;
// Clang ignores `aligned` in an alias declaration, and behind a reference.
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));

constexpr Size kMostPanelRows = 1024;
constexpr int kGroup = 4;  // columns taken together
constexpr Size kLine = 8;  // doubles in a cache line

IBS_INLINE const Quad *quad(const double *entries) { return reinterpret_cast<const Quad *>(entries); }
IBS_INLINE Quad *quad(double *entries) { return reinterpret_cast<Quad *>(entries); }

struct Panel {
  Size first = 0;
  Size rows = 0;
};

/// Tall enough for long reads from memory, and low enough for two to fit a last-level cache.
std::vector<Panel> panels_of(const DenseView &a, const char *skipped) {
  constexpr Size kPanelEntries = Size{1} << 19;
  const Size height =
      std::clamp<Size>(kPanelEntries / std::max<Size>(a.columns, 1) / kLine * kLine, 64, kMostPanelRows);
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

/// t += A x for `Width` columns and `Lanes` interleaved vectors.
template <int Width, int Lanes>
IBS_INLINE void add_columns(const double *a, Size stride, Size rows, const double *x, double (*t)[kMostPanelRows]) {
  double factor[Width * Lanes];
  std::copy_n(x, Width * Lanes, factor);
  Size i = 0;
  for (; i + 4 <= rows; i += 4) {
    for (int lane = 0; lane < Lanes; ++lane) {
      Quad sum = *quad(t[lane] + i);
      for (int c = 0; c < Width; ++c) sum += *quad(a + c * stride + i) * factor[c * Lanes + lane];
      *quad(t[lane] + i) = sum;
    }
  }
  for (; i < rows; ++i)
    for (int lane = 0; lane < Lanes; ++lane)
      for (int c = 0; c < Width; ++c) t[lane][i] += a[c * stride + i] * factor[c * Lanes + lane];
}

/// y += Aᵀt for `Width` columns in cache, while those at `upcoming` are fetched from memory.
template <int Width, int Lanes>
IBS_INLINE void dot_columns(const double *a, const double *upcoming, Size stride, Size rows,
                            const double (*t)[kMostPanelRows], double *y) {
  Quad sums[Width * Lanes] = {};
  Size i = 0;
  for (; i + kLine <= rows; i += kLine) {
    for (int c = 0; c < Width; ++c) {
      __builtin_prefetch(upcoming + c * stride + i, 0, 2);
      for (int half = 0; half < kLine; half += 4)
        for (int lane = 0; lane < Lanes; ++lane)
          sums[c * Lanes + lane] += *quad(a + c * stride + i + half) * *quad(t[lane] + i + half);
    }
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

/// The product with one panel runs beside the transposed product with the one before, so memory is never idle.
template <int Lanes>
IBS_INLINE void pipelined_gram(const DenseView &a, double weight, const double *x, double *y, double *squares) {
  std::vector<Panel> panels = panels_of(a, a.dropped);
  panels.emplace_back();
  alignas(64) double products[2][Lanes][kMostPanelRows];
  Panel cached;
  for (std::size_t step = 0; step < panels.size(); ++step) {
    const Panel fresh = panels[step];
    auto *t = products[step % 2];
    const auto *finished = products[1 - step % 2];
    for (int lane = 0; lane < Lanes; ++lane) std::fill_n(t[lane], fresh.rows, 0.0);
    Size j = 0;
    for (; j + kGroup <= a.columns; j += kGroup) {
      const double *columns = a.value + j * a.stride;
      add_columns<kGroup, Lanes>(columns + fresh.first, a.stride, fresh.rows, x + j * Lanes, t);
      if (cached.rows == 0) continue;
      const double *upcoming = columns + (fresh.rows > 0 ? fresh : cached).first + kGroup * a.stride;
      dot_columns<kGroup, Lanes>(columns + cached.first, upcoming, a.stride, cached.rows, finished, y + j * Lanes);
    }
    for (; j < a.columns; ++j) {
      const double *column = a.value + j * a.stride;
      add_columns<1, Lanes>(column + fresh.first, a.stride, fresh.rows, x + j * Lanes, t);
      dot_columns<1, Lanes>(column + cached.first, column, a.stride, cached.rows, finished, y + j * Lanes);
    }
    for (int lane = 0; lane < Lanes; ++lane) {
      for (Size i = 0; i < fresh.rows; ++i) {
        if (a.dropped != nullptr && a.dropped[fresh.first + i] != 0) t[lane][i] = 0;
        squares[lane] += t[lane][i] * t[lane][i];
        t[lane][i] *= weight;
      }
    }
    cached = fresh;
  }
}

/// sum += column · (high + low), in double-double.
IBS_INLINE void extended_dot(const double *column, const double *upcoming, Size rows, const double *high,
                             const double *low, Pair &sum) {
  constexpr Size kParts = 2 * kLine;
  double part_high[kParts] = {};
  double part_low[kParts] = {};
  Size i = 0;
  for (; i + kParts <= rows; i += kParts) {
    __builtin_prefetch(upcoming + i, 0, 2);
    __builtin_prefetch(upcoming + i + kLine, 0, 2);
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
  dispatch([&]() IBS_INLINE_LAMBDA { pipelined_gram<1>(a, weight, x, y, &squares); });
  return squares;
}

Pair dense_gram(const DenseView &a, double weight, const Pair *x, Pair *y) {
  double squares[2] = {};
  dispatch([&]() IBS_INLINE_LAMBDA {
    pipelined_gram<2>(a, weight, reinterpret_cast<const double *>(x), reinterpret_cast<double *>(y), squares);
  });
  return Pair{squares[0], squares[1]};
}

double dense_gradient(const DenseView &a, double sign, const double *b, const Pair *x, Pair *g) {
  return dispatch([&]() IBS_INLINE_LAMBDA {
    double squares = 0;
    double squares_low = 0;
    alignas(64) double high[kMostPanelRows];
    alignas(64) double low[kMostPanelRows];
    for (const auto [first, rows] : panels_of(a, nullptr)) {
      for (Size i = 0; i < rows; ++i) {
        high[i] = b != nullptr ? -b[first + i] : 0;
        low[i] = 0;
      }
      for (Size j = 0; j < a.columns; ++j) {
        const double *column = a.value + j * a.stride + first;
        const Pair factor = x[j];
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
        extended_dot(column, column + rows, rows, high, low, g[j]);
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
        __builtin_prefetch(column + i + 64 * kLine, 0, 2);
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
