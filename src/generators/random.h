// Random numbers that depend on a row's index and not on the rank that owns it.
#pragma once

#include <cmath>
#include <cstdint>

namespace ibs::generators {

/// SplitMix64, started afresh from a purpose and an index.
class Random {
 public:
  enum Purpose : std::uint64_t { kEntries = 1, kWeights, kRightSide, kDenseRows, kNoise, kSolution, kChoice };

  Random(Purpose purpose, std::int64_t index) : state_(mix(mix(purpose) + static_cast<std::uint64_t>(index))) {}

  /// In [0, 1).
  double uniform() { return static_cast<double>(mix(state_ += 0x9e3779b97f4a7c15U) >> 11U) * 0x1p-53; }

  template <class Integer>
  Integer below(Integer bound) {
    return static_cast<Integer>(uniform() * static_cast<double>(bound));
  }

  /// 10^U(−decades, decades)
  double log_uniform(double decades) { return std::pow(10.0, decades * (2 * uniform() - 1)); }

  /// Marsaglia's polar method, which yields two at a time.
  double normal() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    for (;;) {
      const double u = 2 * uniform() - 1;
      const double v = 2 * uniform() - 1;
      const double square = u * u + v * v;
      if (square >= 1 || square == 0) continue;
      const double factor = std::sqrt(-2 * std::log(square) / square);
      spare_ = v * factor;
      return u * factor;
    }
  }

 private:
  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
  }

  std::uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace ibs::generators
