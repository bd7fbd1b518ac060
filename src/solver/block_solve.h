// The user's own Krylov method and preconditioner on the 3×3 block system.
#pragma once

#include <petscksp.h>

#include <string>

#include "refine/cycle.h"

namespace ibs {

/// All of it is collective.
class BlockSolve {
 public:
  /// Starts with the paper's outer settings, and with the prefix and the options of `parent`.
  explicit BlockSolve(PetscObject parent);

  [[nodiscard]] KSP ksp() const { return ksp_; }
  void set_from_options();
  void reset();

  struct Result {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    PetscInt inner_iterations = 0;
    double residual = 0;  // ‖f − K u‖/‖f‖
    double set_up_seconds = 0;
    std::string method;
    bool is_fgmres = false;
  };
  Result solve(Mat a1, Mat a2, Vec b1, Vec b2, Vec x, Budget &budget);

 private:
  static PetscErrorCode monitor(KSP ksp, PetscInt iteration, PetscReal residual, void *context);
  [[nodiscard]] PetscInt inner_iterations() const;

  Owner<KSP> ksp_;
  Owner<Mat> k_;
  Budget *budget_ = nullptr;
  PetscReal first_residual_ = 1;
};

}  // namespace ibs
