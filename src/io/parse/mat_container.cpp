// The places and codes are those of MathWorks' "MAT-File Format" and of the HDF5 superblock.
#include "io/parse/mat_container.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <optional>

#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

constexpr Count kMatHeaderBytes = 128;
constexpr std::size_t kMatVersionAt = 124;  // two bytes, and then "IM" if they are little-endian
constexpr std::size_t kCopyBytes = 1 << 16;

bool is_big_endian(std::string_view header) { return header.substr(kMatVersionAt + 2, 2) == "MI"; }

/// 1 for version 5, 2 for version 7.3, and 0 if this is no header.
int version_code(std::string_view header) {
  if (header.size() < std::size_t{kMatHeaderBytes}) return 0;
  const bool is_big = is_big_endian(header);
  if ((!is_big && header.substr(kMatVersionAt + 2, 2) != "IM") || header[kMatVersionAt + (is_big ? 1 : 0)] != 0)
    return 0;
  const char code = header[kMatVersionAt + (is_big ? 0 : 1)];
  return code == 1 || code == 2 ? code : 0;
}

void require_bytes(const SeekableFile &file, Count needed) {
  if (file.size() < needed) {
    refuse(kNoLine, "the MAT-file is cut off: it has ", file.size(), " bytes and needs at least ", needed);
  }
}

Count number_at(const SeekableFile &file, Count at, Count bytes, bool is_big) {
  require_bytes(file, at + bytes);
  return static_cast<Count>(unsigned_from(file.range(at, at + bytes)->peek(bytes), is_big));
}

constexpr std::size_t kVersion4HeaderBytes = 20;

/// Version 4 has no header but that of each array: a type, the rows, the columns, whether it is complex, and the length
/// of the name that follows. Gives the bytes of the whole array, or nothing if `head` does not start with one.
std::optional<double> version4_array_bytes(std::string_view head) {
  constexpr std::array<int, 6> kBytesOfPrecision = {8, 4, 4, 2, 2, 1};
  for (const bool is_big : {false, true}) {
    if (head.size() < kVersion4HeaderBytes) break;
    const auto word = [&](std::size_t k) { return unsigned_from(head.substr(4 * k, 4), is_big); };
    // The decimal digits of the type are the byte order, 0, the precision, and full, text or sparse.
    const std::uint64_t type = word(0);
    const std::uint64_t precision = type / 10 % 10;
    if (type / 100 != (is_big ? 10 : 0) || precision >= kBytesOfPrecision.size() || type % 10 > 2 || word(3) > 1)
      continue;
    const std::string_view name = head.substr(kVersion4HeaderBytes, word(4));
    if (word(4) < 2 || name.find('\0') != word(4) - 1) continue;
    return static_cast<double>(kVersion4HeaderBytes + word(4)) +
           static_cast<double>(word(1)) * static_cast<double>(word(2)) *
               static_cast<double>(kBytesOfPrecision[precision] * (1 + word(3)));
  }
  return std::nullopt;
}

void check_version4(const SeekableFile &file) {
  constexpr std::size_t kLongestHead = 1 << 10;
  constexpr double kLargestSize = 0x1p62;
  for (Count at = 0; at < file.size();) {
    const std::optional<double> bytes = version4_array_bytes(file.range(at, file.size())->peek(kLongestHead));
    if (!bytes) refuse(kNoLine, "the MAT-file is cut off or damaged: no array starts at byte ", at);
    at += static_cast<Count>(std::min(*bytes, kLargestSize));
    require_bytes(file, at);
  }
}

/// Version 5 is a list of elements, each a type, a length and that many bytes. An array is a list of elements again.
class ElementCheck {
 public:
  ElementCheck(const SeekableFile &file, bool is_big) : file_(file), is_big_(is_big) {}

  void check_variables() const {
    for (Count at = kMatHeaderBytes; at < file_.size();) {
      const Element variable = element_at(at);
      require_bytes(file_, variable.end);
      if (variable.type == kArrayType) check_array(variable, 0);
      // Inflating to the end verifies the checksum, which vouches for all that is inside.
      if (variable.type == kCompressedType)
        read_to_end(*inflated(file_.range(variable.begin, variable.end), Wrapper::kZlib));
      at = std::max(variable.end, at + kTagBytes);
    }
  }

 private:
  static constexpr Count kTagBytes = 8;
  static constexpr Count kArrayType = 14;
  static constexpr Count kCompressedType = 15;

  struct Element {
    Count type;
    Count begin, end;  // of its data
  };

  [[nodiscard]] Count word_at(Count at) const { return number_at(file_, at, 4, is_big_); }

