// One check from start to end: the input, the choice of method, the evidence and the verdicts.
#pragma once

#include <optional>

#include "spectrum/result.h"

namespace ibs::spectrum {

/// What the user has set.
struct SpectrumRequest {
  MPI_Comm comm = MPI_COMM_NULL;
  Owner<Mat> a1;
  Owner<Mat> a2;
  Owner<Mat> phat;
  Owner<PC> pc;
  std::string type;  // empty if none was named
  std::optional<double> alpha;
  bool automatic = false;
  IBSSpectrumMode mode = IBS_SPECTRUM_AUTO;
  std::string prefix;
  bool reads_options = false;
};

/// The type that was named, else that of the user's PC, else ibs4.
PCType type_under_test(const SpectrumRequest &request);

Result compute(const SpectrumRequest &request);

}  // namespace ibs::spectrum
