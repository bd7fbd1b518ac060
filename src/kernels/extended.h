// Double-double arithmetic: a value is the unevaluated sum high + low, good to about 32 digits.
#pragma once

#include <cmath>

#include "kernels/buffer.h"
#include "kernels/dispatch.h"

namespace ibs {

struct alignas(16) DoubleDouble {
  double high;
  double low;
};
using DoubleDoubles = Buffer<DoubleDouble>;

inline double rounded(DoubleDouble value) { return value.high + value.low; }
inline DoubleDouble operator-(DoubleDouble value) { return {-value.high, -value.low}; }

}  // namespace ibs

namespace ibs::kernels {

/// (high, low) += value, with the rounding error of the sum kept in low (Knuth's two-sum).
IBS_INLINE void accumulate(double &high, double &low, double value) {
  const double sum = high + value;
  const double taken = sum - high;
  low += (high - (sum - taken)) + (value - taken);
  high = sum;
}

/// (high, low) += a · (x_high + x_low). As low grows so does its own rounding error, so this serves for a few terms.
IBS_INLINE void accumulate_product(double &high, double &low, double a, double x_high, double x_low) {
  const double product = std::fma(a, x_high, 0.0);  // a plain product could be contracted into the sum below
  low += std::fma(a, x_low, std::fma(a, x_high, -product));
  accumulate(high, low, product);
}

/// How many terms accumulate_product() may take between two calls of normalize(). They lose under two digits.
constexpr int kUnnormalizedTerms = 16;

/// Makes high the rounded value and low the remainder.
IBS_INLINE void normalize(double &high, double &low) { accumulate(high, low, std::exchange(low, 0.0)); }

/// accumulate_product() for a sum of any length: it keeps low below the last bit of high (Dekker's fast two-sum).
IBS_INLINE void add_product(double &high, double &low, double a, double x_high, double x_low) {
  accumulate_product(high, low, a, x_high, x_low);
  const double sum = high + low;
  low -= sum - high;
  high = sum;
}

IBS_INLINE void add_product(DoubleDouble &sum, DoubleDouble a, DoubleDouble b) {
  sum.low += a.low * b.high;
  add_product(sum.high, sum.low, a.high, b.high, b.low);
}

IBS_INLINE DoubleDouble extended_product(double a, DoubleDouble b) {
  const double product = std::fma(a, b.high, 0.0);
  return {product, std::fma(a, b.low, std::fma(a, b.high, -product))};
}

IBS_INLINE DoubleDouble extended_sum(DoubleDouble a, DoubleDouble b) {
  a.low += b.low;
  accumulate(a.high, a.low, b.high);
  normalize(a.high, a.low);
  return a;
}

inline DoubleDouble extended_quotient(DoubleDouble top, DoubleDouble bottom) {
  const double first = top.high / bottom.high;
  const DoubleDouble remainder = extended_sum(top, -extended_product(first, bottom));
  return extended_sum({first, 0}, {remainder.high / bottom.high, 0});
}

}  // namespace ibs::kernels

namespace ibs {

inline DoubleDouble &operator+=(DoubleDouble &sum, DoubleDouble term) { return sum = kernels::extended_sum(sum, term); }

}  // namespace ibs
