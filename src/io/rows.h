// The local rows of a Mat, whatever its storage.
#pragma once

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

#include "petsc/algebra.h"

namespace ibs::io {

/// The local values of a dense Mat, for as long as this object lives.
class DenseValues {
 public:
  explicit DenseValues(Mat a) : matrix_(a) {
    check(MatDenseGetLDA(a, &stride_));
    check(MatDenseGetArrayRead(a, &values_));
  }
  DenseValues(const DenseValues &) = delete;
  DenseValues &operator=(const DenseValues &) = delete;
  ~DenseValues() { static_cast<void>(MatDenseRestoreArrayRead(matrix_, &values_)); }

  [[nodiscard]] const PetscScalar *column(PetscInt j) const { return values_ + static_cast<std::size_t>(j) * stride_; }

 private:
  Mat matrix_;
  PetscInt stride_ = 0;
  const PetscScalar *values_ = nullptr;
};

struct Row {
  PetscInt index = 0;  // global
  PetscInt length = 0;
  const PetscInt *columns = nullptr;
  const PetscScalar *values = nullptr;
};

/// Calls `visit`, which must not throw, with each local Row in order: `count` of them, after the first `skipped`.
template <class Visit>
void for_each_row(Mat a, Visit &&visit, PetscInt skipped = 0, PetscInt count = std::numeric_limits<PetscInt>::max()) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(a, &first, &end));
  end = first + skipped + std::min(count, end - first - skipped);
  if (!is_dense(a)) {
    for (Row row{first + skipped}; row.index < end; ++row.index) {
      check(MatGetRow(a, row.index, &row.length, &row.columns, &row.values));
      visit(row);
      check(MatRestoreRow(a, row.index, &row.length, &row.columns, &row.values));
    }
    return;
  }
  const DenseValues dense(a);
  const PetscInt length = shape_of(a).columns;
  std::vector<PetscInt> columns(length);
  std::iota(columns.begin(), columns.end(), 0);
  std::vector<PetscScalar> values(length);
  for (PetscInt i = first + skipped; i < end; ++i) {
    for (PetscInt j = 0; j < length; ++j) values[j] = dense.column(j)[i - first];
    visit(Row{i, length, columns.data(), values.data()});
  }
}

}  // namespace ibs::io
