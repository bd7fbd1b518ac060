// Catch2, and its matcher for a part of a message under one name.
#pragma once

#include <string>

#include "support/catch.h"

namespace ibs::test {

inline auto mentions(const std::string &part) {
#if CATCH_VERSION_MAJOR >= 3
  return Catch::Matchers::ContainsSubstring(part);
#else
  return Catch::Matchers::Contains(part);
#endif
}

}  // namespace ibs::test
