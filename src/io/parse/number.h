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

/// Why `word` is no finite number.
std::string fault_in_real(std::string_view word);

double finite_real(std::string_view word, Count line);

/// A whole number, which may be spelled as a real such as 3.0 or 1e+05. `what` names it in the message.
Count whole_number(std::string_view word, const char *what, Count line);

/// A whole number that is not negative.
Count size_from(std::string_view word, const char *what, Count line);

}  // namespace ibs::io
