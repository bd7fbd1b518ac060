// From the operator that a PC was given to the block system inside it.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "system/block_system.h"

namespace ibs {

/// Where the user says the blocks of a single matrix are.
struct BlockHints {
  std::vector<Owner<IS>> places;                 // of δ1, x and, if q > 0, δ2
  std::optional<std::array<PetscInt, 3>> sizes;  // p, n, q
};

void require_block_sizes(MPI_Comm comm, const std::array<PetscInt, 3> &sizes);
/// Reads -pc_ibs_sizes, inside an options block.
std::optional<std::array<PetscInt, 3>> read_block_sizes(MPI_Comm comm, OptionItems PetscOptionsObject);

/// A preconditioner can take the blocks of MatCreateILS on trust, even if K was shifted since. A solver cannot.
enum class Trust : bool { kNothing, kOriginalBlocks };

/// Takes apart a 3×3 nest, or a single matrix as `hints` say. Unless it is trusted, a product with each block
/// column confirms that it is [I A1 0; 0 A1ᵀA1 A2ᵀ; 0 A2 I]. Any other operator is an error.
BlockSystem find_blocks(Mat k, const BlockHints &hints, Trust trust = Trust::kOriginalBlocks);

}  // namespace ibs
