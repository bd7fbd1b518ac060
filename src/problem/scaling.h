// Numbers that are not finite, and powers of two for numbers whose squares would leave the range of a double. Rows of
// weight 0 are passed over. All that takes a problem is collective.
#pragma once

#include "problem/column.h"

namespace ibs {

/// Whether no product of squares that the solver forms from numbers of this size can overflow or underflow.
bool is_safe_size(double size);
/// 1 for a size that is safe or zero, and otherwise a power of two near its inverse.
double scale_for(double size);

/// The largest √|w| |aᵢⱼ| of the matrices with entries, and the root of the diagonal. Fails on a NaN or an infinity.
double largest_entry(const Problem &problem);
/// The same for √|w| |bᵢ|, and for `scale` times the linear term.
double largest_entry(const Problem &problem, const Column &column, double scale);

/// The term with this `index`, and its b, which may be null.
void require_finite(const Term &term, int index, Vec b);

/// A copy whose S is scale² times that of `problem`.
Problem scaled(const Problem &problem, double scale);
/// Null stays null.
Owner<Mat> scaled(Mat a, double scale);

}  // namespace ibs
