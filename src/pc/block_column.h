// One system K u = f or Kᵀu = f as a right-hand side of the solver, and its x as u.
#pragma once

#include "problem/column.h"
#include "system/block_system.h"

namespace ibs {

/// Eliminating δ1 and δ2 leaves S x = f2 − A2ᵀf3, less A1ᵀf1 for Kᵀ. All of it is collective.
class BlockColumn {
 public:
  /// x starts as the middle block of u. The arguments must outlive this object.
  BlockColumn(const BlockSystem &system, bool transposed, Vec f, Vec u);

  [[nodiscard]] Column column() const;
  /// Makes u the vector whose middle block is `x`, and which satisfies the first and the last block row.
  void complete(Vec x) const;

 private:
  const BlockSystem &system_;
  bool transposed_;
  Blocks f_;
  Vec u_;
  Owner<Vec> x_;
  Owner<Vec> own_b1_;  // null if f = (b1; A1ᵀb1; b2)
};

}  // namespace ibs
