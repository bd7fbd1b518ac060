// What a parser hands over.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

#include "io/parse/input_error.h"

namespace ibs::io {

enum class Order : std::uint8_t { kCoordinates, kByColumns, kByRows };

/// Unless it is general, only one triangle is listed; in an array that is the lower one.
enum class Symmetry : std::uint8_t { kGeneral, kSymmetric, kSkew };

struct FileLayout {
  Count rows = 0;
  Count columns = 0;
  Count entries = 0;  // as listed
  Order order = Order::kCoordinates;
  Symmetry symmetry = Symmetry::kGeneral;
  bool dense = false;
};

/// The layout of an array of values. A count past the largest integer stays at the largest.
inline FileLayout array_layout(Count rows, Count columns, Order order, Symmetry symmetry = Symmetry::kGeneral) {
  Count entries = 0;
  if (__builtin_mul_overflow(rows, columns, &entries)) {
    entries = std::numeric_limits<Count>::max();
  } else if (symmetry != Symmetry::kGeneral) {
    entries = (entries - rows) / 2 + (symmetry == Symmetry::kSymmetric ? rows : 0);
  }
  return {rows, columns, entries, order, symmetry, true};
}

/// Receives one matrix, either entry by entry or as all positions and then all values. The k-th value belongs to the
/// k-th position; an array has no positions.
class Sink {
 public:
  virtual ~Sink() = default;

  /// Comes before the entries, and may refuse them. A table announces itself again when its rows are counted.
  virtual void announce(const FileLayout &layout, Count line) = 0;
  /// Counted from 0, and inside the matrix.
  virtual void position(Count row, Count column) = 0;
  /// Finite, unless `takes_non_finite`.
  virtual void value(double value) = 0;
  virtual void entry(Count row, Count column, double number) {
    position(row, column);
    value(number);
  }

  /// Refuses a NaN or an infinity in the array `name`, unless this sink takes those. The place counts from 0.
  void admit_non_finite(double number, const std::string &name, Count row, Count column) const {
    if (takes_non_finite) return;
    refuse(kNoLine, "row ", row + 1, ", column ", column + 1, " of ", name, " is ",
           std::isnan(number) ? "NaN" : "infinite", "; every value must be finite");
  }

  bool takes_non_finite = false;
};

}  // namespace ibs::io
