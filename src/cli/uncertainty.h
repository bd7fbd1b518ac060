// How well the data determine x: standard errors, their covariance and the rank. Everything here is collective.
#pragma once

#include <ibs/fit.h>

#include "cli/blocks.h"
#include "cli/progress.h"

namespace ibs::cli {

constexpr Option kCovarianceOption = {"-covariance", OptionKind::kOutput, "FILE",
                                      "write the covariance of the columns that -standard_errors names"};

Options uncertainty_options();

/// What the options say of the noise in b.
struct ErrorKind {
  ILSErrorType type = ILS_ERRORS_CLASSICAL;
  bool is_clustered = false;
  std::optional<double> variance;  // if it is known

  [[nodiscard]] bool is_robust() const { return type != ILS_ERRORS_CLASSICAL || is_clustered; }
  [[nodiscard]] const char *name() const { return is_clustered ? "clustered" : ILSErrorTypes[type]; }
};

/// Nothing unless an option asks for standard errors. Rejects options that contradict each other.
std::optional<ErrorKind> requested_error_kind();
/// The entries of x that -standard_errors lists, ascending; nothing if it stands for all.
std::optional<std::vector<PetscInt>> columns_for_standard_errors(const InputBlocks &blocks);

struct StandardErrors {
  ErrorKind kind;
  Vectors values;                      // one for each x; NaN where there is none
  Owner<Mat> covariance;               // under -covariance
  std::vector<std::string> its_names;  // of the columns of that, if x has names
  std::string message;                 // why there are none
};

/// After the solve that gave x.
StandardErrors standard_errors_of(ILS ils, const InputBlocks &blocks, const Vectors &x, const ErrorKind &kind,
                                  const std::optional<std::vector<PetscInt>> &columns, Progress &progress);

struct Rank {
  PetscInt value = -1;                 // if it is not known
  std::vector<PetscInt> undetermined;  // entries of x, on rank 0
};

Rank rank_of(ILS ils, Vec x);

/// Why the last of these, or the last leverages, could not be given; empty if they could.
std::string reason_for_none(ILS ils);
/// False for a solve that was cut short, which is not to be finished for their sake.
bool has_converged(ILS ils);

}  // namespace ibs::cli
