// The name of an input, which may pick a variable of a MAT-file or an .npz archive, as in "data.mat:A".
#pragma once

#include <unistd.h>

#include <string>

#include "io/parse/words.h"

namespace ibs::io {

struct InputName {
  /// A file whose own name has a colon is that file.
  explicit InputName(const std::string &name) : path(name) {
    const std::size_t colon = name.rfind(':');
    if (colon == std::string::npos || name.find('/', colon) != std::string::npos || exists(name)) return;
    const std::string before = name.substr(0, colon);
    if (!exists(before) && !ends_with(lower_case(before), ".mat") && !ends_with(lower_case(before), ".npz")) return;
    path = before;
    variable = name.substr(colon + 1);
  }

  std::string path;
  std::string variable;  // empty if none is named

 private:
  static bool exists(const std::string &name) { return access(name.c_str(), F_OK) == 0; }
};

}  // namespace ibs::io
