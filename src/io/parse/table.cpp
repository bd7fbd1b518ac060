// Tables of numbers, as NumPy, R, MATLAB and spreadsheets write them.
#include <algorithm>
#include <cmath>
#include <utility>

#include "io/parse/number.h"
#include "io/parse/parse.h"
#include "io/parse/table_cells.h"
#include "io/parse/table_checks.h"
#include "io/parse/table_factors.h"
#include "io/parse/table_rows.h"

namespace ibs::io {
namespace {

/// Takes the lines below the header. Each gives a row, a gap or a refusal, unless it is plainly a comment.
class RowReader {
 public:
  RowReader(const TableLayout &layout, const Request &request, Sink &sink)
      : layout_(layout), request_(request), sink_(sink), is_below_prose_(layout.ends_with_title) {
    choose_cells();
    counters_.resize(used_.size());
    sink.announce(array_layout(0, static_cast<Count>(used_.size()), Order::kByRows), layout.width_line);
  }

  void read(std::string_view line, Count at) {
    if (is_empty_line(line)) return skip_empty(line, at);
    if (is_comment(line)) return read_marked(line, at);
    const std::string_view bare = without_trailing_comment(line);
    split_cells(bare, layout_.separator, cells_);
    // A mark with cells of the row after it, as in "1, #2, 3", starts no comment.
    if (bare.size() < line.size() && layout_.separator != kSpaces && cells_.size() < width()) {
      split_cells(line, layout_.separator, cells_);
    }
    // A lone "" is how a missing value in a single column is written.
    if (extent_of(cells_) == 0 && width() > 1) return skip_empty(line, at);
    // Dashes under the header are units or a missing row, which pairing with other files tells apart.
    const auto is_unit = [](const Cell &cell) { return cell.content.empty() || is_dash(cell); };
    if (at == layout_.width_line + 1 && !layout_.names.empty() && width() > 1 &&
        std::all_of(cells_.begin(), cells_.end(), is_unit)) {
      return add_gap(at, GapKind::kEmpty);
    }
    read_cells(at);
  }

  void read(const TableLine &record) {
    read(record.content, record.number);
    if (record.is_wrapped) wrapped_.push_back(record.number);
  }

  Labels finish() {
    marks_.finish(layout_.separator, labels_.notes);
    if (rows_ == 0 && has_incomplete_rows_) refuse(kNoLine, "every row has a missing cell", request_.column_advice);
    if (rows_ == 0 || used_.empty()) refuse(layout_.width_line, "the table has no numbers");
    if (layout_.names.empty() && contains(" \t", layout_.separator) && !is_chosen() && bannerless_.matches(rows_)) {
      refuse(layout_.width_line, "this looks like a Matrix Market file without its banner; start it with ",
             "\"%%MatrixMarket matrix coordinate real general\", or with a header if it is a table");
    }
    sink_.announce(array_layout(rows_, static_cast<Count>(used_.size()), Order::kByRows), kNoLine);
    add_note("left out what is commented out on ", commented_out_, "");
    add_note("read ", marked_rows_, " as data and not as a comment, since the cells are those of a row");
    add_note("read ", totals_, " as data, though the label is that of a total or a mean");
    add_note("a quoted cell goes on past the end of ", wrapped_, "");
    for (std::size_t k = 0; k < used_.size() && !is_chosen(); ++k) {
      if (!factors_[used_[k]] && counters_[k].matches(labels_.names.empty() ? "" : labels_.names[k])) {
        labels_.counters.push_back(static_cast<Count>(k));
      }
    }
    for (const std::optional<LevelCodes> &factor : factors_) {
      if (!factor) continue;
      labels_.levels.push_back(factor->levels());
      if (std::string note = note_on_similar(factor->levels()); !note.empty()) labels_.notes.push_back(std::move(note));
    }
    return std::move(labels_);
  }

 private:
  [[nodiscard]] std::size_t width() const { return layout_.roles.size(); }
  [[nodiscard]] bool is_chosen() const { return !labels_.chosen.empty(); }
  [[nodiscard]] bool may_start_with_text() const { return !used_.empty() && (used_[0] > 0 || factors_[0]); }

