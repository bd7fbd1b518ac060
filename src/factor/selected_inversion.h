// Z = (L Lᵀ)⁻¹ on the pattern of L, for about twice the work of the factorization (Takahashi, Fagan and Chin 1973).
#pragma once

#include <petscsys.h>

#include "kernels/buffer.h"
#include "kernels/supernodal.h"

namespace ibs {

/// Rows and columns are places in the factor, which must outlive this object.
class SelectedInversion {
 public:
  /// `l` has the leading columns of L, and the lower triangle of Z on the `trailing` others is given by columns.
  explicit SelectedInversion(kernels::Supernodal<PetscInt> l, PetscInt trailing = 0, Reals trailing_inverse = {});

  /// In either triangle. NaN outside the pattern.
  [[nodiscard]] double operator()(PetscInt i, PetscInt j) const;

 private:
  using Panel = kernels::FactorPanel<PetscInt>;

  void gather_clique(const PetscInt *rows, std::ptrdiff_t count);
  void invert_column(const Panel &panel, double *z) const;
  void invert_block(const Panel &panel, double *z);

  kernels::Supernodal<PetscInt> l_;
  PetscInt leading_ = 0;
  PetscInt trailing_;
  Reals trailing_inverse_;
  Buffer<PetscInt> panel_of_;  // each leading column
  Reals z_;                    // laid out as L is
  Reals clique_;
  Reals u_;
  Buffer<std::ptrdiff_t> place_;  // of the clique's rows in a later panel
};

}  // namespace ibs
