// The options that pose a fit beyond A and b. Everything here is collective.
#pragma once

#include <ibs/fit.h>

#include "cli/blocks.h"

namespace ibs::cli {

/// -weights and -weight_column, which load_blocks() reads.
Options weight_options();
/// -exact_columns and -column_noise.
Options noise_options();

/// An index set to which rank 0 gives all of `columns`.
Owner<IS> column_set(const std::vector<PetscInt> &columns);

/// Hands the noise levels to the solver. Returns the exact columns, ascending.
std::vector<PetscInt> pose_noise(ILS ils, const InputBlocks &blocks);

}  // namespace ibs::cli
