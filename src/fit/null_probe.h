// What the methods for a singular S share: a random vector y that they reduce to a null vector, or to nothing.
#pragma once

#include "problem/task.h"

namespace ibs {

enum class Probe {
  kOpen,
  kVanished,  // S is regular
  kFlat,      // y is a null vector, so the method has met every eigenvalue that is not zero
  kNegative   // S is indefinite
};

struct ColumnLengths {
  double longest = 0;
  double typical = 0;  // the geometric mean of those that are not zero
  bool has_zero = false;
};
/// Collective, as all below is.
ColumnLengths column_lengths(const Reduced &s);

/// Entries of variance 1 once the columns are scaled to unit length. An empty column counts as the longest.
Reals random_probe(const Reduced &s, const ColumnLengths &lengths);

/// ‖y‖ with the columns so scaled.
double scaled_length(const Reduced &s, const Reals &y);

/// Whether yᵀS y, with the two sides `form`, is within the rounding errors of a probe of this length.
bool is_flat(const Reduced &s, Signed<double> form, double length);

/// Heavy rows can make a y flat that the others determine. This looks at it with the weights levelled.
bool is_flat_for_any_weights(const Reduced &s, const DoubleDoubles &y);

/// With negative rows, c can have a part in the null space, along which the objective then falls without end. The
/// flat y shows it in the `gradient`. At an accurate x the other parts of y hardly count.
bool slopes_along(const Reduced &s, const Reals &y, const Reals &gradient, const Task &task, bool x_is_accurate);

/// The result for such an objective. It clears x.
Result unbounded(Result result, Task &task);

}  // namespace ibs
