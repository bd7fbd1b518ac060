// Hashing, for row fingerprints and for random numbers that do not depend on the number of ranks.
#pragma once

#include <cstdint>
#include <cstring>

#include "kernels/dispatch.h"

namespace ibs::kernels {

/// A word that changes with every bit of its input.
IBS_INLINE std::uint64_t scramble(std::uint64_t word) {
  word = (word + 0x9e3779b97f4a7c15ULL) * 0xbf58476d1ce4e5b9ULL;
  word = (word ^ (word >> 29U)) * 0x94d049bb133111ebULL;
  return word ^ (word >> 32U);
}

/// One entry's share of its row's fingerprint. Shares add up in any order, and a zero has none.
IBS_INLINE std::uint64_t entry_fingerprint(std::uint64_t column_key, double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return value == 0 ? 0 : scramble(bits ^ (bits >> 32U) ^ column_key);  // round numbers differ only in their top bits
}

IBS_INLINE std::uint64_t column_key(std::int64_t column) { return scramble(column) | 1U; }

/// Entry `index` of random vector `stream`: uniform, with mean 0 and variance 1.
IBS_INLINE double random_entry(std::uint64_t stream, std::int64_t index) {
  constexpr double kRootOfThree = 1.7320508075688772;
  return static_cast<double>(static_cast<std::int64_t>(scramble(scramble(index) + stream))) * 0x1p-63 * kRootOfThree;
}

}  // namespace ibs::kernels
