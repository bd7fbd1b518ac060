#include "io/parse/zip.h"

#include <zlib.h>

#include <algorithm>

#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

/// A size or a place that stands in the 64-bit extension.
constexpr Count kInExtension = 0xFFFFFFFF;

void require_sound_archive(bool condition) {
  if (!condition) refuse(kNoLine, "the archive is cut off or damaged");
}

/// Bytes of the archive that hold little-endian numbers.
class ZipRecord {
 public:
  ZipRecord(const SeekableFile &file, Count at, Count size, std::string_view mark = "") {
    require_sound_archive(at >= 0 && at <= file.size() - size);
    bytes_ = file.range(at, at + size)->peek(size);
    require_sound_archive(starts_with(bytes_, mark));
  }

  [[nodiscard]] const std::string &bytes() const { return bytes_; }
  [[nodiscard]] Count number(std::size_t at, std::size_t size) const {
    require_sound_archive(at + size <= bytes_.size());
    const auto value = static_cast<Count>(unsigned_from(std::string_view(bytes_).substr(at, size), false));
    require_sound_archive(value >= 0);
    return value;
  }

 private:
  std::string bytes_;
};

/// The count of the members, and the place of the first one's entry in the directory.
std::pair<Count, Count> find_directory(const SeekableFile &file) {
  constexpr Count kEndBytes = 22;
  constexpr Count kLongestComment = 0xFFFF;
  constexpr Count kLocatorBytes = 20;
  constexpr Count kWideEndBytes = 56;
  const Count tail = std::min(file.size(), kEndBytes + kLongestComment);
  const std::size_t found = ZipRecord(file, file.size() - tail, tail).bytes().rfind("PK\x05\x06");
  require_sound_archive(found != std::string::npos);
  const Count end_at = file.size() - tail + static_cast<Count>(found);
  if (const ZipRecord locator(file, end_at - kLocatorBytes, kLocatorBytes);
      starts_with(locator.bytes(), "PK\x06\x07")) {
    const ZipRecord end(file, locator.number(8, 8), kWideEndBytes, "PK\x06\x06");
    return {end.number(32, 8), end.number(48, 8)};
  }
  const ZipRecord end(file, end_at, kEndBytes);
  return {end.number(10, 2), end.number(16, 4)};
}

/// The extension lists, in this order, those of the numbers that their own places cannot hold.
void read_extension(const ZipRecord &extras, Count unpacked_bytes, ZipMember &member) {
  constexpr Count kWideNumbersTag = 1;
  for (std::size_t at = 0; at + 4 <= extras.bytes().size(); at += 4 + extras.number(at + 2, 2)) {
    if (extras.number(at, 2) != kWideNumbersTag) continue;
    std::size_t next = at + 4;
    for (Count *number : {&unpacked_bytes, &member.packed_bytes, &member.header_at}) {
      if (*number == kInExtension) *number = extras.number(std::exchange(next, next + 8), 8);
    }
  }
}

class CheckedSource : public Source {
 public:
  CheckedSource(std::unique_ptr<Source> source, Count checksum) : source_(std::move(source)), expected_(checksum) {}

 private:
  std::size_t produce(char *buffer, std::size_t size) override {
    const std::size_t count = source_->read(buffer, size);
    checksum_ = crc32_z(checksum_, reinterpret_cast<const Bytef *>(buffer), count);
    if (count == 0 && static_cast<Count>(checksum_) != expected_)
      refuse(kNoLine, "the archive is damaged: a checksum is wrong");
    return count;
  }

  std::unique_ptr<Source> source_;
  Count expected_;
  uLong checksum_ = 0;
};

}  // namespace

std::vector<ZipMember> zip_directory(const SeekableFile &file) {
  constexpr Count kEntryBytes = 46;
  auto [count, at] = find_directory(file);
  std::vector<ZipMember> members;
  for (; count > 0; --count) {
    const ZipRecord entry(file, at, kEntryBytes, "PK\x01\x02");
    const Count name_bytes = entry.number(28, 2);
    const Count extra_bytes = entry.number(30, 2);
    members.push_back({ZipRecord(file, at + kEntryBytes, name_bytes).bytes(), entry.number(10, 2), entry.number(16, 4),
                       entry.number(20, 4), entry.number(42, 4)});
    read_extension(ZipRecord(file, at + kEntryBytes + name_bytes, extra_bytes), entry.number(24, 4), members.back());
    at += kEntryBytes + name_bytes + extra_bytes + entry.number(32, 2);
  }
  return members;
}

std::unique_ptr<Source> open_member(const SeekableFile &file, const ZipMember &member) {
  constexpr Count kHeaderBytes = 30;
  constexpr Count kStored = 0;
  const ZipRecord header(file, member.header_at, kHeaderBytes, "PK\x03\x04");
  const Count begin = member.header_at + kHeaderBytes + header.number(26, 2) + header.number(28, 2);
  require_sound_archive(member.packed_bytes <= file.size() - begin);
  if (member.method != kStored && member.method != Z_DEFLATED)
    refuse(kNoLine, "the archive is compressed in a way that NumPy does not write");
  std::unique_ptr<Source> source = file.range(begin, begin + member.packed_bytes);
  if (member.method == Z_DEFLATED) source = inflated(std::move(source), Wrapper::kNone);
  return std::make_unique<CheckedSource>(std::move(source), member.checksum);
}

}  // namespace ibs::io
