// The eight splittings K = M − N, where M = [I A1 0; 0 P̂ A2ᵀ; 0 0 I] less the blocks that a splitting drops.
#pragma once

#include <ibs/pc.h>

#include <array>
#include <string>
#include <string_view>

namespace ibs {

struct Splitting {
  const char *name;
  bool keeps_a1;
  bool keeps_a2;
  bool shifted;  // by default α = ‖A1‖₁², otherwise 0
};

inline constexpr std::array<Splitting, 8> kSplittings{{
    {PCIBS1, false, false, true},
    {PCIBS2, false, true, true},
    {PCIBS3, true, false, true},
    {PCIBS4, true, true, true},
    {PCBS1, false, false, false},
    {PCBS2, false, true, false},
    {PCBS3, true, false, false},
    {PCBUT, true, true, false},
}};

/// Null for an unknown name.
inline const Splitting *find_splitting(std::string_view name) {
  for (const Splitting &splitting : kSplittings)
    if (name == splitting.name) return &splitting;
  return nullptr;
}

/// The one of ibs1 to ibs4 that a baseline becomes with a shift. Null if `name` is no baseline.
inline const Splitting *shifted_twin_of(std::string_view name) {
  const Splitting *baseline = find_splitting(name);
  if (baseline == nullptr || baseline->shifted) return nullptr;
  for (const Splitting &twin : kSplittings)
    if (twin.shifted && twin.keeps_a1 == baseline->keeps_a1 && twin.keeps_a2 == baseline->keeps_a2) return &twin;
  return nullptr;
}

/// For tables and plots: a baseline with a shift is not shown under its own name alone.
inline std::string honest_name(const std::string &name, double alpha) {
  const Splitting *twin = alpha > 0 ? shifted_twin_of(name) : nullptr;
  return twin == nullptr ? name : name + " shifted (= " + twin->name + ")";
}

}  // namespace ibs
