#include "factor/selected_inversion.h"

#include <algorithm>
#include <cmath>

#include "petsc/lapack.h"

namespace ibs {

/// A panel has the columns J, and below them the rows R. With U = L_RJ L_JJ⁻¹:
///   Z_RJ = −Z_RR U  and  Z_JJ = (L_JJ L_JJᵀ)⁻¹ − Uᵀ Z_RJ.
/// Elimination makes R a clique, so all of Z_RR lies in the pattern of later panels.
SelectedInversion::SelectedInversion(kernels::Supernodal<PetscInt> l, PetscInt trailing, Reals trailing_inverse)
    : l_(l), trailing_(trailing), trailing_inverse_(std::move(trailing_inverse)) {
  std::int64_t entries = 0;
  for (PetscInt s = 0; s < l.count; ++s) {
    const Panel &panel = l.panels[s];
    entries = std::max(entries, panel.values + std::int64_t{panel.width} * panel.height);
    panel_of_.insert(panel_of_.end(), panel.width, s);
  }
  leading_ = static_cast<PetscInt>(panel_of_.size());
  z_.resize(entries);
  for (PetscInt s = l_.count; s-- > 0;) {
    const Panel &panel = l_.panels[s];
    double *z = z_.data() + panel.values;
    gather_clique(l_.rows + panel.rows + panel.width, panel.height - panel.width);
    panel.width == 1 ? invert_column(panel, z) : invert_block(panel, z);
  }
}

double SelectedInversion::operator()(PetscInt i, PetscInt j) const {
  if (i < j) std::swap(i, j);
  if (j >= leading_) return trailing_inverse_[static_cast<std::size_t>(j - leading_) * trailing_ + (i - leading_)];
  const Panel &panel = l_.panels[panel_of_[j]];
  const PetscInt *rows = l_.rows + panel.rows;
  const PetscInt *row =
      i - rows[0] < panel.width ? rows + (i - rows[0]) : std::lower_bound(rows + panel.width, rows + panel.height, i);
  if (row == rows + panel.height || *row != i) return NAN;
  return z_[panel.values + std::int64_t{j - rows[0]} * panel.height + (row - rows)];
}

/// The lower triangle of Z_RR.
void SelectedInversion::gather_clique(const PetscInt *rows, std::ptrdiff_t count) {
  clique_.resize(count * count);
  place_.resize(count);
  std::ptrdiff_t j = 0;
  while (j < count && rows[j] < leading_) {
    const Panel &later = l_.panels[panel_of_[rows[j]]];
    for (std::ptrdiff_t i = j, k = 0; i < count; place_[i++] = k)
      while (l_.rows[later.rows + k] != rows[i]) ++k;
    for (; j < count && place_[j] < later.width; ++j) {
      const double *column = z_.data() + later.values + place_[j] * later.height;
      for (std::ptrdiff_t i = j; i < count; ++i) clique_[j * count + i] = column[place_[i]];
    }
  }
  for (; j < count; ++j) {
    const double *column = trailing_inverse_.data() + static_cast<std::ptrdiff_t>(rows[j] - leading_) * trailing_;
    for (std::ptrdiff_t i = j; i < count; ++i) clique_[j * count + i] = column[rows[i] - leading_];
  }
}

/// Calls to the BLAS would cost more than the arithmetic.
void SelectedInversion::invert_column(const Panel &panel, double *z) const {
  const std::ptrdiff_t count = panel.height - 1;
  const double *l = l_.values + panel.values + 1;
  const double inverse = l_.values[panel.values];
  double *below = z + 1;
  std::fill_n(below, count, 0.0);
  double form = 0;
  for (std::ptrdiff_t j = 0; j < count; ++j) {
    const double *column = clique_.data() + j * count;
    double sum = below[j] + column[j] * l[j];
    for (std::ptrdiff_t i = j + 1; i < count; ++i) {
      below[i] += column[i] * l[j];
      sum += column[i] * l[i];
    }
    form += sum * l[j];
    below[j] = -inverse * sum;
  }
  z[0] = (1 + form) * inverse * inverse;
}

void SelectedInversion::invert_block(const Panel &panel, double *z) {
  const auto width = static_cast<PetscBLASInt>(panel.width);
  const auto height = static_cast<PetscBLASInt>(panel.height);
  const PetscBLASInt count = height - width;
  const double one = 1;
  const double minus_one = -1;
  const double zero = 0;
  u_.resize(static_cast<std::size_t>(width) * count);
  for (std::ptrdiff_t j = 0; j < width; ++j) {
    const double *column = l_.values + panel.values + j * height;
    double *copy = z + j * height;
    std::fill_n(copy, j, 0.0);
    std::copy(column + j, column + width, copy + j);
    copy[j] = 1 / column[j];  // the factor stores its inverse
    std::copy_n(column + width, count, u_.data() + j * count);
  }
  if (count > 0) BLAStrsm_("R", "L", "N", "N", &count, &width, &one, z, &height, u_.data(), &count);
  PetscBLASInt info = 0;
  LAPACKpotri_("L", &width, z, &height, &info);
  if (count == 0) return;
  BLASsymm_("L", "L", &count, &width, &minus_one, clique_.data(), &count, u_.data(), &count, &zero, z + width, &height);
  BLASgemm_("T", "N", &width, &width, &count, &minus_one, u_.data(), &count, z + width, &height, &one, z, &height);
}

}  // namespace ibs
