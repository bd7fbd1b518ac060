// Feeds the rows of a sparse or dense matrix to BLAS 3, a dense panel at a time.
#pragma once

#include <algorithm>

#include "petsc/lapack.h"
#include "system/dense_rows.h"
#include "system/sparse_rows.h"

namespace ibs {

constexpr PetscBLASInt kPanelRows = 520;  // no power of two, whose columns would share cache sets

/// Calls visit(length, global columns, values) for each local row of √W A that counts. Rounding the root does no harm
/// to a preconditioner.
template <class Visit>
void for_each_row(const SparseRows &a, const Visit &visit) {
  const PetscInt first = a.columns()->rstart;
  std::vector<PetscInt> global;
  std::vector<double> weighted;
  const auto renumbered = [&](const PetscInt *table) {
    return [&, table](const SparseRow &row) {
      global.resize(row.length);
      for (PetscInt k = 0; k < row.length; ++k)
        global[k] = table != nullptr ? table[row.columns[k]] : first + row.columns[k];
      if (row.weight == 1) return visit(row.length, global.data(), row.values);
      weighted.resize(row.length);
      for (PetscInt k = 0; k < row.length; ++k) weighted[k] = std::sqrt(row.weight) * row.values[k];
      visit(row.length, global.data(), weighted.data());
    };
  };
  a.for_each_interior_row(renumbered(nullptr));
  a.for_each_boundary_row(renumbered(a.boundary_columns()));
}

/// Calls use(panel, rows, stride) until the local rows that count in √W A · diag(scale) are through. A panel is stored
/// by columns, and may be overwritten.
template <class T, class Use>
void for_each_panel(const Rows &a, const Reals &scale, const Use &use) {
  const PetscInt local_rows = local_shape_of(a.matrix()).rows;
  const auto stride = static_cast<PetscBLASInt>(std::min<PetscInt>(kPanelRows, local_rows));
  Buffer<T> panel(stride * scale.size());
  if (a.storage() == RowStorage::kSparse) {
    PetscBLASInt filled = 0;
    for_each_row(as_sparse(a), [&](PetscInt length, const PetscInt *j, const double *values) {
      if (filled == 0) std::fill(panel.begin(), panel.end(), T{});
      for (PetscInt k = 0; k < length; ++k)
        panel[filled + static_cast<std::size_t>(j[k]) * stride] = static_cast<T>(values[k] * scale[j[k]]);
      if (++filled == stride) use(panel.data(), std::exchange(filled, 0), stride);
    });
    if (filled > 0) use(panel.data(), filled, stride);
    return;
  }
  const kernels::DenseView &view = static_cast<const DenseRows &>(a).view();
  for (PetscInt next = 0; next < local_rows;) {
    std::vector<PetscInt> kept;
    for (; next < local_rows && static_cast<PetscBLASInt>(kept.size()) < stride; ++next)
      if (a.weight(next) != 0) kept.push_back(next);
    if (kept.empty()) break;
    const auto rows = static_cast<PetscBLASInt>(kept.size());
    Reals roots(kept.size());
    for (std::size_t k = 0; k < kept.size(); ++k) roots[k] = std::sqrt(a.weight(kept[k]));
    const bool contiguous = kept.back() - kept.front() + 1 == rows;
    for (std::size_t j = 0; j < scale.size(); ++j) {
      const double *from = view.value + j * view.stride;
      const double factor = scale[j];
      T *to = panel.data() + j * stride;
      if (contiguous) {
        std::transform(from + kept[0], from + kept[0] + rows, roots.begin(), to,
                       [=](double v, double root) { return static_cast<T>(v * root * factor); });
      } else {
        std::transform(kept.begin(), kept.end(), roots.begin(), to,
                       [=](PetscInt i, double root) { return static_cast<T>(from[i] * root * factor); });
      }
    }
    use(panel.data(), rows, stride);
  }
}

}  // namespace ibs
