// Tables of numbers, as NumPy, R, MATLAB and spreadsheets write them.
#include <algorithm>
#include <cmath>

#include "io/parse/number.h"
#include "io/parse/parse.h"
#include "io/parse/table_cells.h"
#include "io/parse/table_layout.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

/// As in "1,234", "12.345.678" and "1 234,5".
bool has_digit_groups(std::string_view word) {
  if (!word.empty() && (word[0] == '-' || word[0] == '+')) word.remove_prefix(1);
  const auto digits_at = [&](std::size_t at) {
    return std::min(word.size(), word.find_first_not_of("0123456789", at)) - at;
  };
  const std::size_t lead = digits_at(0);
  if (lead < 1 || lead > 3 || word[0] == '0' || lead == word.size()) return false;
  const std::size_t next = word.find_first_not_of(",.' \xC2\xA0\xE2\x80\xAF\x99", lead);
  return next != lead && next != std::string_view::npos && digits_at(next) == 3 &&
         (next + 3 == word.size() || !contains("eE", word[next + 3]));
}

/// A table has one decimal mark; with two, one of them groups thousands.
class DecimalMarks {
 public:
  void see(std::string_view number, Count line) {
    if (contains(number, ',')) {
      if (comma_.number == kNoLine) comma_ = {line, std::string(number)};
      comma_is_decimal_ = comma_is_decimal_ || !has_digit_groups(number);
    } else if (!point_is_decimal_ && contains(number, '.')) {
      if (point_.number == kNoLine) point_ = {line, std::string(number)};
      point_is_decimal_ = !has_digit_groups(number);
    }
    if (comma_.number != kNoLine && point_.number != kNoLine) {
      refuse(line, in_quotes(comma_.content), " on line ", comma_.number, " has a comma and ",
             in_quotes(point_.content), " on line ", point_.number,
             " a point; use one decimal mark, and no thousands separators");
    }
  }

  /// Semicolons come with decimal commas. Elsewhere some number must show that the commas do not group thousands.
  void finish(char separator, std::vector<std::string> &notes) const {
    if (comma_.number != kNoLine && !comma_is_decimal_ && separator != ';') {
      refuse(comma_.number, "the comma in ", in_quotes(comma_.content),
             " is either a decimal mark or a thousands separator; use decimal points, and no thousands separators");
    }
    if (point_.number != kNoLine && !point_is_decimal_ && separator == ';') {
      notes.push_back(text("the point in ", in_quotes(point_.content), " on line ", point_.number,
                           " is read as a decimal mark, not as a thousands separator"));
    }
  }

 private:
  TableLine comma_;
  TableLine point_;
  bool comma_is_decimal_ = false;
  bool point_is_decimal_ = false;
};

/// Notices a coordinate file that has lost its banner: sizes in the first row, and as many entries as they announce.
class BannerlessMatrix {
 public:
  void see(const std::vector<double> &row) {
    const auto is_index = [](double value, double size) {
      return value >= 1 && value <= size && value == std::floor(value);
    };
    if (sizes_.empty()) {
      sizes_ = row;
      possible_ = row.size() == 3;
    } else if (possible_) {
      possible_ = is_index(row[0], sizes_[0]) && is_index(row[1], sizes_[1]);
    }
  }

  [[nodiscard]] bool matches(Count rows) const {
    return possible_ && rows > 2 && sizes_[2] == static_cast<double>(rows - 1);
  }

 private:
  std::vector<double> sizes_;
  bool possible_ = false;
};

class RowReader {
 public:
  RowReader(const TableLayout &layout, Sink &sink)
      : layout_(layout),
        sink_(sink),
        columns_(std::count(layout.roles.begin(), layout.roles.end(), ColumnRole::kValues)) {
    sink.announce(array_layout(0, columns_, Order::kByRows), layout.width_line);
  }

