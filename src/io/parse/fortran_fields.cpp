#include "io/parse/fortran_fields.h"

#include <algorithm>
#include <cmath>

#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

/// Expands the repeat counts and groups of a format.
class FormatReader {
 public:
  FormatReader(std::string_view format, Count line) : original_(format), line_(line), text_(lower_case(format)) {
    text_.erase(std::remove_if(text_.begin(), text_.end(), is_blank), text_.end());
  }

  FortranFormat read() {
    require(accept('('));
    read_group(0);
    require(at_ == text_.size() && !fields_.empty());
    return fields_;
  }

 private:
  static constexpr int kMaxDepth = 4;
  static constexpr int kMaxItems = 10000;

  void read_group(int depth) {  // NOLINT(misc-no-recursion): bounded by kMaxDepth
    require(depth < kMaxDepth);
    while (!accept(')')) {
      require(++items_ < kMaxItems);
      if (accept(',')) continue;
      const bool negative = accept('-');
      const std::optional<int> count = number();
      if (accept('p')) {
        scale_ = count.value_or(0) * (negative ? -1 : 1);
      } else if (accept('x')) {
        offset_ += count.value_or(1);
      } else {
        require(!negative && count != 0);
        const std::size_t start = at_;
        for (int k = 0; k < count.value_or(1); ++k) {
          require(++items_ < kMaxItems);
          at_ = start;
          accept('(') ? read_group(depth + 1) : read_field();
        }
      }
    }
  }

  void read_field() {
    FortranField field;
    field.is_integer = accept('i');
    if (!field.is_integer && accept('e')) {
      if (!accept('s')) accept('n');
    } else {
      require(field.is_integer || accept('d') || accept('f') || accept('g'));
    }
    field.offset = offset_;
    field.width = number().value_or(0);
    require(field.width > 0);
    if (accept('.')) field.decimals = number().value_or(0);
    if (accept('e')) require(number().has_value());
    field.scale = scale_;
    offset_ += field.width;
    fields_.push_back(field);
  }

  std::optional<int> number() {
    const std::size_t start = at_;
    int value = 0;
    for (; at_ < text_.size() && is_digit(text_[at_]); ++at_) {
      value = 10 * value + (text_[at_] - '0');
      require(value < kMaxItems);
    }
    return at_ > start ? std::optional(value) : std::nullopt;
  }

  bool accept(char c) {
    const bool found = at_ < text_.size() && text_[at_] == c;
    at_ += found ? 1 : 0;
    return found;
  }

  void require(bool condition) const {
    if (!condition) refuse(line_, "cannot understand the Fortran format ", in_quotes(original_));
  }

  std::string_view original_;
  Count line_;
  std::string text_;
  std::size_t at_ = 0;
  std::size_t offset_ = 0;
  int scale_ = 0;
  int items_ = 0;
  FortranFormat fields_;
};

/// Fortran's input conversion. The decimal exponent is adjusted before rounding, so that the result is exact.
std::optional<double> convert(std::string_view word, const FortranField &field) {
  constexpr Count kFarOutOfRange = 1000000;
  if (field.is_integer) {
    const std::optional<Count> value = to_integer(word);
    return value ? std::optional(static_cast<double>(*value)) : std::nullopt;
  }
  std::size_t split = word.empty() || (word[0] != '+' && word[0] != '-') ? 0 : 1;
  while (split < word.size() && (is_digit(word[split]) || word[split] == '.')) ++split;
  const std::string_view mantissa = word.substr(0, split);
  std::string_view tail = word.substr(split);
  const bool has_point = contains(mantissa, '.');
  if (has_point && (!tail.empty() || field.scale == 0)) {
    if (const std::optional<double> value = to_real(word)) return value;
  }

  Count exponent = -field.scale;
  if (!tail.empty()) {
    // The letter may be missing, as in 1.0-100, and so may the plus, as in 1.0D 00.
    if (contains("eEdDqQ", tail[0])) {
      tail = trimmed(tail.substr(1));
    } else if (tail[0] != '+' && tail[0] != '-') {
      return to_real(word);
    }
    const bool blank_in_digits = tail.size() == 3 && (tail[0] == '+' || tail[0] == '-') && tail[1] == ' ';
    const std::optional<Count> written = to_integer(blank_in_digits ? std::string{tail[0], tail[2]} : tail);
    if (!written) return std::nullopt;
    exponent = std::clamp(*written, -kFarOutOfRange, kFarOutOfRange);
  }
  if (!has_point) exponent -= field.decimals;
  return to_real(std::string(mantissa) + 'e' + std::to_string(exponent));
}

