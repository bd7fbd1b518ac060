#include "io/parse/table_rows.h"

#include <set>

#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

/// As in "about 1.5".
bool is_qualified_number(std::string_view words) {
  take_word(words);
  words = trimmed(words);
  return cell_value(words) && !to_integer(words);
}

bool has_quotes(const SampleRow &row, std::size_t from) {
  return std::any_of(row.cells.begin() + static_cast<std::ptrdiff_t>(from), row.cells.end(),
                     [](const Cell &cell) { return cell.is_quoted; });
}

bool counts_from_zero(const SampleRow &row, std::size_t from) {
  for (std::size_t k = from; k < row.extent; ++k) {
    if (row.cells[k].content != std::to_string(k - from)) return false;
  }
  return row.extent > from;
}

}  // namespace

SampleRow::SampleRow(const TableLine &source, char separator) : line(&source) {
  split_cells(source.content, separator, cells);
  extent = extent_of(cells);
  for (const Cell &cell : cells) kinds.push_back(kind_of(cell));
  if (extent == 1 && kinds[0] == CellKind::kName && is_qualified_number(cells[0].content))
    kinds[0] = CellKind::kDamaged;
  // Among names alone, "true" is one more.
  const bool holds_data = count(CellKind::kNumber) > 0 || count(CellKind::kName) == 0;
  for (std::size_t k = 0; k < cells.size() && holds_data; ++k) {
    if (truth_value(cells[k].content)) kinds[k] = CellKind::kNumber;
  }
}

bool is_dash(const Cell &cell) { return cell.content == "-" || cell.content == "\u2013"; }

bool is_units(const SampleRow &row, const SampleRow &data) {
  std::size_t bracketed = 0;
  std::size_t dashes = 0;
  std::size_t bare = 0;
  for (std::size_t k = 0; k < row.extent; ++k) {
    const std::string_view content = row.cells[k].content;
    if (content.empty()) continue;
    if (is_dash(row.cells[k])) {
      ++dashes;
    } else if (row.kinds[k] == CellKind::kName && contains("([", content.front()) && contains(")]", content.back())) {
      ++bracketed;
    } else if (row.kinds[k] == CellKind::kName && k < data.extent && data.kinds[k] == CellKind::kNumber) {
      ++bare;
    } else {
      return false;
    }
  }
  return bare > 0 ? dashes > 0 : bracketed > 0;
}

bool has_row_label(const SampleRow &header, const SampleRow &row) {
  if (!header.is_names() || row.extent < 2 || row.is_empty_at(0)) return false;
  const bool is_text = row.kinds[0] != CellKind::kNumber;
  if (header.extent + 1 == row.extent && !header.is_empty_at(0)) {
    return row.cells[0].is_quoted && header.cells[0].is_quoted && !row.cells[1].is_quoted;
  }
  if (header.extent != row.extent) return false;
  if (header.is_empty_at(0)) return is_text || to_integer(row.cells[0].content);
  // A labelled vector, as it is written here.
  return header.extent == 2 && header.cells[0].content == "name" && header.cells[1].content == "value" && is_text;
}

bool starts_with_quoted_names(const SampleRows &rows) {
  if (rows.size() < 2 || rows[0].is_names() || rows[0].filled() < 2) return false;
  for (std::size_t k = 0; k < rows[0].extent; ++k) {
    const std::string_view content = rows[0].cells[k].content;
    // A number with a comma or a space in it needs its quotes, so they say nothing.
    const bool is_name = rows[0].kinds[k] == CellKind::kName || content.empty() ||
                         (is_digit(content[0]) && content.find_first_of(",. ") == std::string_view::npos);
    if (!rows[0].cells[k].is_quoted || !is_name) return false;
  }
  return std::none_of(rows.begin() + 1, rows.end(), [](const SampleRow &row) { return has_quotes(row, 1); });
}

bool starts_with_pandas_frame(const SampleRows &rows) {
  if (rows.size() < 2 || !rows[0].is_empty_at(0) || !counts_from_zero(rows[0], 1)) return false;
  for (std::size_t k = 1; k < rows.size(); ++k) {
    if (rows[k].cells[0].content != std::to_string(k - 1)) return false;
  }
  return true;
}

bool starts_with_column_numbers(const SampleRows &rows) {
  const auto is_real = [](const Cell &cell) { return !to_integer(cell.content); };
  return rows.size() > 1 && rows[0].extent > 1 && counts_from_zero(rows[0], 0) &&
         std::all_of(rows.begin() + 1, rows.end(),
                     [&](const SampleRow &row) { return std::all_of(row.cells.begin(), row.cells.end(), is_real); });
}

bool have_row_numbers(const SampleRows &rows, std::size_t first) {
  std::set<Count> seen;
  for (std::size_t k = first; k < rows.size(); ++k) {
    const Count number = to_integer(rows[k].cells[0].content).value_or(-1);
    if (number < 0 || !seen.insert(number).second) return false;
  }
  return seen.size() > 1;
}

bool quote_first_cells_only(const SampleRows &rows, std::size_t first) {
  return std::all_of(rows.begin() + static_cast<std::ptrdiff_t>(first), rows.end(), [](const SampleRow &row) {
    return row.extent > 1 && row.cells[0].is_quoted && !has_quotes(row, 1);
  });
}

}  // namespace ibs::io
