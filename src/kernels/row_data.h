// What a pass over a matrix takes for each of its rows.
#pragma once

#include <cstddef>

namespace ibs {

struct RowData {
  const double *b = nullptr;        // null is zero
  const double *weights = nullptr;  // null is one

  [[nodiscard]] double right(std::ptrdiff_t row) const { return b != nullptr ? b[row] : 0; }
  [[nodiscard]] double weight(std::ptrdiff_t row) const { return weights != nullptr ? weights[row] : 1; }
};

}  // namespace ibs
