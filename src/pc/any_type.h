// Any preconditioner of PETSc on the block system. It uses the public interface only, so that the command and the
// spectrum library share it.
#pragma once

#include <ibs/pc.h>
#include <ibs/system.h>

#include <array>
#include <string>

#include "pc/splitting.h"
#include "petsc/algebra.h"

namespace ibs {

inline constexpr const char *kExpectedTypes =
    "expected ibs1, ibs2, ibs3, ibs4, bs1, bs2, bs3, but, none or another PC type of PETSc";

inline bool is_registered_pc(const std::string &type) {
  check(PCInitializePackage());
  check(IBSInitializePackage());
  PetscErrorCode (*create)(PC) = nullptr;
  check(PetscFunctionListFind(PCList, type.c_str(), &create));
  return create != nullptr;
}

/// A registered type whose name starts so works on the blocks of K, and needs no entries of it.
inline constexpr std::string_view kBlockTypePrefix = "ibs_";

/// Gives `pc`, which has its type, the operator `k` of MatCreateILS. A type that needs entries is built from an AIJ
/// copy. PCFIELDSPLIT gets the blocks d2, x and d1, so that its multiplicative sweep is back substitution. Collective.
inline void set_block_operator(PC pc, Mat k) {
  PCType type = nullptr;
  check(PCGetType(pc, &type));
  const bool takes_blocks = find_splitting(type) != nullptr || std::string_view(type).rfind(kBlockTypePrefix, 0) == 0;
  if (takes_blocks || has_type(pc, PCNONE)) return check(PCSetOperators(pc, k, k));
  Owner<Mat> entries;
  check(MatILSAssemble(k, entries.out()));
  check(PCSetOperators(pc, entries, entries));
  std::array<IS, 3> places{};
  check(MatNestGetISs(k, places.data(), nullptr));
  constexpr std::array kNames{"d1", "x", "d2"};
  for (int block = 2; block >= 0; --block) {
    PetscInt size = 0;
    check(ISGetSize(places[block], &size));
    if (size > 0) check(PCFieldSplitSetIS(pc, kNames[block], places[block]));
  }
}

}  // namespace ibs
