// MPI and PETSc around a command, and the way that an error ends it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/command.h"

namespace ibs::cli {

/// Starts MPI and PETSc with `arguments`, the program's name first, runs `body` and stops them. Any error becomes one
/// line on standard error and kBadInput.
ExitCode run_with_petsc(std::vector<std::string> arguments, const std::function<ExitCode()> &body);

}  // namespace ibs::cli
