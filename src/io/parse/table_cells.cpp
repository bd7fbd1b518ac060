#include "io/parse/table_cells.h"

#include <algorithm>

#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

/// Also removes the no-break spaces that come with text copied from a page, in UTF-8 or Latin-1.
std::string_view trimmed_cell(std::string_view cell) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  while (true) {
    cell = trimmed(cell);
    if (cell.empty() || (cell.front() >= '!' && cell.front() <= '~' && cell.back() != '\xA0')) return cell;
    if (starts_with(cell, kNoBreakSpace)) {
      cell.remove_prefix(2);
    } else if (ends_with(cell, kNoBreakSpace)) {
      cell.remove_suffix(2);
    } else if (cell.front() == '\xA0') {
      cell.remove_prefix(1);
    } else if (cell.back() == '\xA0' && is_digit(cell[cell.size() - 2])) {
      cell.remove_suffix(1);
    } else {
      return cell;
    }
  }
}

/// A spreadsheet's #N/A, in its languages.
bool is_not_available(std::string_view value) {
  constexpr std::string_view kSpellings[] = {"#N/A", "#n/a", "#NA", "#NV", "#N/D", "#N/B"};
  return std::find(std::begin(kSpellings), std::end(kSpellings), value) != std::end(kSpellings);
}

bool starts_with_error_value(std::string_view words) {
  // Spreadsheets spell them in capitals, in every language: #N/A, #DIV/0!, #WERT!, #NAME?, and ### for a narrow column.
  if (words.size() < 2 || words[0] != '#') return false;
  const std::string_view value = words.substr(0, words.find_first_of(",; \t"));
  if (value.find_first_not_of('#') == std::string_view::npos) {
    const std::string_view rest = words.substr(value.size());
    return value.size() > 2 && rest.size() > 1 && !is_blank(rest[0]);
  }
  const bool has_lower_case = std::any_of(value.begin(), value.end(), [](char c) { return c >= 'a' && c <= 'z'; });
  return is_not_available(value) || (!has_lower_case && (value.back() == '!' || value.back() == '?'));
}

bool starts_like_number(std::string_view words) {
  const std::size_t first = words.find_first_not_of("+-.,$<>~\xE2\x88\x92\x82\xAC");
  return first != std::string_view::npos && is_digit(words[first]);
}

}  // namespace

std::size_t closing_quote(std::string_view line, std::size_t open) {
  std::size_t at = line.find('"', open + 1);
  while (at != std::string_view::npos && at + 1 < line.size() && line[at + 1] == '"') at = line.find('"', at + 2);
  return at;
}

void split_cells(std::string_view line, char separator, Cells &cells) {
  const auto separates = [separator](char c) { return separator == kSpaces ? is_blank(c) : c == separator; };
  cells.clear();
  if (separator == kSpaces) line = trimmed(line);
  bool quotes_close = true;  // keeps the search for a closing quote linear
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && is_blank(line[at]) && (separator == kSpaces || line[at] != separator)) ++at;
    const std::size_t start = at;
    std::size_t close = std::string_view::npos;
    if (quotes_close && at < line.size() && line[at] == '"') {
      close = closing_quote(line, at);
      quotes_close = close != std::string_view::npos;
      if (quotes_close) at = close + 1;
    }
    while (at < line.size() && !separates(line[at])) ++at;
    const std::string_view whole = trimmed(line.substr(start, at - start));
    const bool is_quoted = close != std::string_view::npos && start + whole.size() == close + 1;
    cells.push_back({trimmed_cell(is_quoted ? whole.substr(1, whole.size() - 2) : whole), is_quoted});
  }
}

std::size_t extent_of(const Cells &cells) {
  std::size_t extent = cells.size();
  while (extent > 0 && cells[extent - 1].content.empty()) --extent;
  return extent;
}

bool is_empty_line(std::string_view line) {
  return std::all_of(line.begin(), line.end(), [](char c) { return is_blank(c) || c == ',' || c == ';'; });
}

bool is_comment(std::string_view line) {
  line = trimmed(line);
  // A spreadsheet puts quotes around a comment that holds a separator.
  if (starts_with(line, "\"# ")) return true;
  return !line.empty() && (line[0] == '%' || (line[0] == '#' && !starts_with_error_value(line)));
}

