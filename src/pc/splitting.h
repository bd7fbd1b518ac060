// The eight splittings K = M − N, where M = [I A1 0; 0 P̂ A2ᵀ; 0 0 I] less the blocks that a splitting drops.
#pragma once

#include <ibs/pc.h>

#include <array>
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

}  // namespace ibs
