// A small dense matrix of which every rank holds a copy.
#pragma once

#include <petscsys.h>

#include "kernels/triangular.h"
#include "petsc/mpi.h"
#include "phat/invertible.h"
#include "phat/phat_solver.h"

namespace ibs {

/// Stored by columns. Only the upper triangle is used.
struct Square {
  PetscBLASInt n = 0;
  Reals values;

  Square() = default;
  explicit Square(PetscInt size) : n(static_cast<PetscBLASInt>(size)), values(static_cast<std::size_t>(n) * n, 0.0) {}

  double &operator()(PetscInt i, PetscInt j) { return values[i + static_cast<std::size_t>(j) * n]; }

  void sum_over_ranks(MPI_Comm comm);
  /// Becomes R with RᵀR = this. False, on all ranks, if it is not positive definite.
  bool factor(MPI_Comm comm);
  /// With R in place: (RᵀR)⁻¹.
  [[nodiscard]] Square inverse() const;
  /// With R in place: x ← (RᵀR)⁻¹x, where the ranks' x add up to the right-hand side and all get the answer.
  template <class T>
  void solve_sum(MPI_Comm comm, Buffer<T> &x) const {
    reduce_in_place(comm, reinterpret_cast<double *>(x.data()), static_cast<int>(sizeof(T) / sizeof(double) * n),
                    MPI_SUM);
    kernels::solve_with_upper(values.data(), n, x.data());
  }
};

/// P̂ = C⁻¹RᵀR C⁻¹ with C = diag(scale).
class TriangularSolver final : public PHatSolver, public Invertible {
 public:
  /// This rank has `count` entries from `first` on; `scale` has all n.
  TriangularSolver(MPI_Comm comm, PetscInt first, PetscInt count, Square r, Reals scale)
      : comm_(comm), first_(first), count_(count), r_(std::move(r)), scale_(std::move(scale)) {}

  void solve(const Pairs &r, Pairs &z, Lanes) override;
  void solve_wide(const Wides &r, Wides &z) override;
  Reals inverse_diagonal() override;
  SelectedInverse selected_inverse() override;

  [[nodiscard]] const Reals &scale() const { return scale_; }
  /// aᵀP̂⁻¹a for rows a · diag(scale), which a panel holds by columns. It overwrites the panel.
  Reals forms_of_scaled_rows(double *panel, PetscBLASInt rows, PetscBLASInt stride) const;

 private:
  template <class T>
  void solve_any(const Buffer<T> &r, Buffer<T> &z) const;

  MPI_Comm comm_;
  PetscInt first_;
  PetscInt count_;
  Square r_;
  Reals scale_;
};

}  // namespace ibs
