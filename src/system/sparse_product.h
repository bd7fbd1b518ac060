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

/// Sends each boundary row of at most `longest` entries to the owners of its columns, and appends those that arrive.
/// Own columns count from 0, and another rank's column j is stored as -1 - j. Collective.
void append_boundary_rows(const SparseRows &a, PetscInt longest, Csr &rows);

/// Σ weight · AᵀA over the kept rows of at most `longest` entries. Collective.
SplitMatrix sparse_product(const std::vector<WeightedRows> &terms, PetscInt longest);

}  // namespace ibs
