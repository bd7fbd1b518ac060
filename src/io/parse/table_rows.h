// What the first rows of a table look like: names, numbers, units, labels.
#pragma once

#include <algorithm>
#include <vector>

#include "io/parse/table_cells.h"
#include "io/parse/table_layout.h"

namespace ibs::io {

struct SampleRow {
  SampleRow(const TableLine &source, char separator);

  [[nodiscard]] std::size_t count(CellKind kind, std::size_t from = 0) const {
    return std::count(kinds.begin() + static_cast<std::ptrdiff_t>(from), kinds.end(), kind);
  }
  [[nodiscard]] bool is_numeric(std::size_t from = 0) const {
    return count(CellKind::kNumber, from) > 0 && count(CellKind::kName, from) + count(CellKind::kDamaged, from) == 0;
  }
  [[nodiscard]] bool is_names() const {
    const std::size_t names = count(CellKind::kName);
    return count(CellKind::kNumber) == 0 && names > 0 && names >= count(CellKind::kDamaged);
  }
  [[nodiscard]] bool is_empty_at(std::size_t k) const { return k >= extent || kinds[k] == CellKind::kEmpty; }
  [[nodiscard]] std::size_t filled() const { return cells.size() - count(CellKind::kEmpty); }

  const TableLine *line;
  Cells cells;
  std::vector<CellKind> kinds;
  std::size_t extent = 0;
};
using SampleRows = std::vector<SampleRow>;

/// As a column without a unit is marked.
bool is_dash(const Cell &cell);

/// As in "(m),(kg)" and "m,-,kg". A unit without brackets stands where `data` has a number, and only a dash tells it
/// from a name.
bool is_units(const SampleRow &row, const SampleRow &data);

/// Whether the first cell of `row` labels it: R and pandas leave that column's name empty or out.
bool has_row_label(const SampleRow &header, const SampleRow &row);

/// Whether the first row has names such as "2019" or "1st", which only their quotes tell from the data below.
bool starts_with_quoted_names(const SampleRows &rows);

/// Whether the first row is ",0,1,2" and the rows below start with 0, 1, 2, as pandas writes a frame that has no names.
bool starts_with_pandas_frame(const SampleRows &rows);

/// Whether the first row is "0,1,2" above rows of reals, as pandas writes that frame without its index.
bool starts_with_column_numbers(const SampleRows &rows);

/// Whether there are several rows from `first` on, and they start with distinct whole numbers.
bool have_row_numbers(const SampleRows &rows, std::size_t first);

/// Whether the rows from `first` on have their first cell in quotes, and no other.
bool quote_first_cells_only(const SampleRows &rows, std::size_t first);

}  // namespace ibs::io
