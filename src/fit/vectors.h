// The little that the methods do with vectors in double-double. All that takes a communicator is collective.
#pragma once

#include <cmath>

#include "kernels/extended.h"
#include "system/unit_vectors.h"

namespace ibs {

inline double dot(MPI_Comm comm, const DoubleDoubles &u, const DoubleDoubles &v) {
  double share = 0;
  for (std::size_t j = 0; j < u.size(); ++j) share += u[j].high * v[j].high;
  return reduce(comm, share, MPI_SUM);
}

inline double norm(MPI_Comm comm, const DoubleDoubles &v) { return std::sqrt(dot(comm, v, v)); }

/// v += factor · u
inline void add(DoubleDoubles &v, double factor, const DoubleDoubles &u) {
  kernels::dispatch([&]() IBS_INLINE_LAMBDA {
    for (std::size_t j = 0; j < v.size(); ++j) kernels::add_product(v[j].high, v[j].low, factor, u[j].high, u[j].low);
  });
}

/// A copy of `linear`, of which null is zero. Its data() is not null even on a rank without columns.
inline DoubleDoubles linear_term(const DoubleDouble *linear, std::size_t size) {
  DoubleDoubles copy;
  copy.reserve(size + 1);
  linear != nullptr ? copy.assign(linear, linear + size) : copy.assign(size, DoubleDouble{});
  return copy;
}

}  // namespace ibs
