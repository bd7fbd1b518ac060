// The user's own Krylov method and preconditioner on the 3×3 block system.
#pragma once

#include <petscksp.h>

#include <optional>
#include <string>

#include "pc/trial.h"
#include "petsc/algebra.h"
#include "refine/budget.h"
#include "solver/block_operators.h"

namespace ibs {

/// All of it is collective.
class BlockSolve {
 public:
  /// Starts with the paper's outer settings, and with the prefix and the options of `parent`.
  explicit BlockSolve(PetscObject parent);

  [[nodiscard]] KSP ksp() const { return ksp_; }
  void set_from_options();
  /// Releases the matrices, the caller's P̂ among them, and keeps the settings.
  void reset();

  /// Whether its PC runs the solver's own method in a trial; see pc/trial.h.
  [[nodiscard]] bool has_trial_with_s() const;
  /// Has such a trial run at the next solve, on `shared`. Null ends that.
  void share_with_trial(SharedProblem *shared);

  struct Result {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    PetscInt inner_iterations = 0;
    double residual = 0;  // ‖f − K u‖/‖f‖
    double set_up_seconds = 0;
    std::string method;
    bool is_fgmres = false;
  };
  Result solve(Mat a1, Mat a2, Vec b1, Vec b2, Vec x, bool has_guess, Budget &budget);
  /// One step of iterative refinement of the last solve's x, by the same method. Adds its work to `result`.
  void correct(Vec b1, Vec b2, Vec x, Budget &budget, Result &result);

  /// An error of solve(), with the method that met it.
  [[nodiscard]] std::string explain(const std::string &error) const;
  /// A sentence for the end of a message, if the method may have come from options meant for another solver.
  [[nodiscard]] std::string hint_at_prefix() const;

  /// The matrices of a problem with weights or a ridge, kept between solves.
  std::optional<BlockOperators> copies;

 private:
  [[nodiscard]] std::string method() const;
  static PetscErrorCode monitor(KSP ksp, PetscInt iteration, PetscReal residual, void *context);
  void set_operators(Mat a1, Mat a2);
  /// Solves K u = f within what is left of the budget.
  void iterate(Vec f, Vec u, bool has_guess, Budget &budget, Result &result);

  Owner<KSP> ksp_;
  Owner<Mat> k_;
  bool reads_options_ = false;
  Budget *budget_ = nullptr;
  PetscInt earlier_iterations_ = 0;  // of the budget, before this KSPSolve
  PetscReal first_residual_ = 1;
};

}  // namespace ibs
