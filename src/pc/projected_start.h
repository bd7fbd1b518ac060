// The start of an inner solve from an earlier one.
#pragma once

#include "petsc/algebra.h"

namespace ibs {

/// With P̂ = S, the second right-hand side of an outer solve is parallel to the first, but for the first's residual.
/// KSPGuess does the same at the price of two products with S in each solve, and this needs none.
class ProjectedStart {
 public:
  /// `solution` solves S y = `rhs`, as accurately as later solves need it.
  void remember(Owner<Vec> rhs, Owner<Vec> solution) {
    size_ = norm(rhs);
    rhs_ = std::move(rhs);
    solution_ = std::move(solution);
  }
  void forget() { *this = {}; }

  /// Takes the part of `rhs` that is parallel to the remembered one out of it, and returns its coefficient.
  PetscScalar take_from(Vec rhs) const {
    const PetscScalar coefficient = size_ > 0 ? dot(rhs, rhs_) / size_ / size_ : 0;
    if (coefficient != 0) add(rhs, -coefficient, rhs_);
    return coefficient;
  }
  /// Adds the solution for that part.
  void add_to(Vec solution, PetscScalar coefficient) const {
    if (coefficient != 0) add(solution, coefficient, solution_);
  }

 private:
  Owner<Vec> rhs_;
  Owner<Vec> solution_;
  PetscReal size_ = 0;
};

}  // namespace ibs
