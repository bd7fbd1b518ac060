// Messages built from words and numbers.
#pragma once

#include <sstream>
#include <string>

namespace ibs {

/// Joins its arguments; reals get three significant digits.
template <class... Parts>
std::string text(const Parts &...parts) {
  std::ostringstream stream;
  stream.precision(3);
  (stream << ... << parts);
  return stream.str();
}

}  // namespace ibs
