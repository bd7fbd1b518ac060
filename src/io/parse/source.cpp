#include "io/parse/source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <new>
#include <utility>

#include "io/parse/words.h"

namespace ibs::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kBufferBytes = 1 << 15;
constexpr std::string_view kGzipMark = "\x1f\x8b";

/// The bytes that `read` gives, which is tried again if a signal interrupts it.
template <class Read>
std::size_t bytes_from(Read &&read) {
  while (true) {
    const ssize_t count = read();
    if (count >= 0) return count;
    if (errno != EINTR) refuse(kNoLine, "cannot read the file: ", std::strerror(errno));
  }
}

class FileSource : public Source {
 public:
  explicit FileSource(const std::string &path) : descriptor_(path) {}

 private:
  std::size_t produce(char *buffer, std::size_t size) override {
    return bytes_from([&] { return ::read(descriptor_.get(), buffer, size); });
  }

  Descriptor descriptor_;
};

class RangeSource : public Source {
 public:
  RangeSource(int descriptor, Count begin, Count end) : descriptor_(descriptor), at_(begin), end_(end) {}

 private:
  std::size_t produce(char *buffer, std::size_t size) override {
    if (at_ >= end_) return 0;
    size = std::min(size, static_cast<std::size_t>(end_ - at_));
    const std::size_t count = bytes_from([&] { return pread(descriptor_, buffer, size, at_); });
    at_ += static_cast<Count>(count);
    return count;
  }

  int descriptor_;
  Count at_;
  Count end_;
};

/// Opening a named pipe would wait for a writer.
const std::string &regular_file(const std::string &path, Count size) {
  if (size == 0) refuse(kNoLine, "the file is empty, or no regular file");
  return path;
}

std::size_t take_front(std::string_view &bytes, char *buffer, std::size_t size) {
  const std::size_t count = bytes.copy(buffer, size);
  bytes.remove_prefix(count);
  return count;
}

class MemorySource : public Source {
 public:
  explicit MemorySource(std::string_view bytes) : bytes_(bytes) {}

 private:
  std::size_t produce(char *buffer, std::size_t size) override { return take_front(bytes_, buffer, size); }

  std::string_view bytes_;
};

class GzipSource : public Source {
 public:
  GzipSource(std::unique_ptr<Source> packed, Wrapper wrapper)
      : packed_(std::move(packed)), kind_(wrapper == Wrapper::kGzip ? "gzip" : "compressed") {
    // zlib takes the wrapper from the sign and the range of the window's size.
    constexpr int kGzipWindow = MAX_WBITS + 16;
    const int window = wrapper == Wrapper::kGzip ? kGzipWindow : wrapper == Wrapper::kZlib ? MAX_WBITS : -MAX_WBITS;
    if (inflateInit2(&stream_, window) != Z_OK) throw std::bad_alloc();
  }
  GzipSource(const GzipSource &) = delete;
  GzipSource &operator=(const GzipSource &) = delete;
  ~GzipSource() override { inflateEnd(&stream_); }

 private:
  std::size_t produce(char *buffer, std::size_t size) override {
    const auto room = static_cast<uInt>(std::min<std::size_t>(size, 1 << 30));
    stream_.next_out = reinterpret_cast<Bytef *>(buffer);
    stream_.avail_out = room;
    while (stream_.avail_out == room) {
      if (between_members_ && !start_next_member()) return 0;
      const bool has_input = refill();
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status == Z_BUF_ERROR && !has_input) refuse(kNoLine, "the ", kind_, " data is cut off");
      if (status != Z_OK && status != Z_STREAM_END) {
        refuse(kNoLine, "the ", kind_, " data is damaged: ", stream_.msg != nullptr ? stream_.msg : zError(status));
      }
      between_members_ = status == Z_STREAM_END;
    }
    return room - stream_.avail_out;
  }

  bool refill() {
    if (stream_.avail_in == 0) {
      stream_.avail_in = static_cast<uInt>(packed_->read(input_.data(), input_.size()));
      stream_.next_in = reinterpret_cast<Bytef *>(input_.data());
    }
    return stream_.avail_in > 0;
  }

  /// A gzip file is a sequence of members, which zeros may pad.
  bool start_next_member() {
    for (; refill(); ++stream_.next_in, --stream_.avail_in) {
      if (*stream_.next_in != 0) return inflateReset(&stream_) == Z_OK;
    }
    return false;
  }

  std::unique_ptr<Source> packed_;
  const char *kind_;
  std::string input_ = std::string(kBufferBytes, '\0');
  z_stream stream_{};
  bool between_members_ = false;
};

/// UTF-16 or UTF-32 as UTF-8.
class WideSource : public Source {
 public:
  WideSource(std::unique_ptr<Source> wide, std::size_t width, bool big_endian)
      : wide_(std::move(wide)), width_(width), big_endian_(big_endian) {}

 private:
  std::size_t produce(char *buffer, std::size_t size) override {
    while (unread_.empty()) {
      const std::size_t count = wide_->read(input_.data(), input_.size());
      if (count == 0) return 0;
      if (count % width_ != 0) refuse(kNoLine, "the UTF-", 8 * width_, " text is cut off inside a character");
      output_.clear();
      for (std::size_t at = 0; at < count; at += width_) decode(unit_at(at));
      unread_ = output_;
    }
    return take_front(unread_, buffer, size);
  }

