// What MatView and VecView write to a binary viewer, with 32-bit or 64-bit indices and real doubles.
#include "io/parse/petsc_binary.h"

#include <cmath>
#include <cstring>

#include "io/parse/parse.h"

namespace ibs::io {
namespace {

/// PETSc numbers the classes that it writes within this range.
constexpr Count kFirstClass = 1211211;
constexpr Count kLastClass = 1211299;

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<unsigned char>(byte);
  return value;
}

/// The bytes in an integer of this file; 0 if it starts with no matrix or vector.
std::size_t integer_width(std::string_view head) {
  for (const std::size_t width : {4, 8}) {
    const auto first = static_cast<Count>(big_endian(head.substr(0, width)));
    if (head.size() >= width && (first == kMatClass || first == kVecClass)) return width;
  }
  return 0;
}

class BinaryReader {
 public:
  explicit BinaryReader(Source &source) : source_(source), width_(integer_width(source.peek(8))) {
    if (width_ == 0) refuse(kNoLine, "the file starts with no PETSc matrix or vector");
  }

  void read(Sink &matrix, Sink &right_hand_sides) {
    start("integers in its header", 2);
    const Count kind = integer();
    const Count rows = size("rows");
    if (kind == kVecClass) {
      read_array(array_layout(rows, 1, Order::kByRows), matrix);
      next_class();
      return;
    }
    expected_ = 4;
    const Count columns = size("columns");
    if (const Count entries = integer(); entries == kDenseFormat) {
      read_array(array_layout(rows, columns, Order::kByRows), matrix);
    } else {
      read_sparse({rows, columns, entries}, matrix);
    }
    // PETSc's examples keep a right-hand side after the matrix.
    if (next_class() != kVecClass) return;
    start("integer in the header of its vector", 1);
    if (size("rows") != rows) return;
    read_array(array_layout(rows, 1, Order::kByRows), right_hand_sides);
    next_class();
  }

 private:
  void read_array(const Layout &layout, Sink &sink) {
    sink.announce(layout, kNoLine);
    read_values(layout.entries, sink);
  }

  void read_sparse(Layout layout, Sink &sink) {
    if (layout.entries < 0) refuse(kNoLine, "the number of entries is negative: ", layout.entries);
    // Unless told otherwise, MatView writes a dense matrix as a sparse one that lacks no entry.
    layout.dense = layout.entries > 0 && layout.entries == array_layout(layout.rows, layout.columns, {}).entries;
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
      const std::uint64_t bits = take(sizeof(double));
      double value = 0;
      std::memcpy(&value, &bits, sizeof value);
      if (!std::isfinite(value)) {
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
    if (kind < kFirstClass || kind > kLastClass) {
      refuse(kNoLine,
             "there is more data than the header announces: the values are complex or of quadruple precision, ",
             "or the file is damaged");
    }
    return kind;
  }

  void start(const char *section, Count expected) {
    section_ = section;
    expected_ = expected;
    found_ = 0;
  }

  Count size(const char *of) {
    const Count value = integer();
    if (value < 0) refuse(kNoLine, "the number of ", of, " is negative: ", value);
    return value;
  }

  Count integer() {
    const std::uint64_t bits = take(width_);
    return width_ == 4 ? static_cast<std::int32_t>(bits) : static_cast<Count>(bits);
  }

  std::uint64_t take(std::size_t bytes) {
    if (!holds(bytes)) {
      refuse(kNoLine, "the PETSc binary file is cut off: it has ", found_, " of ", expected_, " ", section_);
    }
    const std::uint64_t bits = big_endian(unread_.substr(0, bytes));
    unread_.remove_prefix(bytes);
    ++found_;
    return bits;
  }

  bool holds(std::size_t bytes) {
    if (unread_.size() < bytes) {
      const std::size_t kept = unread_.size();
      if (kept > 0) std::memmove(buffer_.data(), unread_.data(), kept);
      unread_ = {buffer_.data(), kept + source_.read(buffer_.data() + kept, buffer_.size() - kept)};
    }
    return unread_.size() >= bytes;
  }

  Source &source_;
  std::size_t width_;
  std::string buffer_ = std::string(1 << 16, '\0');
  std::string_view unread_;
  const char *section_ = "";
  Count expected_ = 0;
  Count found_ = 0;
};

}  // namespace

bool is_petsc_binary(std::string_view head) { return integer_width(head) != 0; }

void parse_petsc_binary(Source &source, Sink &matrix, Sink &right_hand_sides) {
  BinaryReader(source).read(matrix, right_hand_sides);
}

}  // namespace ibs::io