std::string_view columns_of(std::string_view line, const FortranField &field) {
  return trimmed(line.substr(std::min(field.offset, line.size()), field.width));
}

}  // namespace

FortranFormat parse_fortran_format(std::string_view format, Count line) { return FormatReader(format, line).read(); }

double FortranSection::real() {
  if (next_ == numbers_.size()) read_line();
  ++found_;
  return numbers_[next_++];
}

Count FortranSection::integer() {
  constexpr double kLargestExact = 0x1p53;
  const double value = real();
  if (value != std::floor(value) || std::abs(value) >= kLargestExact) {
    refuse(lines_.number(), "expected an integer among the ", name_, ", found ", value);
  }
  return static_cast<Count>(value);
}

void FortranSection::read_line() {
  std::string_view line;
  do {
    if (!lines_.next(line)) {
      refuse(lines_.number(), "too few ", name_, ": the header announces ", count_, " but the file has ", found_);
    }
  } while (trimmed(line).empty());
  next_ = 0;
  const auto wanted = static_cast<std::size_t>(std::min(count_ - found_, static_cast<Count>(format_.size())));
  // Some writers, SciPy among them, do not keep to the widths that they declare. Fields that touch make a word that is
  // wider than a field, so words that fit can be trusted.
  if (take_words(line, wanted, true) || take_columns(line, wanted) || take_words(line, wanted, false)) return;

  for (std::size_t k = 0; k < wanted; ++k) {
    const std::string_view word = columns_of(line, format_[k]);
    if (word.empty()) {
      refuse(lines_.number(), "too few ", name_, ": the header announces ", count_, " but a blank field follows ",
             found_ + static_cast<Count>(k), " of them");
    }
    const std::optional<double> value = convert(word, format_[k]);
    if (value && std::isfinite(*value)) continue;
    const bool explains_itself = !value == !to_real(word);
    refuse(lines_.number(), "columns ", format_[k].offset + 1, " to ", format_[k].offset + format_[k].width, ": ",
           explains_itself ? fault_in_real(word)
           : value         ? "the value " + in_quotes(word) + " overflows double precision"
                           : "expected an integer, found " + in_quotes(word));
  }
  refuse(lines_.number(), "the ", name_, " do not keep to the columns of their format");
}

bool FortranSection::take_columns(std::string_view line, std::size_t wanted) {
  constexpr std::size_t kSequenceNumberColumn = 72;
  numbers_.clear();
  for (std::size_t k = 0; k < wanted; ++k) {
    const std::optional<double> value = convert(columns_of(line, format_[k]), format_[k]);
    if (!value || !std::isfinite(*value)) return false;
    numbers_.push_back(*value);
  }
  // Leftovers may follow the last field, but not the rest of its number.
  const std::size_t end = format_[wanted - 1].offset + format_[wanted - 1].width;
  const bool runs_on = end < line.size() && !is_blank(line[end - 1]) && !is_blank(line[end]);
  return !runs_on || wanted < format_.size() || end == kSequenceNumberColumn;
}

bool FortranSection::take_words(std::string_view line, std::size_t wanted, bool only_if_they_fit) {
  numbers_.clear();
  std::string_view rest = line;
  for (std::size_t k = 0; k < wanted; ++k) {
    const std::string_view word = take_word(rest);
    FortranField field = format_[k];
    if (word.empty() || (only_if_they_fit && word.size() > field.width)) return false;
    // A number outside its columns was not written by the format, and means what it says.
    if (word.data() != columns_of(line, field).data()) field.decimals = field.scale = 0;
    const std::optional<double> value = convert(word, field);
    if (!value || !std::isfinite(*value)) return false;
    numbers_.push_back(*value);
  }
  return trimmed(rest).empty();
}

}  // namespace ibs::io
