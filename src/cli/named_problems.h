// The test problems of -problem. Everything here is collective.
#pragma once

#include "cli/blocks.h"
#include "generators/catalogue.h"

namespace ibs::cli {

using generators::NamedProblem;

/// -problem and -data.
Options problem_options(bool takes_list);

/// None without -problem. Rejects it beside an option that names or changes the rows.
std::vector<NamedProblem> requested_problems();
/// For a command that takes one name.
std::optional<NamedProblem> requested_problem();

InputBlocks blocks_of(const NamedProblem &problem);

}  // namespace ibs::cli