bool is_commented_out_row(std::string_view comment, char separator, std::size_t width) {
  Cells cells;
  split_cells(comment.substr(std::min(comment.size(), comment.find_first_not_of("#% "))), separator, cells);
  const auto count = [&](CellKind kind) {
    return std::count_if(cells.begin(), cells.end(), [&](const Cell &cell) { return kind_of(cell) == kind; });
  };
  if (count(CellKind::kNumber) == 0) return false;
  // Any sentence splits at its spaces, but few have several numbers between separators.
  if (separator == kSpaces) return cells.size() == width && count(CellKind::kName) == 0;
  return cells.size() == width || count(CellKind::kNumber) > 1;
}

std::string_view without_trailing_comment(std::string_view line) {
  const std::size_t mark = std::min(line.find('#'), line.find('%'));
  if (mark == std::string_view::npos || mark == 0 || !is_blank(line[mark - 1])) return line;
  // "5 %" is a percentage, so that mark needs words after it.
  const std::string_view rest = trimmed(line.substr(mark + 1));
  if (line[mark] == '%' && (rest.empty() || contains(",;\"", rest[0]) || starts_like_number(rest))) return line;
  // In "lot #2" and within quotes the mark is part of a text.
  const std::string_view before = trimmed(line.substr(0, mark));
  const std::string_view last = before.substr(before.find_last_of(",; \t") + 1);
  if (kind_of({last}) == CellKind::kName || std::count(before.begin(), before.end(), '"') % 2 != 0) return line;
  return starts_like_number(before) && is_comment(line.substr(mark)) ? line.substr(0, mark) : line;
}

std::optional<double> cell_value(std::string_view content) {
  const std::size_t comma = content.find(',');
  if (comma == std::string_view::npos) return to_real(content);
  if (comma + 1 == content.size() || !is_digit(content[comma + 1])) return std::nullopt;
  std::string with_point(content);
  with_point[comma] = '.';
  return to_real(with_point);
}

std::optional<double> truth_value(std::string_view content) {
  if (content == "True" || content == "TRUE" || content == "true") return 1;
  if (content == "False" || content == "FALSE" || content == "false") return 0;
  return std::nullopt;
}

bool is_missing(std::string_view content) {
  constexpr std::string_view kSpellings[] = {"",     "NA",   "N/A",     "n/a", "na", "n.a.", "<NA>", "NULL", "null",
                                             "None", "none", "missing", "-",   "--", "?",    ".",    "\\N"};
  if (std::find(std::begin(kSpellings), std::end(kSpellings), content) != std::end(kSpellings)) return true;
  if (content.size() > 4) return false;
  const std::string lower = lower_case(content);
  return is_not_available(content) || lower == "nan" || lower == "-nan";
}

CellKind kind_of(const Cell &cell) {
  const std::string_view content = cell.content;
  if (content.empty()) return CellKind::kEmpty;
  if (cell_value(content)) return CellKind::kNumber;
  // Brackets come with accounting negatives, printed arrays and complex numbers.
  const std::string_view bare = content.substr(std::min(content.size(), content.find_first_not_of("([{\" ")));
  const bool has_wide_digit = starts_with(content, "\xEF\xBC") && content.size() > 2 && content[2] <= '\x99';
  return is_missing(content) || truth_value(content) || has_wide_digit || starts_like_number(bare) ||
                 starts_with_error_value(content)
             ? CellKind::kDamaged
             : CellKind::kName;
}

std::string text_in(const Cell &cell) {
  std::string words;
  for (std::size_t at = 0; at < cell.content.size(); ++at) {
    words += cell.content[at];
    if (cell.is_quoted && cell.content[at] == '"') ++at;
  }
  return printable(words);
}

std::string name_in(const Cell &cell) {
  // The apostrophe that keeps a name from being a formula or a number in a spreadsheet.
  const bool is_guarded = cell.content.size() > 1 && cell.content[0] == '\'' && cell.content.back() != '\'';
  return text_in({cell.content.substr(is_guarded ? 1 : 0), cell.is_quoted});
}

}  // namespace ibs::io
