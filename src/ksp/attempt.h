// One run of the solver on the systems of a KSP: in one form, with one P̂, and under the KSP's monitors.
#pragma once

#include <vector>

#include "ksp/offers.h"
#include "solver/solver.h"

namespace ibs {

/// One system A u = f of a KSP.
struct LinearSystem {
  Vec f;
  Vec u;
};

/// The systems of one call, with the guesses that each attempt starts from.
struct Workload {
  Workload(std::vector<LinearSystem> all, Vec minus_side, bool has_guess);

  std::vector<LinearSystem> systems;
  Vec b2;
  std::vector<Owner<Vec>> guesses;  // empty if the solves start from zero
};

/// How one system ended.
struct KspResult {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  ILSStatus status = ILS_NOT_CONVERGED;
  PetscInt iterations = 0;
  double residual = 0;
  std::string message = {};
  bool is_final = true;  // another P̂ or another form would not do better

  /// Why the P̂ that led to this is set aside.
  [[nodiscard]] std::string fault_of_phat() const;
};

/// The first that failed, or else the last.
const KspResult &worst_of(const std::vector<KspResult> &results);

/// Whether the program has given the solver itself no ridge, weights or constraints.
bool poses_nothing_more(const Solver &solver);

/// Whether the u of each system leaves at most this relative residual. Collective.
bool solves_all(const KspOperator &op, bool transposed, const std::vector<LinearSystem> &systems, double rtol);

/// Collective. The arguments must outlive it.
class Attempt {
 public:
  Attempt(KSP ksp, Solver &solver, const KspOperator &op, const Posed &posed, const Offer &offer);
  Attempt(const Attempt &) = delete;
  Attempt &operator=(const Attempt &) = delete;
  /// Gives the solver its settings back.
  ~Attempt();

  std::vector<KspResult> run(const Workload &work);

 private:
  std::vector<KspResult> solve_all(const Workload &work);
  std::vector<KspResult> solve_together(const std::vector<LinearSystem> &systems, bool has_guess, bool watched);
  KspResult solve_watched(const LinearSystem &system, bool has_guess);
  /// Shows the iterate in the system's u to the KSP's monitors and convergence test. True if that test gives up.
  bool report(const LinearSystem &system, PetscInt iteration);
  /// Whether the objective is ‖f − A u‖ and nothing else.
  [[nodiscard]] bool judges_by_residual() const;
  [[nodiscard]] double residual_norm(const LinearSystem &system) const;
  [[nodiscard]] KspResult result_of(const Answer &answer, const LinearSystem &system) const;
  void correct_for_inexact_blocks(const LinearSystem &system, KspResult &result);
  void remove_null_space(const LinearSystem &system) const;
  void keep_guess_if_no_worse(const LinearSystem &system, Vec guess, KspResult &result) const;

  KSP ksp_;
  Solver &solver_;
  const KspOperator &operator_;
  const Posed &posed_;
  const Offer &offer_;
  Settings callers_settings_;
  Owner<Mat> callers_phat_;
  MatNullSpace null_space_;
  Vec b2_ = nullptr;
  KSPConvergedReason callers_reason_ = KSP_CONVERGED_ITERATING;  // of the caller's convergence test, if it gave up
};

}  // namespace ibs