  void choose_cells() {
    labels_.notes = layout_.notes;
    for (std::size_t k = 0; k < width(); ++k) {
      if (layout_.roles[k] != ColumnRole::kValues) continue;
      used_.push_back(k);
      if (!layout_.names.empty()) labels_.names.push_back(layout_.names[k]);
    }
    labels_.column_count = static_cast<Count>(used_.size());
    fewest_cells_ = width();
    factors_.resize(width());
    if (request_.choose_factors) {
      for (const Count column : request_.choose_factors(labels_.names, labels_.column_count))
        factors_[used_[column]].emplace();
    }
    if (request_.choose_columns) labels_.chosen = request_.choose_columns(labels_.names, labels_.column_count);
    if (!is_chosen()) return;
    const std::vector<std::size_t> all = std::exchange(used_, {});
    for (const Count column : labels_.chosen) used_.push_back(all[column]);
    // A row may stop before the remarks at its end. Had it lost another cell, a remark would stand for a number.
    fewest_cells_ = std::max(layout_.numeric_width, used_.back() + 1);
  }

  void add_note(const char *before, const std::vector<Count> &lines, const char *after) {
    if (!lines.empty()) labels_.notes.push_back(before + list_of_lines(lines) + after);
  }

  void add_gap(Count at, GapKind kind, bool is_blank_line = false) {
    if (!is_blank_line) end_blank_run();
    labels_.rows.gaps.push_back({rows_, at, kind, is_blank_line});
  }

  /// More has followed the blank lines that seemed to end the file.
  void end_blank_run() {
    std::vector<Gap> &gaps = labels_.rows.gaps;
    for (auto gap = gaps.rbegin(); gap != gaps.rend() && gap->is_final_blank; ++gap) gap->is_final_blank = false;
  }

  void skip_empty(std::string_view line, Count at) {
    const bool has_cells = !trimmed(line).empty() || (layout_.separator == '\t' && contains(line, '\t'));
    const bool could_be_row = (has_cells || width() == 1) && (rows_ > 0 || !is_below_prose_);
    add_gap(at, could_be_row ? GapKind::kEmpty : GapKind::kSpacing, !has_cells);
  }

  /// A line that starts with # or % is a row if its first cell may hold text and the others are those of a row.
  void read_marked(std::string_view line, Count at) {
    check_octave_comment(line, at, rows_ > 0);
    split_cells(line, layout_.separator, cells_);
    const bool is_lone_mark = layout_.separator == kSpaces && cells_[0].content.size() == 1;
    if (may_start_with_text() && !is_lone_mark && fits() && has_values_in_used_cells()) {
      marked_rows_.push_back(at);
      return read_cells(at);
    }
    if (is_commented_out_row(line, layout_.separator, width())) {
      commented_out_.push_back(at);
      add_gap(at, rows_ > 0 || !is_below_prose_ ? GapKind::kCommentedOut : GapKind::kSpacing);
    } else if (rows_ == 0 && layout_.preamble_end == kNoLine) {
      is_below_prose_ = true;
    }
  }

  [[nodiscard]] bool fits() const { return cells_.size() >= fewest_cells_ && extent_of(cells_) <= width(); }

  [[nodiscard]] bool has_values_in_used_cells() const {
    std::size_t values = 0;
    std::size_t names = 0;
    for (const std::size_t k : used_) {
      const CellKind kind = kind_of(cells_[k]);
      if (kind != CellKind::kEmpty) ++(kind == CellKind::kName && !factors_[k] ? names : values);
    }
    return values > 0 && values >= names;
  }

  void read_cells(Count at) {
    if (!fits()) {
      refuse(at, "ragged row: it has ", counted(static_cast<Count>(extent_of(cells_)), "cell"), " but line ",
             layout_.width_line, " has ", width());
    }
    values_.clear();
    for (const std::size_t k : used_) read_cell(k, at);
    for (std::size_t k = 0; used_.size() < width() && !is_chosen() && k < width(); ++k) {
      if (layout_.roles[k] == ColumnRole::kUnused && !cells_[k].content.empty()) {
        refuse(at, "column ", k + 1, " holds ", in_quotes(cells_[k].content), " but is empty in the rows above",
               request_.column_advice);
      }
    }
    if (values_.size() < used_.size()) {
      has_incomplete_rows_ = true;
      return add_gap(at, GapKind::kIncomplete);
    }
    for (std::size_t k = 0; k < values_.size(); ++k) {
      sink_.value(values_[k]);
      counters_[k].see(values_[k]);
    }
    bannerless_.see(values_);
    if (may_start_with_text() && is_label_of_total(cells_[0].content)) totals_.push_back(at);
    end_blank_run();
    labels_.rows.add_row(rows_++, at);
  }

