// One array in NumPy's .npy format, as numpy.lib.format describes it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/parse/sink.h"
#include "io/parse/source.h"

namespace ibs::io {

constexpr std::string_view kNpyMark = "\x93NUMPY";

/// Reads the values in the order of the file, whatever their type.
class NpyArray {
 public:
  /// Reads the header. `name` is for messages.
  NpyArray(Source &source, std::string name);

  [[nodiscard]] const std::vector<Count> &shape() const { return shape_; }
  [[nodiscard]] Count size() const { return size_; }
  [[nodiscard]] bool is_by_columns() const { return is_by_columns_; }
  /// Whether it holds real numbers in at most two dimensions.
  [[nodiscard]] bool is_matrix() const { return is_real() && shape_.size() <= 2; }

  double real();
  /// Refuses a value that is no whole number from `least` to `most`.
  Count integer(Count least, Count most);
  /// The one short text of ASCII letters that the array holds.
  std::string word();
  /// Hands over a matrix. A vector is a column.
  void read_into(Sink &sink);

 private:
  void read_header();
  void read_type(std::string_view type);
  [[nodiscard]] bool is_real() const;
  void require_real() const;
  const char *next_item();

  Source &source_;
  std::string name_;
  std::vector<Count> shape_;
  Count size_ = 1;
  bool is_by_columns_ = false;
  bool is_big_endian_ = false;
  char kind_ = 0;  // NumPy's letter for the type
  std::size_t item_bytes_ = 0;
  Count taken_ = 0;
  std::string buffer_;
  std::size_t at_ = 0;
};

}  // namespace ibs::io
