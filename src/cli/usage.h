// The checks on the command line.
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

/// Rejects an option that is not the command's and cannot be a library's. Collective.
void check_option_names(const Command &command, const std::vector<std::string> &given);

/// Rejects one of the others that starts with `prefix`, if nothing has read it and it is not known to be valid. With no
/// prefix this comes after the work, and before any output. Collective.
void reject_unread_options(const char *prefix = "");

/// Makes sure of what OptionKind promises. Collective.
void check_option_values(const Command &command);

/// Mentions the solver options that are valid but had no effect on this run.
void note_unused_options(const std::vector<std::string> &given);

}  // namespace ibs::cli
