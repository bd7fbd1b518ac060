// Tells the title, the header and the row labels from the data. In doubt a line is data, so that it is refused for what
// is wrong with it and never dropped.
#include "io/parse/table_layout.h"

#include <algorithm>
#include <map>
#include <optional>

#include "io/parse/number.h"
#include "io/parse/table_rows.h"
#include "io/parse/words.h"

namespace ibs::io {
namespace {

class LayoutFinder {
 public:
  LayoutFinder(const TableSample &sample, char separator, const char *text_advice)
      : sample_(sample), text_advice_(text_advice) {
    layout_.separator = separator;
    for (const TableLine &line : sample.lines) rows_.emplace_back(line, separator);
  }

  TableLayout find() {
    const bool is_pandas_frame = starts_with_pandas_frame(rows_);
    if (is_pandas_frame || starts_with_quoted_names(rows_)) take_first_row_as_names();
    const std::size_t model = first_whole_row();
    model_ = &rows_[model];
    width_ = model_->extent;
    for (std::size_t k = model; k < rows_.size(); ++k) {
      if (rows_[k].cells.size() == model_->cells.size()) width_ = std::max(width_, rows_[k].extent);
    }
    layout_.width_line = model_->line->number;
    first_row_ = model;
    find_header();
    find_title();
    if (layout_.names.empty() && first_row_ == 0) take_names_from_comment();
    assign_roles();
    question_unnamed();
    if (first_row_ > 0) layout_.preamble_end = rows_[first_row_ - 1].line->number;
    layout_.ends_with_title = first_row_ > 0 && layout_.names.empty();
    measure_numbers();
    // They count from 0, and options count columns from 1.
    if (is_pandas_frame) layout_.names.clear();
    return layout_;
  }

 private:
  void take_first_row_as_names() {
    for (CellKind &kind : rows_[0].kinds) kind = kind == CellKind::kEmpty ? kind : CellKind::kName;
    layout_.notes.push_back(text("line ", rows_[0].line->number, " is read as a header"));
  }

  [[nodiscard]] std::size_t first_whole_row() const {
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      if (rows_[k].is_numeric() || (k > 0 && has_row_label(rows_[k - 1], rows_[k]) && rows_[k].is_numeric(1))) return k;
    }
    if (const std::optional<std::size_t> typical = first_typical_row()) return *typical;
    // No row has a number, so find one to explain what is wrong: the first that is shaped like the last.
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      if (!rows_[k].is_names() && rows_[k].extent > 0 && rows_[k].extent == rows_.back().extent) return k;
    }
    if (rows_.empty()) refuse(kNoLine, "the file is empty but for blank lines and comments");
    refuse(rows_[0].line->number, "found ", in_quotes(trimmed(rows_[0].line->content)),
           " and no row of numbers after it; expected a table, Matrix Market, Harwell-Boeing or PETSc binary",
           rows_.size() > 1 ? text_advice_ : "");
  }

