// The state behind a KSP of type ils: its settings, and a solve from PETSc's call to the converged reason.
#pragma once

#include <vector>

#include "ksp/attempt.h"
#include "ksp/lsqr_data.h"

namespace ibs {

enum class Caller : bool { kSolve, kMatSolve };

/// All but the getters is collective.
class KspMethod {
 public:
  /// `ksp` owns this object and `lsqr`.
  KspMethod(KSP ksp, LsqrData &lsqr);
  /// Leaves the KSP fit for another type.
  void detach();

  /// With the KSP's present prefix and tolerances. Not collective.
  [[nodiscard]] ILS ils();
  void set_minus_term(Mat a2, Vec b2);
  void set_from_options(OptionItems PetscOptionsObject);
  void set_up();
  /// Sets the KSP's reason, iterations and residual norm, to the worst among the systems.
  void solve(const std::vector<LinearSystem> &systems, Caller caller);
  void view(PetscViewer viewer);
  void reset();

 private:
  struct MinusTerm {
    Mat a2;
    Vec b2;
  };

  [[nodiscard]] Solver &solver() const { return Solver::of(ils_); }
  [[nodiscard]] BlockHints hints() const;
  /// The one that the program has composed with the KSP, or else that of set_minus_term().
  [[nodiscard]] MinusTerm minus_term() const;
  void share_tolerances();
  void follow_operators();
  void show_operators();
  std::vector<KspResult> solve_by_any_means(const std::vector<LinearSystem> &systems);
  std::vector<KspResult> solve_as(const Posed &posed, const Workload &work);
  void answer_as_lsqr(const LinearSystem &system, const KspResult &result);
  void conclude(const std::vector<KspResult> &results, Caller caller);

  KSP ksp_;
  LsqrData &lsqr_;
  Owner<ILS> ils_;
  Owner<Mat> a2_;
  Owner<Vec> b2_;
  KspOperator operator_;
  CallersPC pc_;
  Offers offers_;
  Form form_ = Form::kLeastSquares;  // of the last solve
  std::optional<std::array<PetscInt, 3>> block_sizes_;
  /// What the solver had when the two last agreed, which tells on which side a change was made.
  PetscReal shared_rtol_;
  PetscInt shared_max_iterations_;
};

}  // namespace ibs
