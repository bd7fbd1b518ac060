#include "io/parse/lines.h"

#include <algorithm>

namespace ibs::io {

const char *Lines::fill() {
  constexpr std::size_t kReadBytes = 1 << 16;
  constexpr char kDosEndOfFile = '\x1a';
  std::memmove(buffer_.data() + kLinePadding, buffer_.data() + start_, end_ - start_);
  end_ -= start_ - kLinePadding;
  start_ = kLinePadding;
  while (true) {
    const std::size_t searched = end_;
    buffer_.resize(std::max(buffer_.size(), end_ + kReadBytes + kLinePadding));
    const std::size_t count = source_.read(buffer_.data() + end_, kReadBytes);
    end_ += unify_line_ends(buffer_.data() + end_, count);
    if (count == 0) {
      if (end_ > start_ && buffer_[end_ - 1] == kDosEndOfFile) --end_;
      if (end_ == start_) return nullptr;
      buffer_[end_++] = '\n';
      return &buffer_[end_ - 1];
    }
    const char *newline = find_newline(searched);
    const std::size_t length = (newline != nullptr ? newline - buffer_.data() : end_) - start_;
    if (length > kMaxLineBytes)
      refuse(number_ + 1, "the line is longer than the limit of ", kMaxLineBytes >> 20, " MiB");
    if (newline != nullptr) return newline;
  }
}

std::size_t Lines::unify_line_ends(char *bytes, std::size_t size) {
  if (!after_return_ && std::memchr(bytes, '\r', size) == nullptr) return size;
  std::size_t kept = 0;
  bool after_return = after_return_;
  for (std::size_t at = 0; at < size; ++at) {
    const char c = bytes[at];
    if (c != '\n' || !after_return) bytes[kept++] = c == '\r' ? '\n' : c;
    after_return = c == '\r';
  }
  after_return_ = after_return;
  return kept;
}

}  // namespace ibs::io
