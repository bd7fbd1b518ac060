// The outer solve under way, and the accuracy that it needs of each inner solve with S.
#pragma once

#include <petscksp.h>

#include <optional>

#include "petsc/owner.h"

namespace ibs {

class OuterSolve {
 public:
  /// `ksp` is about to solve with the right-hand side `f`. Collective.
  void start(KSP ksp, Vec f);
  /// False once that solve has ended, or its KSP is gone.
  [[nodiscard]] bool is_running() const;
  /// The residual that an inner solve may leave, whose right-hand side has the norm `inner` and was made from a vector
  /// of the norm `outer`. Only while the solve is running.
  double allowed_residual(double inner, double outer);

 private:
  KSP ksp_ = nullptr;            // a reference would make a cycle, since the KSP owns the PC
  Owner<PetscContainer> token_;  // the KSP holds another reference to it for as long as it lives
  double rtol_ = 0;
  double target_ = 0;            // of the outer residual
  std::optional<double> share_;  // of the middle block in the first residual
};

}  // namespace ibs
