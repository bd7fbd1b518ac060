// A symmetric operator as the Gram matrix of an A that is never formed, so that the solver can take it for S.
#pragma once

#include "system/rows.h"

namespace ibs {

/// Stands for any n × n matrix A with AᵀA = `gram`, which is referenced. It has no products, and its b must be zero.
/// If `gram` has entries and is symmetric only to rounding, the solution is that for its transpose. Collective.
Owner<Mat> create_square_root(Mat gram);

/// Replaces `gram` by one of the same layout. A solver keeps its set-up of `root` as far as it can.
void set_square(Mat root, Mat gram);

/// The `gram` of create_square_root(); null for any other matrix.
Mat square_of(Mat a);

std::unique_ptr<Rows> view_square_root(Mat a);

}  // namespace ibs
