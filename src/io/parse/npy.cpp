#include "io/parse/npy.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "io/parse/number.h"
#include "io/parse/parse.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

/// What follows `key` in the header, which is a dictionary in Python's notation.
std::string_view after_key(std::string_view header, std::string_view key) {
  const std::size_t at = header.find(key);
  const std::size_t colon = header.find(':', at);
  if (colon == std::string_view::npos) refuse(kNoLine, "the .npy header is damaged: it has no ", key);
  return trimmed(header.substr(colon + 1));
}

/// IEEE 754's binary16 has 5 bits of exponent, biased by 15, and 10 of fraction.
double from_half(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 0x1F);
  const auto fraction = static_cast<double>(bits & 0x3FF);
  const double size = exponent == 0x1F ? (fraction == 0 ? INFINITY : NAN)
                      : exponent == 0  ? std::ldexp(fraction, -24)
                                       : std::ldexp(fraction + 0x400, exponent - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

template <class Real, class Bits>
double from_bits(Bits bits) {
  Real value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

}  // namespace

NpyArray::NpyArray(Source &source, std::string name) : source_(source), name_(std::move(name)) { read_header(); }

void NpyArray::read_header() {
  constexpr std::size_t kLengthAt = 8;  // after the mark and two bytes of version
  constexpr std::size_t kLongestHeader = 1 << 20;
  const std::string start(source_.peek(kLengthAt + 4));
  if (start.size() < kLengthAt + 4 || !starts_with(start, kNpyMark)) refuse(kNoLine, name_, " has no .npy header");
  const int version = static_cast<unsigned char>(start[kNpyMark.size()]);
  if (version < 1 || version > 3) refuse(kNoLine, name_, " has the unknown .npy version ", version);
  const std::size_t length_bytes = version == 1 ? 2 : 4;
  const std::size_t length = unsigned_from(start.substr(kLengthAt, length_bytes), false);
  source_.skip(kLengthAt + length_bytes);
  const std::string header(source_.peek(std::min(length, kLongestHeader)));
  if (header.size() < length) refuse(kNoLine, "the .npy header is cut off or damaged");
  source_.skip(length);

  read_type(after_key(header, "descr"));
  const std::string_view order = after_key(header, "fortran_order");
  is_by_columns_ = starts_with(order, "True");
  const std::string_view tuple = after_key(header, "shape");
  if ((!is_by_columns_ && !starts_with(order, "False")) || !starts_with(tuple, "(") || !contains(tuple, ')'))
    refuse(kNoLine, "the .npy header is damaged");
  std::string sizes(tuple.substr(1, tuple.find(')') - 1));
  // Python 2 wrote an L after a long integer.
  std::replace_if(
      sizes.begin(), sizes.end(), [](char c) { return c == ',' || c == 'L'; }, ' ');
  for (const std::string_view word : split_words(sizes)) {
    shape_.push_back(size_from(word, "a size in the .npy header", kNoLine));
    if (__builtin_mul_overflow(size_, shape_.back(), &size_)) refuse(kNoLine, name_, " is too large");
  }
}

/// A type is spelled as '<f8': the byte order, the kind and the bytes. Records have a list of those.
void NpyArray::read_type(std::string_view type) {
  kind_ = 'V';
  if (type.size() < 4 || !contains("'\"", type[0]) || !contains("<>|=", type[1])) return;
  is_big_endian_ = type[1] == '>';
  kind_ = type[2];
  constexpr Count kLargestItem = 1 << 10;
  const Count count = to_integer(type.substr(3, type.find(type[0], 3) - 3)).value_or(0);
  item_bytes_ = count > 0 && count <= kLargestItem ? count * (kind_ == 'U' ? 4 : 1) : 0;
}

bool NpyArray::is_real() const {
  const bool is_usual_size = item_bytes_ == 2 || item_bytes_ == 4 || item_bytes_ == 8;
  return (kind_ == 'f' && is_usual_size) || (contains("biu", kind_) && (is_usual_size || item_bytes_ == 1));
}

void NpyArray::require_real() const {
  if (is_real()) return;
  if (kind_ == 'O') {
    refuse(kNoLine, name_, " holds pickled Python objects, which are never read; save an array of numbers, ",
           "or a sparse matrix with scipy.sparse.save_npz");
  }
  if (kind_ == 'c') refuse(kNoLine, name_, " is complex; only real data can be read");
  // The file does not say which machine's format a long double has.
  refuse(kNoLine, name_, " holds ",
         kind_ == 'f'            ? "long doubles"
         : kind_ == 'V'          ? "records"
         : contains("SU", kind_) ? "text"
                                 : "no numbers",
         "; save it as an array of float64");
}

const char *NpyArray::next_item() {
  constexpr Count kItemsAtOnce = 1 << 12;
  if (at_ == buffer_.size()) {
    buffer_.resize(std::min(kItemsAtOnce, size_ - taken_) * item_bytes_);
    const std::size_t found = source_.read(buffer_.data(), buffer_.size());
    if (buffer_.empty()) refuse(kNoLine, name_, " has too few values: ", size_);
    if (found < buffer_.size()) {
      refuse(kNoLine, name_, " is cut off: it has ", taken_ + static_cast<Count>(found / item_bytes_), " of its ",
             counted(size_, "value"));
    }
    at_ = 0;
  }
  ++taken_;
  at_ += item_bytes_;
  return &buffer_[at_ - item_bytes_];
}

double NpyArray::real() {
  if (taken_ == 0) require_real();
  const std::uint64_t bits = unsigned_from({next_item(), item_bytes_}, is_big_endian_);
  if (kind_ == 'f') {
    return item_bytes_ == 8   ? from_bits<double>(bits)
           : item_bytes_ == 4 ? from_bits<float>(static_cast<std::uint32_t>(bits))
                              : from_half(bits);
  }
  if (kind_ != 'i') return static_cast<double>(bits);
  const std::uint64_t sign = std::uint64_t{1} << (8 * item_bytes_ - 1);
  return static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
}

Count NpyArray::integer(Count least, Count most) {
  constexpr double kLargestExact = 0x1p53;
  const double value = real();
  const bool is_whole = value == std::floor(value) && std::abs(value) <= kLargestExact;
  if (!is_whole || static_cast<Count>(value) < least || static_cast<Count>(value) > most)
    refuse(kNoLine, "entry ", taken_, " of ", name_, " is ", value, ", and must be from ", least, " to ", most);
  return static_cast<Count>(value);
}

std::string NpyArray::word() {
  if (!contains("SU", kind_) || item_bytes_ == 0) refuse(kNoLine, name_, " holds no text");
  std::string letters(next_item(), item_bytes_);
  letters.erase(std::remove(letters.begin(), letters.end(), '\0'), letters.end());
  return letters;
}

void NpyArray::read_into(Sink &sink) {
  require_real();
  if (shape_.size() > 2) refuse(kNoLine, name_, " has ", shape_.size(), " dimensions, and a matrix has 2");
  const Count rows = shape_.empty() ? 1 : shape_[0];
  const Count columns = shape_.size() < 2 ? 1 : shape_[1];
  sink.announce(array_layout(rows, columns, is_by_columns_ ? Order::kByColumns : Order::kByRows), kNoLine);
  for (Count k = 0; k < size_; ++k) {
    const double value = real();
    if (!std::isfinite(value))
      sink.admit_non_finite(value, name_, is_by_columns_ ? k % rows : k / columns,
                            is_by_columns_ ? k / rows : k % columns);
    sink.value(value);
  }
}

void parse_npy(Source &source, Sink &matrix) {
  NpyArray(source, "the array").read_into(matrix);
  if (const std::string_view rest = source.peek(kNpyMark.size()); !rest.empty()) {
    refuse(kNoLine, rest == kNpyMark ? "the file holds several arrays; save them with numpy.savez"
                                     : "the .npy file is damaged: it is longer than its header says");
  }
}

}  // namespace ibs::io