  /// In a table with columns of text, the first row that has numbers where most rows have them.
  [[nodiscard]] std::optional<std::size_t> first_typical_row() const {
    std::map<std::vector<bool>, std::vector<std::size_t>> rows_by_pattern;
    std::optional<std::size_t> typical;
    std::size_t most = 0;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      if (rows_[k].count(CellKind::kNumber) == 0) continue;
      std::vector<bool> pattern;
      for (const CellKind kind : rows_[k].kinds) pattern.push_back(kind == CellKind::kNumber);
      std::vector<std::size_t> &alike = rows_by_pattern[pattern];
      alike.push_back(k);
      if (alike.size() < most) continue;
      most = alike.size();
      typical = alike.front();
    }
    return typical;
  }

  /// A row such as "oak,red,NA" has no number either, but has text only where the data has.
  [[nodiscard]] bool is_names(const SampleRow &row) const {
    if (!row.is_names()) return false;
    if (&row == rows_.data() && has_row_label(row, *model_)) return true;
    if (row.cells.size() != model_->cells.size() || model_->is_numeric() || model_->count(CellKind::kNumber) == 0) {
      return true;
    }
    for (std::size_t k = 0; k < row.kinds.size(); ++k) {
      if (model_->kinds[k] == CellKind::kNumber && !is_missing(row.cells[k].content)) return true;
    }
    return false;
  }

  [[nodiscard]] bool is_header(const SampleRow &row) const {
    if (!is_names(row)) return false;
    if (has_row_label(row, *model_)) return true;
    return row.extent == width_ && row.filled() >= std::min<std::size_t>(2, model_->filled());
  }

  /// The header is the last line above the data that names every column.
  void find_header() {
    const bool by_spaces = layout_.separator == kSpaces;
    for (std::size_t k = first_row_; k-- > 0;) {
      const SampleRow &row = rows_[k];
      if (k > 0 && is_units(row, *model_) && is_header(rows_[k - 1])) {
        layout_.notes.push_back(text("line ", row.line->number, " is read as units"));
        return take_header(k - 1, k + 1);
      }
      if (is_header(row)) {
        if (width_ == 1 && could_be_lone_value(k)) continue;
        if (k > 0 && !by_spaces && width_ > 1) refuse_second_header(rows_[k - 1], row);
        return take_header(k, k + 1);
      }
      if (!is_names(row)) continue;
      if (by_spaces) return refuse_unnamed_counter(row);
      // Several names, but not as many as there are cells: the rows will be refused as ragged.
      if (row.filled() > 1 && !reads_as_prose(row)) {
        width_ = row.extent;
        return take_header(k, k + 1);
      }
    }
  }

  /// In a single column a bad value looks like a name. It is taken for one only under a title of several words.
  [[nodiscard]] bool could_be_lone_value(std::size_t k) const {
    if (k == 0 || !is_header(rows_[k - 1]) || rows_[k - 1].line->number + 1 != rows_[k].line->number) return false;
    return split_words(rows_[k - 1].cells[0].content).size() == 1;
  }

  [[nodiscard]] bool reads_as_prose(const SampleRow &row) const {
    const std::string spaced{layout_.separator, ' '};
    return contains(row.line->content, spaced) && !contains(model_->line->content, spaced);
  }

  void refuse_second_header(const SampleRow &upper, const SampleRow &lower) const {
    if (is_header(upper) && upper.line->number + 1 == lower.line->number && upper.filled() >= lower.filled() &&
        !reads_as_prose(upper)) {
      refuse(lower.line->number, "expected numbers under the header of line ", upper.line->number, ", found ",
             in_quotes(trimmed(lower.line->content)), "; start the line that is not the header with #");
    }
  }

  /// R's write.table(quote = FALSE) and pandas' to_string() number the rows and leave that column without a name.
  void refuse_unnamed_counter(const SampleRow &above) const {
    if (above.extent + 1 != width_ || &above + 1 != model_ || !have_row_numbers(rows_, first_row_)) return;
    refuse(above.line->number, "found ", counted(static_cast<Count>(above.extent), "word"), " above ", width_,
           " columns, of which the first may number the rows; name that column, remove it, or start this line with #");
  }

  void take_header(std::size_t header, std::size_t first_row) {
    const SampleRow &row = rows_[header];
    has_row_labels_ = has_row_label(row, *model_);
    if (has_row_labels_ && row.extent < model_->extent) layout_.names.emplace_back();
    for (std::size_t k = 0; k < row.extent; ++k) layout_.names.push_back(name_in(row.cells[k]));
    width_ = layout_.names.size();
    header_ = header;
    layout_.width_line = row.line->number;
    first_row_ = first_row;
  }

  /// What is above the header, or above the data, is a title unless it could be a row.
  void find_title() {
    const std::size_t end = header_.value_or(first_row_);
    for (std::size_t k = 0; k < end; ++k) {
      const SampleRow &row = rows_[k];
      const bool is_missing_value = row.extent == 0 && width_ == 1 && !header_;
      if ((row.extent == 0 && !is_missing_value) || (header_ ? row.is_names() : is_names(row))) continue;
      const auto first = std::find_if(row.kinds.begin(), row.kinds.end(), [](auto c) { return c != CellKind::kEmpty; });
      const bool starts_with_name = first != row.kinds.end() && *first == CellKind::kName;
      // Where rows start with text, so that a title may look like one, only its number of cells tells it from them.
      const bool is_like_model =
          !header_ && model_->kinds[0] == CellKind::kName && row.cells.size() == model_->cells.size();
      const bool fits = row.extent == width_ || is_like_model;
      const bool is_sentence =
          layout_.separator == kSpaces && !is_like_model && row.count(CellKind::kName) > row.filled() / 2;
      const bool is_title = header_ ? starts_with_name || !fits || (width_ > 1 && row.filled() == 1)
                                    : starts_with_name && (!fits || is_sentence);
      if (!is_title) {
        first_row_ = k;
        layout_.names.clear();
        has_row_labels_ = false;
        return;
      }
    }
    if (end > 0) {
      layout_.notes.push_back(end == 1 ? text("line ", rows_[0].line->number, " is read as a title")
                                       : text("lines ", rows_[0].line->number, " to ", rows_[end - 1].line->number,
                                              " are read as a title"));
    }
  }

  void take_names_from_comment() {
    const SampleRow row(sample_.comment, layout_.separator);
    const bool is_sentence = width_ == 1 && contains(trimmed(sample_.comment.content), ' ');
    if (row.extent != width_ || row.count(CellKind::kName) != width_ || is_sentence ||
        contains(sample_.comment.content, ':') || sample_.comment.number + 1 != rows_[0].line->number) {
      return;
    }
    for (std::size_t k = 0; k < width_; ++k) layout_.names.push_back(name_in(row.cells[k]));
  }

  void assign_roles() {
    layout_.roles.assign(width_, ColumnRole::kValues);
    const auto data = rows_.begin() + static_cast<std::ptrdiff_t>(first_row_);
    for (std::size_t k = 0; k < width_; ++k) {
      // Without a header, only a margin or a run of tabs is no column of missing values.
      const bool is_margin = k == 0 || layout_.roles[k - 1] == ColumnRole::kUnused;
      const bool is_spacing = rows_.end() - data > 1 && (is_margin || layout_.separator == '\t');
      if ((layout_.names.empty() ? is_spacing : layout_.names[k].empty()) &&
          std::all_of(data, rows_.end(), [k](const SampleRow &row) { return row.is_empty_at(k); })) {
        layout_.roles[k] = ColumnRole::kUnused;
      }
    }
    if (has_row_labels_) {
      layout_.roles[0] = ColumnRole::kRowLabels;
      layout_.notes.emplace_back("the first column is read as row labels");
    }
  }

  void measure_numbers() {
    for (std::size_t i = first_row_; i < rows_.size(); ++i) {
      for (std::size_t k = layout_.numeric_width; k < std::min(width_, rows_[i].extent); ++k) {
        if (rows_[i].kinds[k] == CellKind::kNumber) layout_.numeric_width = k + 1;
      }
    }
  }

  /// What has no name may be labels or column numbers, which would pass for data.
  void question_unnamed() {
    const std::size_t first = first_row_;
    if (!layout_.names.empty()) {
      if (layout_.names[0].empty() && layout_.roles[0] == ColumnRole::kValues)
        layout_.notes.emplace_back("the first column has no name, but is read as data");
    } else if (quote_first_cells_only(rows_, first) && have_row_numbers(rows_, first)) {
      refuse(rows_[first].line->number, "only the first column is in quotes, as R writes row labels; ",
             "write the table with row.names = FALSE, or with a header");
    } else if (starts_with_column_numbers(rows_)) {
      layout_.notes.push_back(text("line ", rows_[0].line->number,
                                   " is read as data; if it numbers the columns, as pandas does, start it with #"));
    }
  }

  const TableSample &sample_;
  const char *text_advice_;
  SampleRows rows_;
  const SampleRow *model_ = nullptr;  // the first row that is surely data
  std::size_t width_ = 0;
  std::size_t first_row_ = 0;
  std::optional<std::size_t> header_;
  bool has_row_labels_ = false;
  TableLayout layout_;
};

}  // namespace

TableLayout find_layout(const TableSample &sample, char separator, const char *text_advice) {
  return LayoutFinder(sample, separator, text_advice).find();
}

}  // namespace ibs::io
