// Works out from the first lines of a table how it is laid out.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/parse/parse.h"

namespace ibs::io {

struct TableLine {
  Count number = 0;
  std::string content;
  bool is_wrapped = false;  // a quoted cell goes on to the next lines, which `content` includes
};

/// The start of a table.
struct TableSample {
  std::vector<TableLine> everything;
  std::vector<TableLine> lines;  // those that are neither empty nor comments
  TableLine comment;             // the last one above them, which NumPy uses as the header
  char separator = 0;            // from a line such as "sep=;"
};

enum class ColumnRole : std::uint8_t { kValues, kRowLabels, kUnused };

struct TableLayout {
  char separator = ',';
  Count preamble_end = kNoLine;  // the last line of the title, the header and the units
  bool ends_with_title = false;
  std::size_t numeric_width = 0;  // the cells up to the last that holds a number in some row
  Count width_line = 0;           // the line that sets the number of cells
  std::vector<ColumnRole> roles;
  std::vector<std::string> names;  // one for each role, or none
  std::vector<std::string> notes;
};

/// Octave's `save` says in comments that the numbers below are not the rows of one matrix. Refuses those.
void check_octave_comment(std::string_view line, Count at, bool is_below_data);

/// `first`, the line just read, with the lines that a quoted cell goes on to.
TableLine whole_record(Lines &lines, std::string_view first);

TableSample read_sample(Lines &lines);
/// Of a table of categories alone, whose first line is its header. Nothing if the sample has numbers.
std::optional<TableLayout> layout_of_text(const TableSample &sample);
char find_separator(const TableSample &sample, Wanted wanted);
TableLayout find_layout(const TableSample &sample, char separator, const char *text_advice);

}  // namespace ibs::io
