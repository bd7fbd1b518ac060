// What -factors does to the matrix that was read.
#pragma once

#include "cli/columns.h"
#include "petsc/algebra.h"

namespace ibs::cli {

/// Replaces `a` by its design matrix, and tells `columns` so, if -factors is given. `levels` are those that the table's
/// reader found; other formats have none, and their numbers are the levels. Null `weights` are ones. Collective.
void expand_factors(Owner<Mat> &a, InputColumns &columns, const std::vector<std::vector<std::string>> &levels,
                    Vec weights);

/// Replaces each label by its place among the distinct ones, counted from 0.
void number_labels(Vec labels);

}  // namespace ibs::cli