  [[nodiscard]] char32_t unit_at(std::size_t at) const {
    char32_t unit = 0;
    for (std::size_t k = 0; k < width_; ++k) {
      unit = unit << 8 | static_cast<unsigned char>(input_[at + (big_endian_ ? k : width_ - 1 - k)]);
    }
    return unit;
  }

  void decode(char32_t unit) {
    const char32_t high = std::exchange(high_surrogate_, 0);
    if (high != 0 && unit >> 10 == 0xDC00 >> 10) {
      append_utf8(output_, 0x10000 + ((high & 0x3FF) << 10 | (unit & 0x3FF)));
      return;
    }
    if (high != 0) append_utf8(output_, high);
    if (unit >> 10 == 0xD800 >> 10) {
      high_surrogate_ = unit;
    } else {
      append_utf8(output_, unit);
    }
  }

  std::unique_ptr<Source> wide_;
  std::size_t width_;
  bool big_endian_;
  char32_t high_surrogate_ = 0;
  std::string input_ = std::string(kBufferBytes, '\0');
  std::string output_;
  std::string_view unread_;
};

/// Whether most bytes at `offset`, `offset` + 2, ... are zero and few of the others are, as in ASCII saved as UTF-16.
bool zeros_alternate(std::string_view head, std::size_t offset) {
  std::size_t expected = 0;
  std::size_t others = 0;
  for (std::size_t at = 0; at < head.size(); ++at) {
    if (head[at] == '\0') ++(at % 2 == offset ? expected : others);
  }
  return 3 * expected > head.size() && 16 * others < expected;
}

}  // namespace

std::size_t Source::produce_all(char *buffer, std::size_t size) {
  std::size_t total = 0;
  while (total < size && !ended_) {
    const std::size_t count = produce(buffer + total, size - total);
    ended_ = count == 0;
    total += count;
  }
  return total;
}

std::size_t Source::read(char *buffer, std::size_t size) {
  const std::size_t count = peeked_.copy(buffer, size);
  peeked_.erase(0, count);
  return count + produce_all(buffer + count, size - count);
}

std::string_view Source::peek(std::size_t size) {
  if (const std::size_t held = peeked_.size(); held < size && !ended_) {
    peeked_.resize(size);
    peeked_.resize(held + produce_all(peeked_.data() + held, size - held));
  }
  return std::string_view(peeked_).substr(0, size);
}

void Source::skip(std::size_t size) { peeked_.erase(0, peek(size).size()); }

Descriptor::Descriptor(const std::string &path) : number_(open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (number_ < 0) refuse(kNoLine, "cannot open the file: ", std::strerror(errno));
}

Descriptor::~Descriptor() { close(number_); }

SeekableFile::SeekableFile(const std::string &path) : size_(size_of(path)), descriptor_(regular_file(path, size_)) {
  constexpr Count kSampleBytes = 4096;
  struct stat status {};
  std::string sample = std::to_string(fstat(descriptor_.get(), &status) == 0 ? status.st_mtime : 0);
  for (const Count begin : {Count{0}, std::max(Count{0}, size_ - kSampleBytes)})
    sample += range(begin, size_)->peek(kSampleBytes);
  fingerprint_ = static_cast<Count>(std::hash<std::string>()(sample) >> 1);
}

Count SeekableFile::size_of(const std::string &path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
}

std::unique_ptr<Source> SeekableFile::range(Count begin, Count end) const {
  return std::make_unique<RangeSource>(descriptor_.get(), begin, std::min(end, size_));
}

std::unique_ptr<Source> open_file(const std::string &path) { return std::make_unique<FileSource>(path); }

std::unique_ptr<Source> open_memory(std::string_view bytes) { return std::make_unique<MemorySource>(bytes); }

std::unique_ptr<Source> decompressed(std::unique_ptr<Source> source) {
  if (source->peek(kGzipMark.size()) != kGzipMark) return source;
  return inflated(std::move(source), Wrapper::kGzip);
}

std::unique_ptr<Source> inflated(std::unique_ptr<Source> source, Wrapper wrapper) {
  return std::make_unique<GzipSource>(std::move(source), wrapper);
}

std::unique_ptr<Source> decoded(std::unique_ptr<Source> source) {
  struct Mark {
    std::string_view bytes;
    std::size_t width;
    bool big_endian;
  };
  constexpr Mark kMarks[] = {{kUtf8Mark, 1, false},
                             {"\xFF\xFE\0\0"sv, 4, false},
                             {"\0\0\xFE\xFF"sv, 4, true},
                             {"\xFF\xFE"sv, 2, false},
                             {"\xFE\xFF"sv, 2, true}};
  const std::string_view head = source->peek(512);
  for (const Mark &mark : kMarks) {
    if (!starts_with(head, mark.bytes)) continue;
    source->skip(mark.bytes.size());
    if (mark.width == 1) return source;
    return std::make_unique<WideSource>(std::move(source), mark.width, mark.big_endian);
  }
  for (const bool big_endian : {false, true}) {
    if (zeros_alternate(head, big_endian ? 0 : 1))
      return std::make_unique<WideSource>(std::move(source), 2, big_endian);
  }
  return source;
}

}  // namespace ibs::io