  /// Adds its value, unless it is missing and its row is to be dropped.
  void read_cell(std::size_t k, Count at) {
    const Cell &cell = cells_[k];
    std::optional<LevelCodes> &factor = factors_[k];
    if (factor && !is_missing_level(cell)) return values_.push_back(factor->code_of(cell));
    const std::optional<double> value = cell_value(cell.content);
    if (value && std::isfinite(*value)) {
      marks_.see(cell.content, at);
      return values_.push_back(*value);
    }
    if (const std::optional<double> truth = truth_value(cell.content)) return values_.push_back(*truth);
    const bool is_absent = is_missing(cell.content);
    if (is_absent && request_.drop_missing) return;
    if (!request_.keeps_missing || (!is_absent && !value)) refuse_cell(k, at, value.has_value());
    values_.push_back(value.value_or(NAN));
  }

  [[noreturn]] void refuse_cell(std::size_t k, Count at, bool is_number) const {
    std::string content(cells_[k].content);
    const bool is_named = !layout_.names.empty() && !layout_.names[k].empty();
    const std::string column = text("column ", k + 1, is_named ? " (" + layout_.names[k] + ")" : "");
    const char *column_advice = used_.size() > 1 && !is_chosen() ? request_.column_advice : "";
    std::string advice;
    if (is_missing(content)) {
      advice = text(request_.missing_advice, column_advice);
    } else if (!is_number && is_digit(content.back()) && has_digit_groups(content)) {
      advice = text("; write numbers without thousands separators", column_advice);
    } else if (content.size() > 1 && kind_of(cells_[k]) == CellKind::kDamaged &&
               (contains("ij", content.back()) || ends_with(content, "j)"))) {
      advice = text("; complex data cannot be read", column_advice);
    } else if (!is_number) {
      advice = text(column_advice, request_.text_advice);
      if (rows_ == 0 && layout_.names.empty()) {
        advice +=
            "; a header holds only names or has every cell in quotes, and a title that looks like data must "
            "start with #";
      }
    }
    if (is_number) std::replace(content.begin(), content.end(), ',', '.');
    refuse(at, column, ": ", content.empty() ? "the cell is empty" : fault_in_real(content), advice);
  }

  const TableLayout &layout_;
  const Request &request_;
  Sink &sink_;
  std::vector<std::size_t> used_;                   // the cells that are read, ascending
  std::vector<std::optional<LevelCodes>> factors_;  // one for each cell
  std::size_t fewest_cells_ = 0;
  bool is_below_prose_;  // a title or a comment, and no header, stands above the first row
  bool has_incomplete_rows_ = false;
  Count rows_ = 0;
  Cells cells_;
  std::vector<double> values_;
  Labels labels_;
  std::vector<Count> commented_out_, marked_rows_, wrapped_, totals_;  // lines, for the notes
  DecimalMarks marks_;
  BannerlessMatrix bannerless_;
  std::vector<RowCounter> counters_;
};

}  // namespace

Labels parse_table(Lines &lines, const Request &request, Sink &matrix) {
  const TableSample sample = read_sample(lines);
  const std::optional<TableLayout> of_text = request.choose_factors ? layout_of_text(sample) : std::nullopt;
  const TableLayout layout =
      of_text ? *of_text : find_layout(sample, find_separator(sample, request.wanted), request.text_advice);
  RowReader reader(layout, request, matrix);
  for (const TableLine &line : sample.everything) {
    if (line.number > layout.preamble_end) reader.read(line);
  }
  for (std::string_view line; lines.next(line);) {
    contains(line, '"') ? reader.read(whole_record(lines, line)) : reader.read(line, lines.number());
  }
  return reader.finish();
}

}  // namespace ibs::io
