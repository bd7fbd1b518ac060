// What is wrong with a file, and where.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

#include "petsc/text.h"

namespace ibs::io {

using Count = std::int64_t;

/// Stands for the line number where the fault has none.
constexpr Count kNoLine = 0;

class InputError : public std::runtime_error {
 public:
  InputError(Count line, const std::string &cause) : std::runtime_error(cause), line_(line) {}

  [[nodiscard]] std::string message_for(const std::string &path) const {
    return line_ == kNoLine ? text(path, ": ", what()) : text(path, ", line ", line_, ": ", what());
  }

 private:
  Count line_;
};

template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void refuse(Count line, const Parts &...cause) {
  throw InputError(line, text(cause...));
}

/// "1 row", "2 rows"; `plural` is for the nouns that take more than an s.
inline std::string counted(Count count, const std::string &noun, const char *plural = nullptr) {
  return std::to_string(count) + " " + (count == 1 ? noun : plural != nullptr ? plural : noun + "s");
}

}  // namespace ibs::io
