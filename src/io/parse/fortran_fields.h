// Numbers laid out by a Fortran format such as (16I5) or (1P,5D16.9).
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "io/parse/lines.h"

namespace ibs::io {

struct FortranField {
  std::size_t offset = 0;
  std::size_t width = 0;
  int decimals = 0;  // implied when the number has no point
  int scale = 0;     // kP: a number without an exponent is divided by 10^k
  bool is_integer = false;
};

/// The fields of one line; never none.
using FortranFormat = std::vector<FortranField>;

FortranFormat parse_fortran_format(std::string_view format, Count line);

/// Reads `count` numbers that start on a new line, as one READ statement does.
class FortranSection {
 public:
  /// `name` is a plural, for messages.
  FortranSection(Lines &lines, const FortranFormat &format, Count count, const char *name)
      : lines_(lines), format_(format), count_(count), name_(name) {}

  double real();
  Count integer();

 private:
  void read_line();
  bool take_columns(std::string_view line, std::size_t wanted);
  bool take_words(std::string_view line, std::size_t wanted, bool only_if_they_fit);

  Lines &lines_;
  const FortranFormat &format_;
  Count count_;
  const char *name_;
  Count found_ = 0;
  std::vector<double> numbers_;  // of the current line
  std::size_t next_ = 0;
};

}  // namespace ibs::io
