// Streams of bytes: a file, a piece of memory, and the decoders that wrap them.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "io/parse/input_error.h"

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

/// Only at its end does a compressed stream show whether it is whole.
inline void read_to_end(Source &source) {
  constexpr std::size_t kPieceBytes = 1 << 16;
  while (!source.peek(kPieceBytes).empty()) source.skip(kPieceBytes);
}

/// A file that is open for reading.
class Descriptor {
 public:
  explicit Descriptor(const std::string &path);
  Descriptor(const Descriptor &) = delete;
  Descriptor &operator=(const Descriptor &) = delete;
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

/// A regular file, of which any range can be read.
class SeekableFile {
 public:
  explicit SeekableFile(const std::string &path);

  /// In bytes; 0 unless `path` is a regular file.
  static Count size_of(const std::string &path);

  [[nodiscard]] Count size() const { return size_; }
  /// A hash of the time of the last change and of the first and last bytes. It is not negative.
  [[nodiscard]] Count fingerprint() const { return fingerprint_; }
  /// The bytes from `begin` to before `end`, as far as there are any. This object must outlive the source.
  [[nodiscard]] std::unique_ptr<Source> range(Count begin, Count end) const;

 private:
  Count size_;
  Descriptor descriptor_;
  Count fingerprint_ = 0;
};

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

std::unique_ptr<Source> open_file(const std::string &path);
/// `bytes` must outlive the source.
std::unique_ptr<Source> open_memory(std::string_view bytes);

/// Inflates `source` if it is gzipped.
std::unique_ptr<Source> decompressed(std::unique_ptr<Source> source);
/// What stands around deflated data.
enum class Wrapper : std::uint8_t { kGzip, kZlib, kNone };
std::unique_ptr<Source> inflated(std::unique_ptr<Source> source, Wrapper wrapper);
/// Drops a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8. Other bytes pass unchanged.
std::unique_ptr<Source> decoded(std::unique_ptr<Source> source);

}  // namespace ibs::io
