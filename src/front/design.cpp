#include "front/design.h"

#include <algorithm>
#include <cmath>
#include <locale>
#include <numeric>
#include <sstream>

#include "front/reference_levels.h"
#include "petsc/mpi.h"
#include "petsc/text.h"

namespace ibs::front {
namespace {

/// Empty unless every level is a number.
std::vector<double> values_of(const std::vector<std::string> &levels) {
  std::vector<double> values;
  std::istringstream stream;
  stream.imbue(std::locale::classic());
  for (const std::string &level : levels) {
    stream.clear();
    stream.str(level);
    if (!(stream >> values.emplace_back()) || !stream.eof()) return {};
  }
  return values;
}

/// The levels that occur in a row that counts, in the order of their columns.
std::vector<PetscInt> levels_in_use(MPI_Comm comm, const TableColumn &column, const std::vector<std::string> &levels,
                                    const std::vector<bool> &counts) {
  std::vector<int> occurs(levels.size(), 0);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i]) occurs[static_cast<std::size_t>(column.cells[i])] = 1;
  }
  reduce_in_place(comm, occurs.data(), static_cast<int>(occurs.size()), MPI_MAX);
  std::vector<PetscInt> used;
  for (std::size_t level = 0; level < occurs.size(); ++level) {
    if (occurs[level] != 0) used.push_back(static_cast<PetscInt>(level));
  }
  if (column.keeps_order) return used;
  const std::vector<double> values = values_of(levels);
  std::sort(used.begin(), used.end(), [&](PetscInt a, PetscInt b) {
    return values.empty() || values[a] == values[b] ? levels[a] < levels[b] : values[a] < values[b];
  });
  return used;
}

std::vector<bool> rows_that_count(const std::vector<TableColumn> &table, PetscInt rows, const double *weights) {
  std::vector<bool> counts(rows, true);
  for (PetscInt i = 0; i < rows && weights != nullptr; ++i) counts[i] = weights[i] != 0;
  for (const TableColumn &column : table) {
    for (PetscInt i = 0; i < rows && column.levels; ++i) {
      if (std::isnan(column.cells[i])) counts[i] = false;
    }
  }
  return counts;
}

}  // namespace

bool Factor::is_large() const {
  constexpr PetscInt kMostShown = 12;  // the months
  return columns > kMostShown;
}

std::string Factor::summary() const {
  constexpr std::size_t kShown = 5;
  const std::size_t levels = columns + references.size();
  std::string line = text(name, ": ", levels, levels == 1 ? " level, " : " levels, ",
                          references.empty()       ? "no reference"
                          : references.size() == 1 ? "reference "
                                                   : "references ");
  for (std::size_t k = 0; k < std::min(kShown, references.size()); ++k) line += (k > 0 ? ", " : "") + references[k];
  return references.size() > kShown ? text(line, " and ", references.size() - kShown, " more") : line;
}

Design::Design(MPI_Comm comm, std::vector<TableColumn> table, PetscInt rows, const double *weights, bool intercept)
    : table_(std::move(table)), intercept_(intercept) {
  const std::vector<bool> counts = rows_that_count(table_, rows, weights);
  std::vector<FactorCodes> factors;
  for (const TableColumn &column : table_) {
    if (const auto &levels = column.levels)
      factors.push_back({column.cells, levels->size(), levels_in_use(comm, column, *levels, counts)});
  }
  const std::vector<std::vector<bool>> is_reference = choose_references(comm, factors, counts, intercept);

  const auto add_column = [&](std::string name, PetscInt source) {
    columns_.names.push_back(std::move(name));
    columns_.sources.push_back(source);
    return static_cast<PetscInt>(columns_.names.size() - 1);
  };
  if (intercept) add_column("intercept", -1);
  for (const TableColumn &column : table_) {
    const auto source = static_cast<PetscInt>(places_.size());
    const auto &levels = column.levels;
    if (!levels) {
      places_.push_back({add_column(column.name, source)});
      continue;
    }
    const std::size_t k = columns_.factors.size();
    Factor factor{column.name, static_cast<PetscInt>(columns_.names.size()), 0, {}};
    std::vector<PetscInt> &places = places_.emplace_back(levels->size(), kAbsent);
    for (const PetscInt level : factors[k].in_use) {
      const std::string &label = (*levels)[level];
      places[level] = is_reference[k][level] ? kReference : add_column(column.name + "=" + label, source);
      if (is_reference[k][level]) factor.references.push_back(label);
    }
    factor.columns = static_cast<PetscInt>(columns_.names.size()) - factor.first;
    columns_.factors.push_back(std::move(factor));
  }
}

PetscInt Design::fill_row(PetscInt row, PetscInt *columns, double *values) const {
  PetscInt length = 0;
  const auto add = [&](PetscInt column, double value) {
    columns[length] = column;
    values[length++] = value;
  };
  if (intercept_) add(0, 1);
  for (std::size_t j = 0; j < table_.size(); ++j) {
    const double cell = table_[j].cells[row];
    if (!table_[j].levels) {
      if (cell != 0) add(places_[j][0], cell);
      continue;
    }
    const PetscInt place = std::isnan(cell) ? kAbsent : places_[j][static_cast<std::size_t>(cell)];
    if (place >= 0) add(place, 1);
    if (place != kAbsent) continue;
    length = 0;
    if (!columns_.names.empty()) add(0, NAN);
    break;
  }
  return length;
}

}  // namespace ibs::front
