#include "cli/solution_table.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "cli/options.h"

namespace ibs::cli {
namespace {

constexpr PetscInt kShownEntries = 20;
constexpr int kFieldWidth = 16;
constexpr std::size_t kShownFits = 4;

/// A column of the table. It has entries on rank 0 only.
struct TableColumn {
  std::string heading;
  std::vector<std::string> cells;
};

/// The entries that the table shows, and the count of those that find no room. The levels of factors take none.
struct ShownEntries {
  ShownEntries(PetscInt n, const std::vector<front::Factor> &factors) {
    PetscInt next = 0;
    PetscInt room = kShownEntries;
    const auto take_until = [&](PetscInt end) {
      for (; next < end && room > 0; --room) places.push_back(next++);
      more += end - next;
    };
    for (const front::Factor &factor : factors) {
      take_until(factor.first);
      for (PetscInt k = 0; k < factor.columns && !factor.is_large(); ++k) places.push_back(factor.first + k);
      next = factor.first + factor.columns;
    }
    take_until(n);
  }

  std::vector<PetscInt> places;
  PetscInt more = 0;
};

TableColumn table_column(std::string heading, Vec v, const std::vector<PetscInt> &places) {
  TableColumn column{std::move(heading), {}};
  const std::vector<double> values = leading_entries(v, places.empty() ? 0 : places.back() + 1);
  for (std::size_t k = 0; k < places.size() && !values.empty(); ++k)
    column.cells.push_back(std::isnan(values[places[k]]) ? "-" : precisely(values[places[k]]));
  return column;
}

/// The last cell gets no padding.
template <class Cell>
std::string table_line(const std::string &start, int width, const std::vector<TableColumn> &columns,
                       const Cell &cell_of) {
  constexpr int kCellWidth = 17;  // a sign, ten digits, a point and an exponent, and a space
  std::string line = text(std::left, std::setw(width), start, " ");
  for (const TableColumn &column : columns) line += text(std::left, std::setw(kCellWidth), cell_of(column), " ");
  return line.substr(0, line.find_last_not_of(' ') + 1);
}

}  // namespace

std::string precisely(double value) { return text(std::setprecision(10), value); }

void print_field(const char *name, const std::string &value) {
  print(text(std::left, std::setw(kFieldWidth), name, value));
}

void SolutionTable::print() const {
  const PetscInt n = length_of(x[0]);
  if (destination) print_field("x", "written to " + io::shown_name(*destination));
  if (names.empty() && errors.empty() && (destination || n > kShownEntries)) {
    if (!destination) print_field("x", "not written; give -o FILE");
    return;
  }
  const ShownEntries shown(n, factors);
  std::vector<TableColumn> columns;
  for (std::size_t k = 0; k < std::min(x.size(), kShownFits); ++k) {
    const std::string heading = x.size() == 1 ? "value" : b_names.empty() ? text("b ", k + 1) : b_names[k];
    columns.push_back(table_column(heading, x[k], shown.places));
    if (!errors.empty()) columns.push_back(table_column("standard error", errors[k], shown.places));
  }
  if (names.empty() && columns.size() == 1) {
    std::string line;
    for (const std::string &cell : columns[0].cells) line += (line.empty() ? "" : " ") + cell;
    return print_field("x", line);
  }
  if (!undetermined.empty()) {
    TableColumn &marks = columns.emplace_back();
    for (const PetscInt j : shown.places)
      marks.cells.emplace_back(std::binary_search(undetermined.begin(), undetermined.end(), j) ? "not determined" : "");
  }
  int width = kFieldWidth - 1;
  for (const PetscInt j : shown.places)
    width = std::max(width, names.empty() ? 0 : static_cast<int>(names[j].size()) + 2);
  const char *title = destination ? "" : "x";
  if (columns.size() > 1) cli::print(table_line(title, width, columns, [](const TableColumn &c) { return c.heading; }));
  if (columns.size() == 1 && !destination) cli::print(title);
  for (std::size_t j = 0; j < columns[0].cells.size(); ++j) {
    cli::print(table_line("  " + (names.empty() ? text(j + 1) : names[shown.places[j]]), width, columns,
                          [&](const TableColumn &c) { return c.cells[j]; }));
  }
  for (const front::Factor &factor : factors) {
    if (factor.is_large()) cli::print(text("  and ", factor.columns, " levels of ", factor.name));
  }
  if (shown.more > 0)
    cli::print(text("  and ", shown.more, " more", errors.empty() ? "" : "; -report FILE has all standard errors"));
  if (x.size() > kShownFits) cli::print(text("  and ", x.size() - kShownFits, " more right-hand sides"));
}

}  // namespace ibs::cli
