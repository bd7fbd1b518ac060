// Streams of bytes: a file, a piece of memory, and the decoders that wrap them.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace ibs::io {

/// Reads forward only, so that a pipe serves as well as a file.
class Source {
 public:
  virtual ~Source() = default;

  /// Gives fewer than `size` bytes only at the end.
  std::size_t read(char *buffer, std::size_t size);
  /// The next bytes, which stay unread; fewer than `size` only at the end.
  std::string_view peek(std::size_t size);
  void skip(std::size_t size);

 private:
  /// Gives 0 bytes only at the end.
  virtual std::size_t produce(char *buffer, std::size_t size) = 0;
  std::size_t produce_all(char *buffer, std::size_t size);

  std::string peeked_;
  bool ended_ = false;
};

std::unique_ptr<Source> open_file(const std::string &path);
/// `bytes` must outlive the source.
std::unique_ptr<Source> open_memory(std::string_view bytes);

/// Inflates `source` if it is gzipped.
std::unique_ptr<Source> decompressed(std::unique_ptr<Source> source);
/// Drops a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8. Other bytes pass unchanged.
std::unique_ptr<Source> decoded(std::unique_ptr<Source> source);

}  // namespace ibs::io
