// x in the summary, with its standard errors. Everything here is collective.
#pragma once

#include <optional>
#include <string>

#include "cli/vectors.h"
#include "front/design.h"

namespace ibs::cli {

/// Ten significant digits.
std::string precisely(double value);
void print_field(const char *name, const std::string &value);

struct SolutionTable {
  const Vectors &x;
  const Vectors &errors;                   // none, or one for each x
  std::vector<std::string> names;          // of the entries; none without a header
  std::vector<std::string> b_names;        // of several right-hand sides, if they have any
  std::optional<std::string> destination;  // of x
  const std::vector<front::Factor> &factors;
  std::vector<PetscInt> undetermined;  // ascending

  /// The leading entries under their names, or a short x that has none and goes to no file. Those of a large
  /// factor are only counted.
  void print() const;
};

}  // namespace ibs::cli
