// The first lines of a table, and the separator that they show.
#include <algorithm>
#include <utility>

#include "io/parse/number.h"
#include "io/parse/table_cells.h"
#include "io/parse/table_layout.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

/// Whether the line ends inside a quoted cell, as a header does whose cells are wrapped.
bool ends_inside_quotes(std::string_view line) {
  if (std::count(line.begin(), line.end(), '"') % 2 == 0) return false;
  const std::size_t last = line.rfind('"');
  return last == 0 || contains(",;\t", line[last - 1]);
}

std::string whole_record(Lines &lines, std::string_view first) {
  constexpr int kMaxWrappedLines = 100;
  const Count start = lines.number();
  std::string record(first);
  for (int count = 0; ends_inside_quotes(record); ++count) {
    std::string_view line;
    // A line of numbers is never taken for the rest of a name.
    if (count == kMaxWrappedLines || record.size() > kMaxLineBytes || !lines.next(line) || !contains(line, '"')) {
      refuse(start, "a quote is not closed");
    }
    record.append(" ").append(line);
  }
  return record;
}

char declared_separator(std::string_view line) {
  if (starts_with(line, "\"")) line.remove_prefix(1);
  return line.size() >= 5 && line.size() <= 6 && lower_case(line.substr(0, 4)) == "sep=" ? line[4] : '\0';
}

/// The lines that `separator` splits into nothing but numbers, and the numbers that it sets free in all.
std::pair<Count, Count> merit_of(const TableSample &sample, char separator) {
  std::pair<Count, Count> merit;
  Cells cells;
  for (const TableLine &line : sample.lines) {
    split_cells(line.content, separator, cells);
    if (cells.size() < 2) continue;
    Count numbers = 0;
    Count others = 0;
    for (const Cell &cell : cells) {
      const CellKind kind = kind_of(cell);
      numbers += kind == CellKind::kNumber ? 1 : 0;
      // A name in the first cell may label the row.
      others += kind == CellKind::kDamaged || (kind == CellKind::kName && &cell != cells.data()) ? 1 : 0;
    }
    const bool is_labelled = kind_of(cells[0]) == CellKind::kName;
    merit.first += others == 0 && numbers > (is_labelled ? 1 : 0) ? 1 : 0;
    merit.second += numbers;
  }
  return merit;
}

/// Lines such as "1,5" are two integers or one real. Tells whether they are one real, and refuses if that is open.
bool is_column_with_decimal_commas(const TableSample &sample, Wanted wanted) {
  const TableLine *first_pair = nullptr;
  bool has_single_name = false;
  bool has_whole_number = false;
  bool has_leading_zero = false;
  Count pairs = 0;
  Cells cells;
  for (const TableLine &line : sample.lines) {
    split_cells(line.content, ',', cells);
    if (pairs == 0 && !has_whole_number && kind_of(cells[0]) == CellKind::kName) {
      has_single_name = cells.size() == 1;
      if (cells.size() == 2 && !contains(line.content, ", ")) return false;
    } else if (!cell_value(trimmed(line.content))) {
      return false;
    } else if (cells.size() == 1) {
      has_whole_number = true;
    } else {
      if (pairs++ == 0) first_pair = &line;
      const std::string_view tail = cells[1].content;
      has_leading_zero = has_leading_zero || (tail.size() > 1 && tail[0] == '0' && is_digit(tail[1]));
    }
  }
  if (first_pair == nullptr) return false;
  const bool suggests_reals = has_single_name || has_leading_zero;
  if (wanted == Wanted::kVector && (suggests_reals || has_whole_number)) return true;
  if (has_single_name && has_leading_zero) return true;
  if (suggests_reals || (wanted == Wanted::kVector && pairs > 1)) {
    refuse(first_pair->number, in_quotes(trimmed(first_pair->content)), " is either two columns or one number with a ",
           "decimal comma; start the file with the line \"sep=,\" for two columns or \"sep=;\" for one");
  }
  return false;
}

/// Whether a line holds one number and nothing else.
bool is_single_number(const TableLine &line) {
  Cells cells;
  split_cells(line.content, ',', cells);
  return cells.size() == 1 && kind_of(cells[0]) == CellKind::kNumber;
}

}  // namespace

void check_octave_comment(std::string_view line, Count at, bool is_below_data) {
  if (!starts_with(line, "# type: ") && !starts_with(line, "# ndims: ")) return;
  for (const char *storage : {"sparse", "diagonal matrix", "permutation matrix", ": range", "_range", "ndims"}) {
    if (contains(line, storage)) {
      refuse(at, "Octave's text format with ", in_quotes(line),
             " cannot be read; write the matrix with dlmwrite, or as Matrix Market");
    }
  }
  if (is_below_data && (ends_with(line, " matrix") || ends_with(line, " scalar"))) {
    refuse(at, "a second Octave variable starts here; save each in a file of its own");
  }
}

TableSample read_sample(Lines &lines) {
  constexpr std::size_t kMaxLines = 200;
  constexpr std::size_t kMinLines = 8;
  constexpr std::size_t kMaxBytes = 1 << 20;
  TableSample sample;
  std::size_t bytes = 0;
  std::string_view line;
  while (sample.lines.size() < (bytes < kMaxBytes ? kMaxLines : kMinLines) && lines.next(line)) {
    if (is_comment(line)) {
      check_octave_comment(line, lines.number(), !sample.lines.empty());
      // In "#,x,y" the mark is itself a name.
      line = trimmed(line);
      if (line.size() == 1 || !contains(",;", line[1])) line.remove_prefix(1);
      if (sample.lines.empty()) sample.comment = {lines.number(), std::string(line)};
    } else if (sample.lines.empty() && declared_separator(line) != 0) {
      sample.separator = declared_separator(line);
    } else if (line.find_first_not_of(" \t\f\v,;") != std::string_view::npos) {
      const Count number = lines.number();
      sample.lines.push_back({number, whole_record(lines, without_trailing_comment(line))});
      bytes += sample.lines.back().content.size();
    }
  }
  return sample;
}

char find_separator(const TableSample &sample, Wanted wanted) {
  // A single column has no separator, and this one lets its numbers have commas and its name have spaces.
  constexpr char kOneColumn = '\n';
  if (sample.separator != 0) return sample.separator;
  char best = kOneColumn;
  std::pair<Count, Count> best_merit;
  for (const char separator : {';', '\t', ',', kSpaces}) {
    if (const auto merit = merit_of(sample, separator); merit > best_merit) {
      best = separator;
      best_merit = merit;
    }
  }
  // A number in a title, as in "Run 5", does not make two columns.
  if (best_merit.first == 0 && std::any_of(sample.lines.begin(), sample.lines.end(), is_single_number)) {
    return kOneColumn;
  }
  return best == ',' && is_column_with_decimal_commas(sample, wanted) ? kOneColumn : best;
}

}  // namespace ibs::io
