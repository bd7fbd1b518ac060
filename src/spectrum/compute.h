// One check from start to end: the input, the choice of method, the evidence and the verdicts.
#pragma once

#include <optional>

#include "spectrum/result.h"

namespace ibs::spectrum {

/// What the user has set.
struct Settings {
  MPI_Comm comm = MPI_COMM_NULL;
  Owner<Mat> a1;
  Owner<Mat> a2;
  Owner<Mat> phat;
  Owner<PC> pc;
  Splitting splitting = kSplittings[3];
  std::optional<double> alpha;
  IBSSpectrumMode mode = IBS_SPECTRUM_AUTO;
  std::string prefix;
  bool reads_options = false;
};

Result compute(const Settings &settings);

}  // namespace ibs::spectrum
