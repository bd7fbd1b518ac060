// Numbers as they are spelled in files.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/parse/input_error.h"

namespace ibs::io {

/// The correctly rounded value of `word`, which may be NaN or infinite. Beyond C's decimal forms it takes a leading
/// plus, the minus sign U+2212 and the exponent letter D.
std::optional<double> to_real(std::string_view word);

/// Decimal digits with an optional sign. Nothing for other words, and for a value past the range of Count.
std::optional<Count> to_integer(std::string_view word);

/// The number that up to eight bytes spell.
inline std::uint64_t unsigned_from(std::string_view bytes, bool is_big_endian) {
  std::uint64_t number = 0;
  for (std::size_t k = 0; k < bytes.size(); ++k)
    number = number << 8 | static_cast<unsigned char>(bytes[is_big_endian ? k : bytes.size() - 1 - k]);
  return number;
}

/// Why `word` is no finite number.
std::string fault_in_real(std::string_view word);

/// A whole number, which may be spelled as a real such as 3.0 or 1e+05. `what` names it in the message.
Count whole_number(std::string_view word, const char *what, Count line);

/// A whole number that is not negative.
Count size_from(std::string_view word, const char *what, Count line);

}  // namespace ibs::io
