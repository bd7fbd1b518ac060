// What is told of each row on request: its residual, its leverage and what follows from both. All of it is collective.
#pragma once

#include <ibs/fit.h>

#include <cmath>

#include "cli/blocks.h"

namespace ibs::cli {

constexpr Option kResidualsOption = {"-residuals", OptionKind::kOutput, "FILE",
                                     "write b - A x, unweighted, for every row given"};
constexpr Option kLeveragesOption = {"-leverages", OptionKind::kOutput, "FILE",
                                     "write the leverage of every row given"};
constexpr Option kStandardizedOption = {"-standardized_residuals", OptionKind::kOutput, "FILE",
                                        "write each residual in units of its own standard deviation"};
constexpr Option kLeaveOneOutOption = {"-leave_one_out", OptionKind::kOutput, "FILE",
                                       "write the residual of each row in the fit without it"};

/// Each of them asks for the influence of the rows.
Options influence_options();
bool wants_influence();

/// One for each x, in the order of the rows given. A row that -drop_missing left out has NaN.
Vectors residuals_of(const InputBlocks &blocks, const Vectors &x);

/// The vectors are in the order of the rows given, and have NaN for those of A2.
struct Influence {
  Vectors leverages;        // one
  Vectors standardized;     // one for each x
  Vectors leave_one_out;    // likewise
  std::vector<double> gcv;  // likewise
  double effective_unknowns = NAN;
  double leverage_error = NAN;  // relative; 0 if the leverages are exact
  std::string message;          // why there are none

  /// The row, counted from 0, with the largest standardized residual of the first x, and that residual; -1 for none.
  [[nodiscard]] std::pair<PetscInt, double> worst_row() const;
};

/// After the solve that gave x.
Influence influence_of(ILS ils, const InputBlocks &blocks, const Vectors &x);

}  // namespace ibs::cli
