#include "phat/dense/square.h"

#include <algorithm>
#include <cmath>

#include "petsc/lapack.h"

namespace ibs {

void Square::sum_over_ranks(MPI_Comm comm) {
  constexpr std::size_t kChunk = std::size_t{1} << 18;  // MPI counts in int, and buffers what it sums
  for (std::size_t at = 0; at < values.size(); at += kChunk)
    reduce_in_place(comm, values.data() + at, static_cast<int>(std::min(kChunk, values.size() - at)), MPI_SUM);
}

bool Square::factor(MPI_Comm comm) {
  PetscBLASInt info = 0;
  if (n > 0) LAPACKpotrf_("U", &n, values.data(), &n, &info);
  return on_all_ranks(comm, info == 0 && (n == 0 || std::isfinite(values.back())));
}

template <class T>
void TriangularSolver::solve_any(const Buffer<T> &r, Buffer<T> &z) const {
  Buffer<T> whole(r_.n, T{});
  for (PetscInt j = 0; j < count_; ++j) whole[first_ + j] = scale_[first_ + j] * r[j];
  r_.solve_sum(comm_, whole);
  for (PetscInt j = 0; j < count_; ++j) z[j] = scale_[first_ + j] * whole[first_ + j];
}

Square Square::inverse() const {
  Square inverted = *this;
  PetscBLASInt info = 0;
  if (n > 0) LAPACKpotri_("U", &n, inverted.values.data(), &n, &info);
  return inverted;
}

Reals TriangularSolver::inverse_diagonal() {
  Square inverse = r_.inverse();
  Reals diagonal(count_);
  for (PetscInt j = first_; j < first_ + count_; ++j) diagonal[j - first_] = scale_[j] * inverse(j, j) * scale_[j];
  return diagonal;
}

SelectedInverse TriangularSolver::selected_inverse() {
  return {[self = rank_in(comm_)](PetscInt) { return self; },
          [this, inverse = std::make_shared<Square>(r_.inverse())](PetscInt i, PetscInt j) {
            return scale_[i] * (*inverse)(j, i) * scale_[j];
          }};
}

Reals TriangularSolver::forms_of_scaled_rows(double *panel, PetscBLASInt rows, PetscBLASInt stride) const {
  const double one = 1;
  BLAStrsm_("R", "U", "N", "N", &rows, &r_.n, &one, r_.values.data(), &r_.n, panel, &stride);
  Reals forms(rows, 0.0);
  for (std::ptrdiff_t j = 0; j < r_.n; ++j)
    for (std::ptrdiff_t i = 0; i < rows; ++i) forms[i] += panel[j * stride + i] * panel[j * stride + i];
  return forms;
}

void TriangularSolver::solve(const Pairs &r, Pairs &z, Lanes) { solve_any(r, z); }
void TriangularSolver::solve_wide(const Wides &r, Wides &z) { solve_any(r, z); }

}  // namespace ibs
