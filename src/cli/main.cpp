// ibs COMMAND [options]
#include <algorithm>

#include "cli/help.h"
#include "cli/options.h"
#include "cli/runtime.h"
#include "cli/usage.h"

namespace ibs::cli {
namespace {

using Arguments = std::vector<std::string>;

/// Removes `word` from `arguments`, and tells whether it was there.
bool take(Arguments &arguments, const char *word) {
  const auto end = std::remove(arguments.begin(), arguments.end(), word);
  const bool found = end != arguments.end();
  arguments.erase(end, arguments.end());
  return found;
}

ExitCode run_program(const std::string &program, Arguments arguments) {
  if (!arguments.empty() && (arguments[0] == "help" || arguments[0] == "-help")) arguments[0] = "--help";
  if (!arguments.empty() && arguments[0] == "-version") arguments[0] = "--version";
  std::replace(arguments.begin(), arguments.end(), std::string("-h"), std::string("--help"));
  const bool wants_help = take(arguments, "--help");
  const bool wants_version = take(arguments, "--version");

  const std::string name = arguments.empty() ? "" : arguments[0];
  const Arguments options(arguments.begin() + (arguments.empty() ? 0 : 1), arguments.end());
  Arguments for_petsc = {program};
  if (!wants_help && !wants_version) for_petsc.insert(for_petsc.end(), options.begin(), options.end());
  return run_with_petsc(for_petsc, [&] {
    if (wants_version) {
      print_version();
    } else if (wants_help) {
      name.empty() ? print_help() : print_help(find_command(name));
    } else {
      return run_command(find_command(name), options);
    }
    return kSuccess;
  });
}

}  // namespace
}  // namespace ibs::cli

int main(int argc, char **argv) { return ibs::cli::run_program(argv[0], {argv + 1, argv + argc}); }
