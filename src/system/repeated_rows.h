// Finds the rows of A2 that repeat rows of A1. Such a pair cancels in S, as in downdating.
#pragma once

#include "system/rows.h"

namespace ibs {

/// Drops each such pair from the two views, and returns how many there are. Rows are compared by fingerprint; the
/// gradient still reads every row, so a chance match could slow a solve but not falsify it. Collective.
double drop_repeated_rows(Rows &a1, Rows &a2);

}  // namespace ibs
