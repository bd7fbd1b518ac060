// Eight interleaved vectors, for several right-hand sides. A kernel written for an entry type T takes Pair or Wide.
#pragma once

#include <tuple>

#include "kernels/buffer.h"
#include "kernels/dispatch.h"

namespace ibs {

/// One entry of each vector: a cache line, so that a scattered access wastes nothing. It is a struct of two AVX2
/// registers, because compilers handle a vector type that is longer than the target's through memory.
struct Wide {
  static constexpr int kLanes = 8;
  typedef double Half __attribute__((vector_size(32), aligned(16)));  // Clang ignores `aligned` in an alias

  Half first;
  Half second;

  double &operator[](int lane) { return reinterpret_cast<double *>(this)[lane]; }
  double operator[](int lane) const { return reinterpret_cast<const double *>(this)[lane]; }
};
using Wides = Buffer<Wide>;

/// How many vectors the entries of type T interleave.
template <class T>
constexpr int kLanesIn = sizeof(T) / sizeof(double);

/// A work array for each type of entry, which takes no memory until it is used.
class WorkArrays {
 public:
  /// New entries are zero.
  template <class T>
  Buffer<T> &of(std::size_t size) {
    auto &array = std::get<Buffer<T>>(arrays_);
    array.resize(size, T{});
    return array;
  }

 private:
  std::tuple<Pairs, Wides> arrays_;
};

IBS_INLINE Wide operator+(const Wide &a, const Wide &b) { return {a.first + b.first, a.second + b.second}; }
IBS_INLINE Wide operator-(const Wide &a, const Wide &b) { return {a.first - b.first, a.second - b.second}; }
IBS_INLINE Wide operator*(const Wide &a, const Wide &b) { return {a.first * b.first, a.second * b.second}; }
IBS_INLINE Wide operator-(const Wide &a) { return {-a.first, -a.second}; }
IBS_INLINE Wide operator*(double a, const Wide &b) { return {a * b.first, a * b.second}; }
IBS_INLINE Wide operator*(const Wide &a, double b) { return b * a; }
IBS_INLINE Wide operator/(const Wide &a, double b) { return (1 / b) * a; }
IBS_INLINE Wide &operator+=(Wide &a, const Wide &b) { return a = a + b; }
IBS_INLINE Wide &operator-=(Wide &a, const Wide &b) { return a = a - b; }
IBS_INLINE Wide &operator*=(Wide &a, double b) { return a = b * a; }
IBS_INLINE Wide &operator/=(Wide &a, double b) { return a = a / b; }

}  // namespace ibs
