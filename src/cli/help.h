// What --help and --version print.
#pragma once

#include "cli/command.h"

namespace ibs::cli {

void print_help();
void print_help(const Command &command);
void print_version();

}  // namespace ibs::cli
