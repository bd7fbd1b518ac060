// The blocks of an indefinite least squares problem, from any of the ways to name them. Everything here is collective.
#pragma once

#include "cli/observations.h"

namespace ibs::cli {

/// A matrix and its right-hand sides, in the order of their files.
struct GivenRows {
  Owner<Mat> a;
  Vectors b;  // none for zero
  PairedRows rows;
};

struct InputBlocks {
  Owner<Mat> a1;
  Owner<Mat> a2;                     // null if q = 0
  Vectors b1;                        // none only if it is optional
  Vectors b2;                        // none for zero, or as many
  std::vector<std::string> b_names;  // of several, if they have any
  Owner<Vec> weights;                // of the rows of a1; null for ones
  Owner<Vec> clusters;               // of the rows of a1, numbered from 0; null without -cluster_column
  Owner<Vec> places_of_a1;           // of its rows among those kept of -A; null if it has them all
  io::Count rows_given = 0;          // in -A, or in -A1 and -A2
  std::vector<GivenRows> given;      // for -residuals only: -A, or -A1 and -A2
  InputColumns columns;
  PairedRows rows;       // of -A or -A1
  PetscInt removed = 0;  // the rows that -remove_rows takes out of an unweighted fit
  double read_seconds = 0;
};

/// The options that load_blocks() reads, besides problem_options().
Options block_options();

/// What -remove_rows does to a row of an unweighted fit. The block system and the margin need it in A2.
enum class Removal : std::uint8_t { kRepeatInA2, kWeightZero };

/// A command that works on the matrices alone passes RightHandSide::kOptional.
InputBlocks load_blocks(RightHandSide need, Removal removal = Removal::kRepeatInA2);

}  // namespace ibs::cli
