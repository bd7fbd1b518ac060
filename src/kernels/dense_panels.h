// What the dense kernels share: vectors of entries, and panels of rows.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/dense.h"
#include "kernels/dispatch.h"

namespace ibs::kernels {

using Size = std::ptrdiff_t;

constexpr Size kMostPanelRows = 1024;
constexpr Size kLine = 8;  // doubles in a cache line

// Clang ignores `aligned` in an alias declaration, and behind a reference.
template <int Length>
struct VectorTypes {
  typedef double Aligned __attribute__((vector_size(8 * Length)));
  typedef double InPlace __attribute__((vector_size(8 * Length), aligned(8), may_alias));
};
template <int Length>
using Vector = typename VectorTypes<Length>::Aligned;

template <int Length>
IBS_INLINE const typename VectorTypes<Length>::InPlace *vector_at(const double *entries) {
  return reinterpret_cast<const typename VectorTypes<Length>::InPlace *>(entries);
}
template <int Length>
IBS_INLINE typename VectorTypes<Length>::InPlace *vector_at(double *entries) {
  return reinterpret_cast<typename VectorTypes<Length>::InPlace *>(entries);
}

struct Panel {
  Size first = 0;
  Size rows = 0;
};

/// Tall enough for long reads from memory, and low enough to stay in cache.
inline Size cached_height(const DenseView &a) {
  constexpr Size kPanelEntries = Size{1} << 18;
  return std::clamp<Size>(kPanelEntries / std::max<Size>(a.columns, 1) / kLine * kLine, 160, kMostPanelRows);
}

/// They cover the rows that count.
inline std::vector<Panel> panels_of(const DenseView &a, Size height) {
  std::vector<Panel> panels;
  for (Size first = 0; first < a.rows;) {
    if (a.weight(first) == 0) {
      ++first;
      continue;
    }
    Size rows = std::min(height, a.rows - first);
    if (a.skips_every_unweighted_row)
      rows = std::find(a.weights + first, a.weights + first + rows, 0.0) - a.weights - first;
    panels.push_back({first, rows});
    first += rows;
  }
  return panels;
}

}  // namespace ibs::kernels
