// The constraints and the penalty: matrices over the entries of x whose rows are no observations. All is collective.
#pragma once

#include <ibs/fit.h>

#include "cli/blocks.h"

namespace ibs::cli {

constexpr Option kMultipliersOption = {"-multipliers", OptionKind::kOutput, "FILE",
                                       "write the multipliers of the constraints"};

/// -C, -d and -multipliers.
Options constraint_options();
/// -ils_ridge and -penalty.
Options ridge_options();

/// Rejects an option that lacks the one it depends on.
void check_side_term_options();

/// Reads C and d, and hands them to the solver. Returns C; null without -C.
Owner<Mat> pose_constraints(ILS ils, const InputColumns &columns);
/// Reads L, and hands it to the solver. An intercept stays out of the ridge term.
void pose_penalty(ILS ils, const InputColumns &columns);

/// Of the last solve, one for each of its `count` right-hand sides.
Vectors multipliers_of(ILS ils, Mat constraints, std::size_t count);

}  // namespace ibs::cli
