// The cells of one line of a table.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ibs::io {

/// As a separator, a space stands for any run of spaces and tabs.
constexpr char kSpaces = ' ';

struct Cell {
  std::string_view content;  // trimmed, and without the quotes around it
  bool is_quoted = false;
};
using Cells = std::vector<Cell>;

/// The place of the quote that closes the one at `open`; a doubled quote closes nothing.
std::size_t closing_quote(std::string_view line, std::size_t open);

void split_cells(std::string_view line, char separator, Cells &cells);

/// The number of cells up to the last that is not empty.
std::size_t extent_of(const Cells &cells);

/// Nothing but blanks and separators.
bool is_empty_line(std::string_view line);

/// A line that starts with # or %, unless that is the start of a spreadsheet's error value such as #N/A.
bool is_comment(std::string_view line);
/// Whether a comment holds values like those of a row of `width` cells.
bool is_commented_out_row(std::string_view comment, char separator, std::size_t width);
/// Cuts off a comment that follows a value, in a line that starts with a number.
std::string_view without_trailing_comment(std::string_view line);

/// The value of a cell that has a decimal point or a decimal comma.
std::optional<double> cell_value(std::string_view content);

/// 1 for True and 0 for False, as pandas, R and spreadsheets write them.
std::optional<double> truth_value(std::string_view content);

/// An empty cell, or one of the ways to write NA.
bool is_missing(std::string_view content);

enum class CellKind : std::uint8_t {
  kEmpty,
  kNumber,
  kDamaged,  // stands where a number should: "1.2.3", "12 kg", "NA"
  kName
};
CellKind kind_of(const Cell &cell);

/// Printable, and with single quotes for doubled ones.
std::string text_in(const Cell &cell);
/// The text of a header cell.
std::string name_in(const Cell &cell);

}  // namespace ibs::io