  void read(std::string_view line, Count at) {
    if (trimmed(line).empty()) return;
    split_cells(line, layout_.separator, cells_);
    const std::size_t extent = extent_of(cells_);
    const std::size_t width = layout_.roles.size();
    // A lone "" is how a missing value in a single column is written.
    if (extent == 0 && !(width == 1 && cells_.size() == 1 && cells_[0].is_quoted)) return;
    if (extent > width || cells_.size() < width) {
      refuse(at, "ragged row: it has ", counted(static_cast<Count>(extent), "cell"), " but line ", layout_.width_line,
             " has ", width);
    }
    values_.clear();
    for (std::size_t k = 0; k < width; ++k) {
      if (layout_.roles[k] == ColumnRole::kValues) {
        values_.push_back(value_in(k, at));
      } else if (layout_.roles[k] == ColumnRole::kUnused && !cells_[k].content.empty()) {
        refuse(at, "column ", k + 1, " holds ", in_quotes(cells_[k].content), " but is empty in the rows above");
      }
    }
    for (const double value : values_) sink_.value(value);
    bannerless_.see(values_);
    ++rows_;
  }

  void finish(std::vector<std::string> &notes) {
    marks_.finish(layout_.separator, notes);
    if (rows_ == 0 || columns_ == 0) refuse(layout_.width_line, "the table has no numbers");
    if (layout_.names.empty() && contains(" \t", layout_.separator) && bannerless_.matches(rows_)) {
      refuse(layout_.width_line, "this looks like a Matrix Market file without its banner; start it with ",
             "\"%%MatrixMarket matrix coordinate real general\", or with a header if it is a table");
    }
    sink_.announce(array_layout(rows_, columns_, Order::kByRows), kNoLine);
  }

 private:
  double value_in(std::size_t k, Count at) {
    const std::string_view content = cells_[k].content;
    const std::optional<double> value = cell_value(content);
    if (!value || !std::isfinite(*value)) refuse_cell(k, at, value.has_value());
    marks_.see(content, at);
    return *value;
  }

  [[noreturn]] void refuse_cell(std::size_t k, Count at, bool is_number) const {
    std::string content(cells_[k].content);
    const bool is_named = !layout_.names.empty() && !layout_.names[k].empty();
    const std::string column = text("column ", k + 1, is_named ? " (" + layout_.names[k] + ")" : "");
    if (content.empty()) refuse(at, column, ": the cell is empty");
    if (is_number) std::replace(content.begin(), content.end(), ',', '.');
    const char *advice = "";
    if (!is_number && is_digit(content.back()) && has_digit_groups(content)) {
      advice = "; write numbers without thousands separators";
    } else if (content.size() > 1 && kind_of(cells_[k]) == CellKind::kDamaged &&
               (contains("ij", content.back()) || ends_with(content, "j)"))) {
      advice = "; complex data cannot be read";
    } else if (!is_number && rows_ == 0 && layout_.names.empty()) {
      advice =
          "; a header holds only names or has every cell in quotes, and a title that looks like data must start with #";
    }
    refuse(at, column, ": ", fault_in_real(content), advice);
  }

  const TableLayout &layout_;
  Sink &sink_;
  Count columns_;
  Count rows_ = 0;
  Cells cells_;
  std::vector<double> values_;
  DecimalMarks marks_;
  BannerlessMatrix bannerless_;
};

}  // namespace

Labels parse_table(Lines &lines, Wanted wanted, Sink &matrix) {
  const TableSample sample = read_sample(lines);
  const TableLayout layout = find_layout(sample, find_separator(sample, wanted));
  RowReader reader(layout, matrix);
  for (std::size_t k = layout.first_row; k < sample.lines.size(); ++k) {
    reader.read(sample.lines[k].content, sample.lines[k].number);
  }
  for (std::string_view line; lines.next(line);) {
    if (is_comment(line)) {
      check_octave_comment(line, lines.number(), true);
    } else {
      reader.read(without_trailing_comment(line), lines.number());
    }
  }
  Labels labels{{}, layout.notes};
  reader.finish(labels.notes);
  for (std::size_t k = 0; k < layout.names.size(); ++k) {
    if (layout.roles[k] == ColumnRole::kValues) labels.names.push_back(layout.names[k]);
  }
  return labels;
}

}  // namespace ibs::io
