// What MatView and VecView write to a binary viewer, with 32-bit or 64-bit indices and real doubles.
#include "io/parse/petsc_binary.h"

#include <cmath>
#include <cstring>

#include "io/parse/parse.h"

namespace ibs::io {
namespace {

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<unsigned char>(byte);
  return value;
}

class BinaryReader : private BinaryNumbers {
 public:
  BinaryReader(Source &source, std::size_t width) : BinaryNumbers(source, width), width_(width) {}

  void read(Sink &matrix, Sink &right_hand_sides) {
    start("integers in its header", 2);
    const Count kind = integer();
    const Count rows = size("rows");
    if (kind == kVecClass) {
      read_array(array_layout(rows, 1, Order::kByRows), matrix);
      next_class();
      return;
    }
    expect(4);
    const Count columns = size("columns");
    if (const Count entries = integer(); entries == kDenseFormat) {
      read_array(array_layout(rows, columns, Order::kByRows), matrix);
    } else {
      read_sparse(binary_layout(rows, columns, entries), matrix);
    }
    // PETSc's examples keep a right-hand side after the matrix.
    if (next_class() != kVecClass) return;
    start("integer in the header of its vector", 1);
    if (size("rows") != rows) return;
    read_array(array_layout(rows, 1, Order::kByRows), right_hand_sides);
    next_class();
  }

 private:
  void read_array(const FileLayout &layout, Sink &sink) {
    sink.announce(layout, kNoLine);
    read_values(layout.entries, sink);
  }

  void read_sparse(const FileLayout &layout, Sink &sink) {
    if (layout.entries < 0) refuse(kNoLine, "the number of entries is negative: ", layout.entries);
    sink.announce(layout, kNoLine);

    start("row lengths", layout.rows);
    std::vector<Count> lengths;
    Count missing = layout.entries;
    for (Count row = 0; row < layout.rows; ++row) {
      const Count length = integer();
      if (length < 0 || length > missing) {
        refuse(kNoLine, "row ", row + 1, " has the length ", length, ", but ", missing, " of the header's ",
               layout.entries, " entries are left");
      }
      missing -= length;
      lengths.push_back(length);
    }
    if (missing != 0) {
      refuse(kNoLine, "the header announces ", layout.entries, " entries but the rows have ", layout.entries - missing);
    }

    start("column indices", layout.entries);
    for (Count row = 0; row < layout.rows; ++row) {
      for (Count k = 0; k < lengths[row]; ++k) {
        const Count column = integer();
        if (column < 0 || column >= layout.columns) {
          refuse(kNoLine, "row ", row + 1, " has the zero-based column index ", column, ", but the matrix has ",
                 counted(layout.columns, "column"));
        }
        sink.position(row, column);
      }
    }
    read_values(layout.entries, sink);
  }

  void read_values(Count count, Sink &sink) {
    start("values in double precision", count);
    for (Count k = 0; k < count; ++k) {
      const double value = real();
      if (!std::isfinite(value) && !sink.takes_non_finite) {
        refuse(kNoLine, "value ", k + 1, std::isnan(value) ? " is NaN" : " is infinite",
               "; every value must be finite");
      }
      sink.value(value);
    }
  }

  /// The class of the next object, or 0 at the end. The format does not record its scalar type, so only the bytes that
  /// are left over give complex values away.
  Count next_class() {
    if (!holds(1)) return 0;
    const Count kind = holds(width_) ? integer() : 0;
    if (!is_petsc_class(kind)) {
      refuse(kNoLine,
             "there is more data than the header announces: the values are complex or of quadruple precision, ",
             "or the file is damaged");
    }
    return kind;
  }

  Count size(const char *of) {
    const Count value = integer();
    if (value < 0) refuse(kNoLine, "the number of ", of, " is negative: ", value);
    return value;
  }

  std::size_t width_;
};

}  // namespace

std::size_t integer_width(std::string_view head) {
  for (const std::size_t width : {4, 8}) {
    const auto first = static_cast<Count>(big_endian(head.substr(0, width)));
    if (head.size() >= width && (first == kMatClass || first == kVecClass)) return width;
  }
  return 0;
}

FileLayout binary_layout(Count rows, Count columns, Count entries) {
  FileLayout layout = array_layout(rows, columns, Order::kByRows);
  if (entries == kDenseFormat) return layout;
  // Unless told otherwise, MatView writes a dense matrix as a sparse one that lacks no entry.
  return {rows, columns, entries, Order::kCoordinates, Symmetry::kGeneral, entries > 0 && entries == layout.entries};
}

std::size_t BinaryNumbers::refill() {
  const std::size_t kept = unread_.size();
  if (kept > 0) std::memmove(buffer_.data(), unread_.data(), kept);
  unread_ = {buffer_.data(), kept + source_.read(buffer_.data() + kept, buffer_.size() - kept)};
  return unread_.size();
}

bool is_petsc_binary(std::string_view head) { return integer_width(head) != 0; }

void parse_petsc_binary(Source &source, Sink &matrix, Sink &right_hand_sides) {
  const std::size_t width = integer_width(source.peek(sizeof(Count)));
  if (width == 0) refuse(kNoLine, "the file starts with no PETSc matrix or vector");
  BinaryReader(source, width).read(matrix, right_hand_sides);
}

}  // namespace ibs::io
