#include "cli/command.h"

namespace ibs::cli {

const std::vector<Command> &commands() {
  static const std::vector<Command> table = {
      spectrum_command(),
      convert_command(),
  };
  return table;
}

}  // namespace ibs::cli
