// The options that define P̂, which solve, compare and spectrum share. Everything here is collective.
#pragma once

#include <ibs/ils.h>

#include "cli/command.h"
#include "petsc/owner.h"

namespace ibs::cli {

constexpr Option kPHatOption = {"-Phat", OptionKind::kInput, "FILE", "your own P^, in place of alpha I + A1'A1"};

/// Rejects -Phat beside another definition of P̂. It comes before any reading.
void check_phat_options();
/// Null without -Phat.
Owner<Mat> read_phat(Mat a1);

/// Rejects a name for the file of `option` that promises another format than CSV.
void check_csv_option(const char *option);

}  // namespace ibs::cli