  /// An element of up to four bytes keeps its length in the upper half of its type.
  [[nodiscard]] Element element_at(Count at) const {
    const Count type = word_at(at);
    if (type >> 16 != 0) return {type & 0xFFFF, at + 4, at + 4 + (type >> 16)};
    return {type, at + kTagBytes, at + kTagBytes + word_at(at + 4)};
  }

  static void require_intact(bool condition, const Element &array) {
    if (!condition)
      refuse(kNoLine, "the MAT-file is damaged: the sizes in the array at byte ", array.begin, " disagree");
  }

  void check_array(const Element &array, int depth) const {
    constexpr int kDeepest = 256;  // far beyond any real nesting, and far within the stack
    require_intact(depth < kDeepest, array);
    std::vector<Element> first;  // the flags, the dimensions, the name and the values
    for (Count at = array.begin; at < array.end;) {
      const Element part = element_at(at);
      require_intact(part.end <= array.end, array);
      if (part.type == kArrayType) check_array(part, depth + 1);
      if (first.size() < 4) first.push_back(part);
      at += (part.end - at + kTagBytes - 1) / kTagBytes * kTagBytes;
    }
    if (first.size() == 4) require_intact(has_all_values(first[0], first[1], first[3]), array);
  }

  /// True also if the array is not a full one of numbers.
  [[nodiscard]] bool has_all_values(const Element &flags, const Element &dimensions, const Element &values) const {
    constexpr Count kFirstNumericClass = 6;
    constexpr Count kLastNumericClass = 15;
    constexpr std::array<int, 14> kBytesOfType = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
    const Count array_class = word_at(flags.begin) & 0xFF;
    if (array_class < kFirstNumericClass || array_class > kLastNumericClass) return true;
    Count bytes = values.type < Count{kBytesOfType.size()} ? kBytesOfType[values.type] : 0;
    for (Count at = dimensions.begin; at < dimensions.end; at += 4) {
      if (__builtin_mul_overflow(bytes, word_at(at), &bytes)) return false;
    }
    return bytes == values.end - values.begin;
  }

  const SeekableFile &file_;
  bool is_big_;
};

/// Version 7.3 is an HDF5 file after 512 bytes, whose superblock says where it ends.
void check_superblock(const SeekableFile &file) {
  constexpr Count kStart = 512;
  constexpr Count kAddressBytes = 8;
  const Count version = number_at(file, kStart + 8, 1, false);
  if (number_at(file, kStart + (version < 2 ? 13 : 9), 1, false) != kAddressBytes) return;
  const Count addresses = kStart + (version == 0 ? 24 : version == 1 ? 28 : 12);
  require_bytes(file, number_at(file, addresses + 2 * kAddressBytes, kAddressBytes, false));
}

[[noreturn]] void refuse_copy(const std::string &path) {
  refuse(kNoLine, "cannot copy the file to ", path, ": ", std::strerror(errno),
         "; give it as a plain file, or set TMPDIR");
}

}  // namespace

bool is_mat_file(std::string_view head) {
  const bool is_cut_header = head.size() < std::size_t{kMatHeaderBytes} &&
                             (starts_with(head, "MATLAB 5.0 MAT-file") || starts_with(head, "MATLAB 7.3 MAT-file"));
  return version_code(head) != 0 || is_cut_header || version4_array_bytes(head);
}

void check_mat_container(const SeekableFile &file) {
  const std::string header(file.range(0, kMatHeaderBytes)->peek(kMatHeaderBytes));
  if (version4_array_bytes(header)) return check_version4(file);
  require_bytes(file, kMatHeaderBytes);
  version_code(header) == 1 ? ElementCheck(file, is_big_endian(header)).check_variables() : check_superblock(file);
}

bool is_checked_whole(const SeekableFile &file) {
  return version_code(file.range(0, kMatHeaderBytes)->peek(kMatHeaderBytes)) == 1;
}

TemporaryCopy::TemporaryCopy() {
  const char *folder = std::getenv("TMPDIR");
  path_ = text(folder != nullptr && *folder != '\0' ? folder : "/tmp", "/ibs-XXXXXX");
  const int descriptor = mkstemp(path_.data());
  if (descriptor < 0) refuse_copy(path_);
  close(descriptor);
}

/// Once the other constructor has returned, a fault here runs the destructor.
TemporaryCopy::TemporaryCopy(Source &source) : TemporaryCopy() {
  std::ofstream copy(path_, std::ios::binary);
  std::string piece(kCopyBytes, '\0');
  while (const std::size_t count = source.read(piece.data(), piece.size())) {
    if (!copy.write(piece.data(), static_cast<std::streamsize>(count))) break;
  }
  if (!copy.flush()) refuse_copy(path_);
}

TemporaryCopy::~TemporaryCopy() { unlink(path_.c_str()); }

}  // namespace ibs::io
