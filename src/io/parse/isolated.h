// Runs a parser in a process of its own, for a library that a damaged file can crash.
#pragma once

#include <functional>

#include "io/parse/parse.h"

namespace ibs::io {

using ParseInto = std::function<Labels(Sink &matrix, Sink &right_hand_sides)>;

/// As parse(matrix, right_hand_sides), though of the labels only the notes arrive. If the parser crashes, or takes more
/// than `seconds` of processor time, the file is refused with `fault`.
Labels parse_isolated(const ParseInto &parse, Sink &matrix, Sink &right_hand_sides, Count seconds, const char *fault);

}  // namespace ibs::io
