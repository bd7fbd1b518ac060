#include "io/parse/number.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/parse/words.h"

namespace ibs::io {
namespace {

std::optional<double> to_plain_real(std::string_view word) {
  double value = 0;
  const char *end = word.data() + word.size();
  // A value out of range arrives as 0 or infinity, with or without an error code according to fast_float's version.
  const auto result = fast_float::from_chars(word.data(), end, value);
  if (result.ec == std::errc::invalid_argument || result.ptr != end) return std::nullopt;
  return value;
}

std::string_view without_plus(std::string_view word) {
  return word.size() > 1 && word[0] == '+' && word[1] != '-' ? word.substr(1) : word;
}

}  // namespace

std::optional<double> to_real(std::string_view word) {
  constexpr std::string_view kMinusSign = "\xE2\x88\x92";
  if (word.empty()) return std::nullopt;
  word = without_plus(word);
  if (const std::optional<double> value = to_plain_real(word)) return value;
  std::string plain;
  while (!word.empty()) {
    const bool is_minus = starts_with(word, kMinusSign);
    plain += is_minus ? '-' : word[0] == 'D' || word[0] == 'd' ? 'e' : word[0];
    word.remove_prefix(is_minus ? kMinusSign.size() : 1);
  }
  return to_plain_real(plain);
}

std::optional<Count> to_integer(std::string_view word) {
  word = without_plus(word);
  Count value = 0;
  const char *end = word.data() + word.size();
  const auto result = std::from_chars(word.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return value;
}

std::string fault_in_real(std::string_view word) {
  if (word.empty()) return "expected a number, found nothing";
  const std::optional<double> value = to_real(word);
  if (!value) return "expected a number, found " + in_quotes(word);
  if (std::isnan(*value)) return "the value " + in_quotes(word) + " is NaN; every value must be finite";
  const bool has_digits = std::any_of(word.begin(), word.end(), is_digit);
  return "the value " + in_quotes(word) +
         (has_digits ? " overflows double precision" : " is infinite; every value must be finite");
}

Count whole_number(std::string_view word, const char *what, Count line) {
  constexpr double kLargestExact = 0x1p53;
  if (const std::optional<Count> value = to_integer(word)) return *value;
  const std::optional<double> real = to_real(word);
  if (!real || *real != std::floor(*real)) {
    refuse(line, "expected ", what, ", found ", word.empty() ? "nothing" : in_quotes(word));
  }
  if (std::abs(*real) > kLargestExact) refuse(line, in_quotes(word), " is too large for ", what);
  return static_cast<Count>(*real);
}

Count size_from(std::string_view word, const char *what, Count line) {
  const Count size = whole_number(word, what, line);
  if (size < 0) refuse(line, what, " is negative: ", size);
  return size;
}

}  // namespace ibs::io
