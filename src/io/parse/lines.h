// The lines of a text, whether they end in LF, CRLF or CR.
#pragma once

#include <cstring>
#include <string>
#include <string_view>

#include "io/parse/input_error.h"
#include "io/parse/source.h"

namespace ibs::io {

constexpr std::size_t kMaxLineBytes = std::size_t{64} << 20;

constexpr std::size_t kLinePadding = 48;

class Lines {
 public:
  explicit Lines(Source &source) : source_(source) {}

  /// Gets the next line without its end, or returns false. The line is valid until the next call. A newline follows it
  /// in memory, and kLinePadding bytes on either side can be read, which spares a scanner the bounds checks.
  bool next(std::string_view &line) {
    const char *end = find_newline(start_);
    if (end == nullptr) end = fill();
    if (end == nullptr) return false;
    line = {buffer_.data() + start_, static_cast<std::size_t>(end - buffer_.data()) - start_};
    start_ += line.size() + 1;
    ++number_;
    return true;
  }

  /// The number of the last line that next() gave, counted from 1.
  [[nodiscard]] Count number() const { return number_; }

 private:
  [[nodiscard]] const char *find_newline(std::size_t from) const {
    return static_cast<const char *>(std::memchr(buffer_.data() + from, '\n', end_ - from));
  }
  /// Reads until the buffer holds a whole line, and returns its end.
  const char *fill();
  std::size_t unify_line_ends(char *bytes, std::size_t size);

  Source &source_;
  std::string buffer_ = std::string(kLinePadding, ' ');
  std::size_t start_ = kLinePadding;
  std::size_t end_ = kLinePadding;
  Count number_ = 0;
  bool after_return_ = false;
};

}  // namespace ibs::io
