// What solve and tls tell of their answer: the summary, the files and the exit code.
#pragma once

#include <ibs/ils.h>

#include <optional>

#include "cli/diagnostics.h"
#include "cli/uncertainty.h"

namespace ibs::cli {

struct RunResult {
  ILS ils;
  const Vectors &x;
  const InputBlocks &input;
  PetscInt p;
  PetscInt q;
  std::optional<PetscReal> sigma;  // of total least squares
  std::optional<StandardErrors> errors = {};
  Vectors multipliers = {};  // none without constraints
  std::optional<Influence> influence = {};
  std::optional<Rank> rank = {};
};

/// The options that deliver() reads.
Options outcome_options();

/// Collective.
ExitCode deliver(const RunResult &answer);

}  // namespace ibs::cli
