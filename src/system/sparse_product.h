// Forms Gram matrices of sparse rows.
#pragma once

#include <vector>

#include "system/reduced.h"
#include "system/sparse_rows.h"
#include "system/split_matrix.h"

namespace ibs {

struct ScaledTerm {
  const SparseRows *rows;
  double factor;
};

/// All of `sets`, which are sparse, appended to `terms` with one factor.
inline std::vector<ScaledTerm> scaled_terms(const RowSets &sets, double factor, std::vector<ScaledTerm> terms = {}) {
  for (const SignedRows &rows : sets) terms.push_back({&as_sparse(*rows), factor});
  return terms;
}

/// Σ factor · AᵀW A over the rows that count of at most `longest` entries. Collective.
SplitMatrix sparse_product(const std::vector<ScaledTerm> &terms, PetscInt longest);

}  // namespace ibs
