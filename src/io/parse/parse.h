// The parsers, one for each format, and the choice among them. Each throws InputError.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/parse/lines.h"
#include "io/parse/sink.h"
#include "io/parse/source.h"

namespace ibs::io {

/// What the caller is after. It settles whether "1,5" under a single name is one number or two.
enum class Wanted : std::uint8_t { kMatrix, kVector };

/// What a table holds besides its numbers, in printable UTF-8.
struct Labels {
  std::vector<std::string> names;  // of the columns; none if there is no header
  std::vector<std::string> notes;  // what was left out, for the user to see
};

/// Reads any of the formats, gzipped or not. `right_hand_sides` hears nothing unless the file has some.
Labels parse(std::unique_ptr<Source> source, Wanted wanted, Sink &matrix, Sink &right_hand_sides);

// `head` is the start of the file.
bool is_petsc_binary(std::string_view head);
bool is_matrix_market(std::string_view head);
bool is_harwell_boeing(std::string_view head);

void parse_petsc_binary(Source &source, Sink &matrix, Sink &right_hand_sides);
void parse_matrix_market(Lines &lines, Sink &matrix);
void parse_harwell_boeing(Lines &lines, Sink &matrix, Sink &right_hand_sides);
Labels parse_table(Lines &lines, Wanted wanted, Sink &matrix);

}  // namespace ibs::io
