// Forms Gram matrices of sparse rows.
#pragma once

#include <vector>

#include "system/sparse_rows.h"
#include "system/split_matrix.h"

namespace ibs {

struct WeightedRows {
  const SparseRows *rows;
  double weight;
};

/// Σ weight · AᵀA over the kept rows of at most `longest` entries. Collective.
SplitMatrix sparse_product(const std::vector<WeightedRows> &terms, PetscInt longest);

}  // namespace ibs
