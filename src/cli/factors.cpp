#include "cli/factors.h"

#include <cmath>
#include <iomanip>
#include <set>

#include "cli/options.h"
#include "io/collective.h"
#include "io/rows.h"

namespace ibs::cli {
namespace {

/// Replaces each of this rank's `cells` by its place among the distinct values of all ranks, which it returns.
std::vector<double> replace_by_places(double *cells, PetscInt rows) {
  std::set<double> own;
  std::copy_if(cells, cells + rows, std::inserter(own, own.end()), [](double v) { return std::isfinite(v); });
  const std::vector<double> all = io::gathered(PETSC_COMM_WORLD, std::vector<double>(own.begin(), own.end()));
  const std::set<double> distinct(all.begin(), all.end());
  std::vector<double> values(distinct.begin(), distinct.end());
  for (PetscInt i = 0; i < rows; ++i) {
    const auto place = std::lower_bound(values.begin(), values.end(), cells[i]) - values.begin();
    cells[i] = std::isfinite(cells[i]) ? static_cast<double>(place) : NAN;
  }
  return values;
}

/// Makes a factor of a column of numbers. `codes` becomes its cells.
void number_levels(front::TableColumn &column, PetscInt rows, std::vector<double> &codes) {
  codes.assign(column.cells, column.cells + rows);
  std::vector<std::string> &levels = column.levels.emplace();
  for (const double value : replace_by_places(codes.data(), rows)) levels.push_back(text(std::setprecision(16), value));
  column.cells = codes.data();
}

/// With the rows of `table`.
Owner<Mat> matrix_of(const front::Design &design, Mat table) {
  const PetscInt rows = local_shape_of(table).rows;
  auto count = static_cast<PetscInt>(design.columns().names.size());
  PetscInt own = PETSC_DECIDE;
  PetscInt own_end = 0;
  check(PetscSplitOwnership(PETSC_COMM_WORLD, &own, &count));
  check_mpi(MPI_Scan(&own, &own_end, 1, mpi_type<PetscInt>(), MPI_SUM, PETSC_COMM_WORLD));
  std::vector<PetscInt> columns(design.longest_row());
  std::vector<double> values(design.longest_row());
  std::vector<PetscInt> inside(rows);
  std::vector<PetscInt> outside(rows);
  for (PetscInt i = 0; i < rows; ++i) {
    const PetscInt length = design.fill_row(i, columns.data(), values.data());
    for (PetscInt k = 0; k < length; ++k) ++(columns[k] >= own_end - own && columns[k] < own_end ? inside : outside)[i];
  }
  Owner<Mat> a;
  check(
      MatCreateAIJ(PETSC_COMM_WORLD, rows, own, PETSC_DETERMINE, count, 0, inside.data(), 0, outside.data(), a.out()));
  PetscInt first = 0;
  check(MatGetOwnershipRange(a, &first, nullptr));
  for (PetscInt i = 0, row = first; i < rows; ++i, ++row) {
    const PetscInt length = design.fill_row(i, columns.data(), values.data());
    check(MatSetValues(a, 1, &row, length, columns.data(), values.data(), INSERT_VALUES));
  }
  check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return a;
}

}  // namespace

void number_labels(Vec labels) {
  const WriteEntries entries(labels);
  replace_by_places(entries.data(), entries.size());
}

void expand_factors(Owner<Mat> &a, InputColumns &columns, const std::vector<std::vector<std::string>> &levels,
                    Vec weights) {
  const std::vector<PetscInt> &factors = columns.factors_in_file();
  if (factors.empty()) return;
  if (!is_dense(a)) reject("-factors needs a table or a full array, and ", columns.path(), " is a sparse matrix");
  const Owner<Mat> read = std::move(a);
  const io::DenseValues cells(read);
  const PetscInt rows = local_shape_of(read).rows;
  const PetscInt first = columns.has_intercept() ? 1 : 0;
  std::vector<front::TableColumn> table;
  for (PetscInt j = first; j < columns.count(); ++j) table.push_back({columns.name_of(j), cells.column(j), {}});
  std::vector<std::vector<double>> codes(factors.size());
  for (std::size_t k = 0; k < factors.size(); ++k) {
    front::TableColumn &column = table[columns.place_of(factors[k]) - first];
    levels.empty() ? number_levels(column, rows, codes[k]) : static_cast<void>(column.levels = levels[k]);
  }
  std::optional<ReadEntries> of_rows;
  const front::Design design(PETSC_COMM_WORLD, std::move(table), rows,
                             weights != nullptr ? of_rows.emplace(weights).data() : nullptr, columns.has_intercept());
  a = matrix_of(design, read);
  columns.expand(design.columns());
}

}  // namespace ibs::cli
