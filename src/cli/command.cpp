#include "cli/command.h"

namespace ibs::cli {

const std::vector<Command> &commands() {
  static const std::vector<Command> table = {
      convert_command(),
  };
  return table;
}

}  // namespace ibs::cli
