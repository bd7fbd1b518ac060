// Rows that cancel each other, as in downdating.
#pragma once

#include <vector>

#include "problem/column.h"

namespace ibs {

/// Gives weight 0 to each row of negative weight, in A1 or A2, and to a twin of it: a row of A1 with the same entries,
/// the same b in all columns and the opposite weight. Collective.
Problem with_twins_merged(Problem problem, const std::vector<Column> &columns);

}  // namespace ibs
