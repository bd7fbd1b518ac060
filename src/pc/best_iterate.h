// The iterate with the smallest residual, for an inner solve that stops at its limit.
#pragma once

#include <petscksp.h>

#include "petsc/algebra.h"

namespace ibs {

/// On a numerically singular P̂, CG's residual swings over orders of magnitude, and its last iterate is an arbitrary
/// one.
class BestIterate {
 public:
  /// Starts or stops watching the solves of `ksp`, which must not go on after this object is gone.
  void watch(KSP ksp, bool enabled) {
    enabled_ = enabled;
    has_iterate_ = false;
    if (enabled) check(KSPMonitorSet(ksp, monitor, this, nullptr));  // PETSc ignores a repeated monitor
  }
  [[nodiscard]] bool enabled() const { return enabled_; }

  /// Replaces `last` by the best iterate of the last solve, other than the initial guess.
  void restore(Vec last) const {
    if (has_iterate_) copy(iterate_, last);
  }

  void release() {
    iterate_.reset();
    has_iterate_ = false;
  }

 private:
  static PetscErrorCode monitor(KSP ksp, PetscInt iteration, PetscReal residual, void *self) {
    return boundary([&] { static_cast<BestIterate *>(self)->consider(ksp, iteration, residual); });
  }

  void consider(KSP ksp, PetscInt iteration, PetscReal residual) {
    if (iteration == 0) has_iterate_ = false;
    if (!enabled_ || iteration == 0 || (has_iterate_ && residual > residual_)) return;
    if (iterate_ == nullptr) {
      Vec solution = nullptr;
      check(KSPGetSolution(ksp, &solution));
      iterate_ = like(solution);
    }
    check(KSPBuildSolution(ksp, iterate_, nullptr));
    residual_ = residual;
    has_iterate_ = true;
  }

  Owner<Vec> iterate_;
  PetscReal residual_ = 0;
  bool enabled_ = false;
  bool has_iterate_ = false;
};

}  // namespace ibs
