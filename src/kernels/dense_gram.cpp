#include <array>
#include <cstdint>
#include <cstring>

#include "kernels/dense_panels.h"

namespace ibs::kernels {
namespace {

constexpr Size kStreamedRows = 16384;

/// The compiler would rather load an entry again for each lane, and a load that straddles two cache lines is dear.
template <int Length>
IBS_INLINE const volatile typename VectorTypes<Length>::InPlace *read_once(const double *entries) {
  return vector_at<Length>(entries);
}

/// t += A x for `Width` columns and `Lanes` interleaved vectors, while the next such columns are fetched.
template <int Length, int Width, int Lanes, bool Fetch>
IBS_INLINE void add_columns(const double *a, Size stride, Size rows, const double *x, std::array<double *, Lanes> t) {
  double factor[Width * Lanes];
  std::copy_n(x, Width * Lanes, factor);
  Size i = 0;
  for (; i + kLine <= rows; i += kLine) {
    for (int c = 0; Fetch && c < Width; ++c) __builtin_prefetch(a + (Width + c) * stride + i);
    for (Size at = i; at < i + kLine; at += Length) {
      Vector<Length> sums[Lanes];
      for (int lane = 0; lane < Lanes; ++lane) sums[lane] = *vector_at<Length>(t[lane] + at);
      for (int c = 0; c < Width; ++c) {
        const Vector<Length> entries = *read_once<Length>(a + c * stride + at);
        for (int lane = 0; lane < Lanes; ++lane) sums[lane] += entries * factor[c * Lanes + lane];
      }
      for (int lane = 0; lane < Lanes; ++lane) *vector_at<Length>(t[lane] + at) = sums[lane];
    }
  }
  for (; i < rows; ++i)
    for (int lane = 0; lane < Lanes; ++lane)
      for (int c = 0; c < Width; ++c) t[lane][i] += a[c * stride + i] * factor[c * Lanes + lane];
}

template <int Length>
IBS_INLINE double sum_of_entries(const Vector<Length> &v) {
  if constexpr (Length == 2) {
    return v[0] + v[1];
  } else {
    Vector<Length / 2> halves[2];
    std::memcpy(halves, &v, sizeof v);
    return sum_of_entries<Length / 2>(halves[0] + halves[1]);
  }
}

/// y += Aᵀt for `Width` columns, while the columns before them are fetched.
template <int Length, int Width, int Lanes, bool Fetch, class Entries>
IBS_INLINE void dot_columns(const double *a, Size stride, Size rows, std::array<Entries *, Lanes> t, double *y) {
  Vector<Length> sums[Width * Lanes] = {};
  Size i = 0;
  for (; i + kLine <= rows; i += kLine) {
    for (int c = 0; Fetch && c < Width; ++c) __builtin_prefetch(a + (c - Width) * stride + i);
    for (Size at = i; at < i + kLine; at += Length) {
      for (int c = 0; c < Width; ++c) {
        const Vector<Length> entries = *read_once<Length>(a + c * stride + at);
        for (int lane = 0; lane < Lanes; ++lane) sums[c * Lanes + lane] += entries * *vector_at<Length>(t[lane] + at);
      }
    }
  }
#pragma GCC unroll 8  // so that the sums stay in registers
  for (int c = 0; c < Width; ++c) {
    for (int lane = 0; lane < Lanes; ++lane) {
      double sum = sum_of_entries<Length>(sums[c * Lanes + lane]);
      for (Size rest = i; rest < rows; ++rest) sum += a[c * stride + rest] * t[lane][rest];
      y[c * Lanes + lane] += sum;
    }
  }
}

/// Where each lane of `rows` entries starts in `storage`, on a cache line.
template <int Lanes>
std::array<double *, Lanes> aligned_lanes(Reals &storage, Size rows) {
  const Size stride = (rows + kLine - 1) / kLine * kLine;
  storage.resize(Lanes * stride + kLine);
  std::array<double *, Lanes> lanes{};
  lanes[0] = storage.data() + (-reinterpret_cast<std::uintptr_t>(storage.data()) / sizeof(double)) % kLine;
  for (int lane = 1; lane < Lanes; ++lane) lanes[lane] = lanes[0] + lane * stride;
  return lanes;
}

/// The way back starts with the columns read last, which are the nearest in cache.
template <int Length, int Lanes, bool Cached>
IBS_INLINE void gram_by_panels(const DenseView &a, double sign, const double *x, double *y, double *squares) {
  constexpr int kOut = Cached ? 8 : std::max(4, 8 / Lanes);
  constexpr int kBack = std::min(8, 2 * Length / Lanes);  // what the registers hold
  const Size height = std::min(Cached ? cached_height(a) : kStreamedRows, (a.rows + kLine) / kLine * kLine);
  Reals products;
  const auto t = aligned_lanes<Lanes>(products, height);
  for (const auto [first, rows] : panels_of(a, height)) {
    const double *panel = a.value + first;
    for (int lane = 0; lane < Lanes; ++lane) std::fill_n(t[lane], rows, 0.0);
    Size j = 0;
    for (; j + kOut <= a.columns; j += kOut)
      add_columns<Length, kOut, Lanes, Cached>(panel + j * a.stride, a.stride, rows, x + j * Lanes, t);
    for (; j < a.columns; ++j)
      add_columns<Length, 1, Lanes, Cached>(panel + j * a.stride, a.stride, rows, x + j * Lanes, t);
    for (int lane = 0; lane < Lanes; ++lane) {
      for (Size i = 0; i < rows; ++i) {
        const double weight = a.weight(first + i);
        const double image = weight != 0 ? t[lane][i] : 0;  // which may have overflowed
        squares[lane] += weight * image * image;
        t[lane][i] = sign * weight * image;
      }
    }
    for (j -= kBack; j >= 0; j -= kBack)
      dot_columns<Length, kBack, Lanes, Cached>(panel + j * a.stride, a.stride, rows, t, y + j * Lanes);
    for (j += kBack - 1; j >= 0; --j)
      dot_columns<Length, 1, Lanes, Cached>(panel + j * a.stride, a.stride, rows, t, y + j * Lanes);
  }
}

/// Each column of a panel lies in a page of its own. With more of them than the TLB holds, the cache is no gain, and
/// reading long columns twice is faster.
template <int Lanes>
void gram_of_lanes(const DenseView &a, double sign, const double *x, double *y, double *squares) {
  constexpr Size kMostPages = 2560;
  const bool cached = a.columns <= kMostPages || a.rows <= kMostPanelRows;
  dispatch_by_length([&](auto length) IBS_INLINE_LAMBDA {
    cached ? gram_by_panels<length, Lanes, true>(a, sign, x, y, squares)
           : gram_by_panels<length, Lanes, false>(a, sign, x, y, squares);
  });
}

}  // namespace

double dense_gram(const DenseView &a, double sign, const double *x, double *y) {
  double squares = 0;
  gram_of_lanes<1>(a, sign, x, y, &squares);
  return squares;
}

Pair dense_gram(const DenseView &a, double sign, const Pair *x, Pair *y) {
  // Unlike a sparse pass, this one pays for the arithmetic of a second vector, so it is spared a zero one.
  for (int lane = 0; lane < 2; ++lane) {
    if (std::any_of(x, x + a.columns, [&](Pair entry) { return entry[1 - lane] != 0; })) continue;
    Reals in(a.columns);
    Reals out(a.columns, 0.0);
    for (Size j = 0; j < a.columns; ++j) in[j] = x[j][lane];
    Pair single = {};
    single[lane] = dense_gram(a, sign, in.data(), out.data());
    for (Size j = 0; j < a.columns; ++j) y[j][lane] += out[j];
    return single;
  }
  double squares[2] = {};
  gram_of_lanes<2>(a, sign, reinterpret_cast<const double *>(x), reinterpret_cast<double *>(y), squares);
  return Pair{squares[0], squares[1]};
}

Wide dense_gram(const DenseView &a, double sign, const Wide *x, Wide *y) {
  Wide squares{};
  gram_of_lanes<Wide::kLanes>(a, sign, reinterpret_cast<const double *>(x), reinterpret_cast<double *>(y), &squares[0]);
  return squares;
}

void dense_transposed_product(const DenseView &a, const std::array<const double *, Wide::kLanes> &b, Wide *y) {
  constexpr Size kRowsInCache = 512;  // of eight vectors, in the first level
  dispatch_by_length([&](auto length) IBS_INLINE_LAMBDA {
    for (const auto [first, rows] : panels_of(a, kRowsInCache)) {
      std::array<const double *, Wide::kLanes> parts{};
      for (int lane = 0; lane < Wide::kLanes; ++lane) parts[lane] = b[lane] + first;
      for (Size j = a.columns - 1; j >= 0; --j)
        dot_columns<length, 1, Wide::kLanes, true>(a.value + first + j * a.stride, a.stride, rows, parts, &y[j][0]);
    }
  });
}

}  // namespace ibs::kernels
