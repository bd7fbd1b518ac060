#include "generators/rows.h"

#include <algorithm>
#include <cmath>

#include "generators/random.h"

namespace ibs::generators {
namespace {

/// This rank's rows in PETSc's default layout.
std::pair<PetscInt, PetscInt> owned_range(MPI_Comm comm, PetscInt count) {
  PetscInt local = PETSC_DECIDE;
  check(PetscSplitOwnership(comm, &local, &count));
  PetscInt end = 0;
  check_mpi(MPI_Scan(&local, &end, 1, MPIU_INT, MPI_SUM, comm));
  return {end - local, end};
}

Owner<Vec> filled(Owner<Vec> v, const Entries &entry) {
  const PetscInt first = first_index_of(v);
  const WriteEntries entries(v);
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = entry(first + i);
  return v;
}

std::vector<PetscInt> random_permutation(PetscInt count, int seed) {
  std::vector<PetscInt> number(count);
  Random random(Random::kChoice, seed);
  for (PetscInt j = 0; j < count; ++j) {
    number[j] = j;
    std::swap(number[j], number[random.below(j + 1)]);
  }
  return number;
}

}  // namespace

Owner<Mat> sparse_matrix(const Rows &rows, MPI_Comm comm) {
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
  Row row;
  for (auto [i, end] = owned_range(comm, rows.count); i < end; ++i) {
    row.clear();
    rows.fill(i, row);
    std::sort(row.begin(), row.end());
    PetscInt previous = -1;
    for (const auto &[column, value] : row) {
      if (std::exchange(previous, column) == column) {
        values.back() += value;
      } else {
        columns.push_back(column);
        values.push_back(value);
      }
    }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  Owner<Mat> a;
  check(MatCreate(comm, a.out()));
  check(MatSetSizes(a, PETSC_DECIDE, PETSC_DECIDE, rows.count, rows.columns));
  check(MatSetType(a, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(a, starts.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(a, starts.data(), columns.data(), values.data()));
  return a;
}

Owner<Mat> dense_matrix(const Rows &rows, MPI_Comm comm) {
  Owner<Mat> a;
  check(MatCreateDense(comm, PETSC_DECIDE, PETSC_DECIDE, rows.count, rows.columns, nullptr, a.out()));
  const auto [first, end] = owned_range(comm, rows.count);
  const auto height = static_cast<std::size_t>(end - first);
  PetscScalar *values = nullptr;
  check(MatDenseGetArray(a, &values));
  Row row;
  for (PetscInt i = first; i < end; ++i) {
    row.clear();
    rows.fill(i, row);
    for (const auto &[column, value] : row) values[column * height + (i - first)] += value;
  }
  check(MatDenseRestoreArray(a, &values));
  check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return a;
}

Owner<Vec> right_side(Mat a, const Entries &entry) { return filled(range_vector(a), entry); }
Owner<Vec> unknowns(Mat a, const Entries &entry) { return filled(domain_vector(a), entry); }

PetscScalar normal_entry(PetscInt i) { return Random(Random::kRightSide, i).normal(); }

Rows stack(const Rows &top, const Rows &bottom) {
  return {top.count + bottom.count, top.columns,
          [=](PetscInt i, Row &row) { i < top.count ? top.fill(i, row) : bottom.fill(i - top.count, row); }};
}

Rows select(const Rows &rows, PetscInt count, const Selection &pick) {
  return {count, rows.columns, [=](PetscInt i, Row &row) { rows.fill(pick(i), row); }};
}

Rows weighted(const Rows &rows, const Entries &weight) {
  return {rows.count, rows.columns, [=](PetscInt i, Row &row) {
            rows.fill(i, row);
            const PetscScalar factor = weight(i);
            for (auto &entry : row) entry.second *= factor;
          }};
}

Rows with_random_weights(const Rows &rows, double decades) {
  return weighted(rows, [=](PetscInt i) { return Random(Random::kWeights, i).log_uniform(decades); });
}

Rows shuffled(const Rows &rows) {
  return select(rows, rows.count, [order = random_permutation(rows.count, -2)](PetscInt i) { return order[i]; });
}

Rows renumbered(const Rows &rows) {
  const std::vector<PetscInt> number = random_permutation(rows.columns, -1);
  return {rows.count, rows.columns, [=](PetscInt i, Row &row) {
            rows.fill(i, row);
            for (auto &entry : row) entry.first = number[entry.first];
          }};
}

Rows diagonal_rows(PetscInt count, PetscInt columns, PetscScalar value) {
  return {count, columns, [=](PetscInt i, Row &row) {
            if (i < columns) row.emplace_back(i, value);
          }};
}

Rows full_rows(PetscInt count, PetscInt columns) {
  return {count, columns, [=](PetscInt i, Row &row) {
            Random random(Random::kDenseRows, i);
            for (PetscInt j = 0; j < columns; ++j) row.emplace_back(j, random.normal() / std::sqrt(columns));
          }};
}

Rows scattered_rows(PetscInt count, PetscInt columns, int per_row, double decades) {
  return {count, columns, [=](PetscInt i, Row &row) {
            Random random(Random::kEntries, i);
            for (int k = 0; k < per_row; ++k) {
              const PetscInt j = random.below(columns);
              row.emplace_back(j, random.normal() * Random(Random::kWeights, j).log_uniform(decades));
            }
          }};
}

Rows correlated_rows(PetscInt count, PetscInt columns, double correlation) {
  const double fresh = std::sqrt(1 - correlation * correlation);
  return {count, columns, [=](PetscInt i, Row &row) {
            Random random(Random::kEntries, i);
            double value = random.normal();
            for (PetscInt j = 0; j < columns; ++j) {
              row.emplace_back(j, value);
              value = correlation * value + fresh * random.normal();
            }
          }};
}

Grid Grid::scaled(double scale) const {
  return {std::max<PetscInt>(4, std::lround(side * std::pow(scale, 1.0 / dimensions))), dimensions};
}

PetscInt Grid::stride(int direction) const {
  PetscInt product = 1;
  for (int d = 0; d < direction; ++d) product *= side;
  return product;
}

double Grid::smallest_eigenvalue() const { return 4 * dimensions * std::pow(std::sin(PETSC_PI / (2 * side + 2)), 2); }

Rows Grid::stacked_gradient() const {
  const PetscInt per_direction = stride(dimensions - 1) * (side + 1);
  return {dimensions * per_direction, points(), [per_direction, grid = *this](PetscInt i, Row &row) {
            const PetscInt step = grid.stride(static_cast<int>(i / per_direction));
            const PetscInt edge = i % per_direction;
            const PetscInt position = edge / step % (grid.side + 1);
            const PetscInt point = edge % step + step * (position + grid.side * (edge / step / (grid.side + 1)));
            if (position > 0) row.emplace_back(point - step, -1);
            if (position < grid.side) row.emplace_back(point, 1);
          }};
}

Rows Grid::gradient() const {
  // Each point has the edge before it in each direction; the edges to the far boundary come last.
  const PetscInt inner = dimensions * points();
  const Rows stacked = stacked_gradient();
  return select(stacked, stacked.count, [inner, grid = *this, total = stacked.count](PetscInt i) {
    const int direction = static_cast<int>(i % grid.dimensions);
    const PetscInt step = grid.stride(direction);
    const PetscInt offset = direction * (total / grid.dimensions);
    const PetscInt index = (i < inner ? i : i - inner) / grid.dimensions;
    if (i < inner) return offset + index + step * (index / (step * grid.side));
    return offset + index % step + step * (grid.side + (grid.side + 1) * (index / step));
  });
}

PetscInt scaled_count(double full, double scale) { return std::max<PetscInt>(20, std::lround(full * scale)); }

}  // namespace ibs::generators
