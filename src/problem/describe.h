// From what a caller has set to the one description of the problem.
#pragma once

#include <vector>

#include "problem/column.h"

namespace ibs {

/// The caller's own objects. All but A1 may be null.
struct Statement {
  Owner<Mat> a1;
  Owner<Mat> a2;
  Owner<Vec> weights;  // of the rows of A1
  Owner<Mat> penalty;  // L in λ‖L x‖²; null is the identity without the unpenalized columns
  Owner<IS> unpenalized;
  Owner<Mat> constraints;  // C in C x = d
  Owner<Vec> d;
};

/// Reads the weights, makes the ridge a diagonal, and merges the rows that cancel for these right-hand sides, whose
/// sizes must have been checked. No AIJ or dense matrix is copied. Collective.
Problem describe(const Statement &statement, double ridge, const std::vector<Column> &columns);

/// Whether the entries of an operator are worth computing from its products.
bool is_small(Mat a);

/// `a` as an AIJ or dense matrix, or null if it gives only products and is too large to compute. Collective.
Owner<Mat> readable(Mat a);

}  // namespace ibs
