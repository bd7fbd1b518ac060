// The checks on the command line that come before any work.
#pragma once

#include <string>
#include <vector>

#include "cli/command.h"

namespace ibs::cli {

/// Rejects a name that is no command.
const Command &find_command(const std::string &name);

/// The names of the options among `arguments` and in the options files that they name. Those of the environment and of
/// .petscrc are left out, since they may be meant for other programs. Rejects a word that belongs to no option.
std::vector<std::string> given_options(const Command &command, std::vector<std::string> arguments);

/// Rejects an option that neither the command nor any library knows. Collective.
void check_option_names(const Command &command, const std::vector<std::string> &given);

/// Makes sure of what OptionKind promises. Collective.
void check_option_values(const Command &command);

/// Mentions the solver options that are valid but had no effect on this run.
void note_unused_options(const std::vector<std::string> &given);

}  // namespace ibs::cli
