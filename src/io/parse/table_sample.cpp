// The first lines of a table, and the separator that they show.
#include <algorithm>
#include <utility>

#include "io/parse/number.h"
#include "io/parse/table_cells.h"
#include "io/parse/table_layout.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

constexpr char kDelimiters[] = {';', '\t', ','};
/// A single column has no separator, and this one lets its numbers have commas and its name have spaces.
constexpr char kOneColumn = '\n';

/// What one separator finds in one line.
struct CellCounts {
  CellCounts(std::string_view line, char separator) {
    Cells cells;
    split_cells(line, separator, cells);
    all = static_cast<Count>(cells.size());
    for (const Cell &cell : cells) {
      if (!is_missing(cell.content))
        ++(kind_of(cell) == CellKind::kNumber || truth_value(cell.content) ? numbers : texts);
    }
  }

  Count all = 0;
  Count numbers = 0;
  Count texts = 0;
};

bool has_delimited_number(std::string_view line) {
  return std::any_of(std::begin(kDelimiters), std::end(kDelimiters),
                     [&](char delimiter) { return CellCounts(line, delimiter).numbers > 0; });
}

/// The place of the quote that opens a cell which `line` does not close, as when the cell's text is wrapped.
std::size_t unclosed_quote(std::string_view line) {
  for (std::size_t at = line.find('"'); at != std::string_view::npos; at = line.find('"', at + 1)) {
    if (at > 0 && !contains(",;\t", line[at - 1])) continue;
    const std::size_t open = std::exchange(at, closing_quote(line, at));
    if (at == std::string_view::npos) return std::count(line.begin(), line.end(), '"') % 2 != 0 ? open : at;
  }
  return std::string_view::npos;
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
      const CellKind kind = truth_value(cell.content) ? CellKind::kNumber : kind_of(cell);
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

/// Whether most lines have text in some cell.
bool has_text_columns(const TableSample &sample, char separator) {
  const auto has_text = [&](const TableLine &line) { return CellCounts(line.content, separator).texts > 0; };
  return 2 * static_cast<std::size_t>(std::count_if(sample.lines.begin(), sample.lines.end(), has_text)) >
         sample.lines.size();
}

/// Whether `delimiter` gives the same number of cells to all lines from the first, or from a header, on.
bool splits_evenly(const TableSample &sample, char delimiter) {
  const Count width = CellCounts(sample.lines.back().content, delimiter).all;
  for (std::size_t k = sample.lines.size(); width > 1 && k-- > 0;) {
    const CellCounts counts(sample.lines[k].content, delimiter);
    if (counts.all != width) return false;
    if (k == 0 || (counts.numbers == 0 && counts.texts + 1 >= width && k + 1 < sample.lines.size())) return true;
  }
  return false;
}

/// Text may hold spaces and numbers, as "Plot 7" does, so among columns of text an even split counts for more.
char separator_among_text(const TableSample &sample, char otherwise) {
  Count most = 0;
  for (const char delimiter : kDelimiters) {
    const Count numbers = merit_of(sample, delimiter).second;
    if (numbers > most && splits_evenly(sample, delimiter)) {
      most = numbers;
      otherwise = delimiter;
    }
  }
  return otherwise;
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
    if (is_missing(trimmed(line.content))) continue;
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

TableLine whole_record(Lines &lines, std::string_view first) {
  constexpr int kMaxWrappedLines = 100;
  TableLine record{lines.number(), std::string(first)};
  if (is_comment(first)) return record;
  std::string &content = record.content;
  for (int count = 0;; ++count) {
    const std::size_t open = unclosed_quote(record.is_wrapped ? content : without_trailing_comment(content));
    if (open == std::string_view::npos) return record;
    std::string_view line;
    // A row of numbers is never taken for the rest of a text, nor the quote that opens its cell for the closing one.
    bool goes_on = count < kMaxWrappedLines && content.size() <= kMaxLineBytes && lines.next(line) &&
                   (contains(line, '"') || !has_delimited_number(line));
    content.append(" ").append(line);
    if (const std::size_t close = closing_quote(content, open); close < content.size() - 1) {
      goes_on = goes_on && contains(",;\t ", content[close + 1]);
    }
    if (!goes_on) refuse(record.number, "a quote is not closed");
    record.is_wrapped = true;
  }
}

TableSample read_sample(Lines &lines) {
  constexpr std::size_t kMaxLines = 200;
  constexpr std::size_t kMinLines = 8;
  constexpr std::size_t kMaxBytes = 1 << 20;
  constexpr std::size_t kMaxMarkedRows = 100000;  // so that a table whose rows all start with # is not held whole
  TableSample sample;
  std::vector<TableLine> marked_rows;
  std::size_t bytes = 0;
  std::string_view line;
  while (sample.lines.size() < (bytes < kMaxBytes ? kMaxLines : kMinLines) && marked_rows.size() < kMaxMarkedRows &&
         lines.next(line)) {
    if (sample.lines.empty() && declared_separator(line) != 0) {
      sample.separator = declared_separator(line);
      continue;
    }
    const TableLine &record = sample.everything.emplace_back(whole_record(lines, line));
    line = record.content;
    if (is_comment(line)) {
      check_octave_comment(line, record.number, !sample.lines.empty());
      if (has_delimited_number(line)) marked_rows.push_back(record);
      // In "#,x,y" the mark is itself a name.
      line = trimmed(line);
      if (line.size() == 1 || !contains(",;", line[1])) line.remove_prefix(1);
      if (sample.lines.empty()) sample.comment = {record.number, std::string(line)};
    } else if (!is_empty_line(line)) {
      sample.lines.push_back({record.number, std::string(without_trailing_comment(line))});
      bytes += line.size();
    }
  }
  // If no other line has numbers, the rows may all have labels such as #7.
  const auto has_number = [](const TableLine &other) {
    return has_delimited_number(other.content) || CellCounts(other.content, kSpaces).numbers > 0;
  };
  if (std::none_of(sample.lines.begin(), sample.lines.end(), has_number)) {
    const Count last = sample.lines.empty() ? kNoLine : sample.lines.back().number;
    for (const TableLine &row : marked_rows) {
      if (row.number > last && sample.lines.size() < kMaxLines) sample.lines.push_back(row);
    }
  }
  return sample;
}

std::optional<TableLayout> layout_of_text(const TableSample &sample) {
  const auto has_value = [](const TableLine &line) { return has_delimited_number(line.content); };
  if (sample.lines.size() < 2 || std::any_of(sample.lines.begin(), sample.lines.end(), has_value)) return std::nullopt;
  const auto *const even = std::find_if(std::begin(kDelimiters), std::end(kDelimiters), [&](char delimiter) {
    return CellCounts(sample.lines[0].content, delimiter).all > 1;
  });
  // Between spaces there may be numbers after all.
  const bool has_delimiter = even != std::end(kDelimiters);
  const auto width = [&](std::size_t k) { return CellCounts(sample.lines[k].content, kSpaces).all; };
  if (!has_delimiter && merit_of(sample, kSpaces).second > 0 && width(0) == width(sample.lines.size() - 1))
    return std::nullopt;
  TableLayout layout;
  layout.separator = sample.separator != 0 ? sample.separator : has_delimiter ? *even : kOneColumn;
  layout.preamble_end = layout.width_line = sample.lines[0].number;
  Cells cells;
  split_cells(sample.lines[0].content, layout.separator, cells);
  for (std::size_t k = 0; k < extent_of(cells); ++k) layout.names.push_back(name_in(cells[k]));
  layout.roles.assign(layout.names.size(), ColumnRole::kValues);
  layout.notes.push_back(text("line ", layout.width_line, " is read as a header"));
  return layout;
}

char find_separator(const TableSample &sample, Wanted wanted) {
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
  if (has_text_columns(sample, best)) best = separator_among_text(sample, best);
  return best == ',' && is_column_with_decimal_commas(sample, wanted) ? kOneColumn : best;
}

}  // namespace ibs::io
