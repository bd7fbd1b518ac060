#include "pc/automatic.h"

#include <algorithm>

#include "pc/inner_settings.h"
#include "petsc/ksp.h"
#include "petsc/text.h"
#include "system/gram.h"

namespace ibs {
namespace {

/// An outer method that applies the preconditioner of P alone takes about as many iterations as the trial. Up to this
/// many, they fit in one cycle of GMRES(30), and cost less than an inner CG on the workloads of the benchmark.
constexpr PetscInt kMostIterationsWithoutInnerCG = 20;

using SharedSolver = std::shared_ptr<TrialSolver>;

SharedSolver &solver_behind(PC shell) {
  SharedSolver *solver = nullptr;
  check(PCShellGetContext(shell, &solver));
  return *solver;
}

PetscErrorCode apply_chosen(PC shell, Vec in, Vec out) {
  return boundary([&] { solver_behind(shell)->precondition(in, out); });
}

PetscErrorCode destroy_chosen(PC shell) {
  return boundary([&] { delete &solver_behind(shell); });
}

/// S, or P if `a2` is null, as products with the present entries.
Owner<Mat> create_s(Mat a1, Mat a2) {
  Owner<Mat> s = create_gram(a1, 0);
  if (shape_of(a2).rows > 0) check(MatAXPY(s, -1, create_gram(a2, 0), DIFFERENT_NONZERO_PATTERN));
  return s;
}

/// The outer solve as the trial's right-hand side.
void carry_along(KSP outer, TrialProblem &problem) {
  PetscBool has_guess = PETSC_FALSE;
  check(KSPGetRhs(outer, &problem.f));
  check(KSPGetSolution(outer, &problem.u));
  check(KSPGetInitialGuessNonzero(outer, &has_guess));
  problem.has_guess = has_guess == PETSC_TRUE;
  problem.rtol = std::max(Tolerances(outer).rtol, PETSC_MACHINE_EPSILON);
}

/// Gives a KSP its tolerances back at the end of the scope.
class KeptTolerances {
 public:
  explicit KeptTolerances(KSP ksp) : ksp_(ksp), kept_(ksp) {}
  KeptTolerances(const KeptTolerances &) = delete;
  KeptTolerances &operator=(const KeptTolerances &) = delete;
  ~KeptTolerances() { static_cast<void>(kept_.give_to(ksp_)); }

 private:
  KSP ksp_;
  Tolerances kept_;
};

}  // namespace

bool Automatic::has_users_method(KSP inner) const {
  return !has_type(inner, method_.c_str()) || !option_of(inner, "-ksp_type").empty();
}

bool Automatic::follows_outer_tolerance(KSP inner) const {
  return takes_s() && outer_.is_running() && !has_users_tolerances(inner);
}

/// With S, CG's own residual is what the outer method sees. With P it takes the one norm that does not depend on the
/// units of x.
void Automatic::set_method(KSP inner, KSPType method) {
  if (!has_users_method(inner)) {
    method_ = method;
    check(KSPSetType(inner, method));
  }
  if (!option_of(inner, "-ksp_norm_type").empty()) return;
  const KSPNormType of_cg = takes_s_ ? KSP_NORM_UNPRECONDITIONED : KSP_NORM_NATURAL;
  check(KSPSetNormType(inner, chosen_ && has_type(inner, KSPCG) ? of_cg : KSP_NORM_DEFAULT));
}

void Automatic::choose(KSP inner, const BlockSystem &system, bool may_take_s, KSP outer) {
  const bool is_users = has_users_method(inner) || has_users_tolerances(inner);
  TrialProblem problem{system, may_take_s};
  if (may_take_s && outer != nullptr && !is_users) carry_along(outer, problem);
  Trial trial = solver_->run(problem);
  if (problem.f != nullptr) iterations_ += trial.iterations;
  is_indefinite_ = trial.finding == Trial::Finding::kIndefinite;
  // A method that the user has chosen may need a definite matrix.
  takes_s_ = may_take_s && (trial.finding == Trial::Finding::kDefinite || (is_indefinite_ && !has_users_method(inner)));
  if (may_take_s && !takes_s_ && system.a2 != nullptr) trial = solver_->run({system, false});
  if (takes_s_) head_start_ = std::move(trial.x);
  if (head_start_ != nullptr && problem.has_guess) add(head_start_, -1, SubVector(problem.u, system.partition[1]));
  trial_succeeded_ = trial.is_accurate;
  serves_alone_ =
      !takes_s_ && trial.is_accurate && trial.iterations_with_last_preconditioner <= kMostIterationsWithoutInnerCG;
  install(inner, create_s(system.a1, takes_s_ ? system.a2.get() : nullptr), trial);
}

void Automatic::install(KSP inner, Mat phat, const Trial &trial) {
  chosen_ = true;
  check(KSPSetOperators(inner, phat, phat));
  set_method(inner, takes_s_ && is_indefinite_ ? KSPMINRES : KSPCG);
  PC pc = preconditioner_of(inner);
  check(PCSetType(pc, PCNONE));  // ends a shell of the user's
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, trial.preconditioner.c_str()));
  check(PCShellSetApply(pc, apply_chosen));
  check(PCShellSetApplyTranspose(pc, apply_chosen));
  check(PCShellSetContext(pc, new SharedSolver(solver_)));
  check(PCShellSetDestroy(pc, destroy_chosen));
}

void Automatic::withdraw(KSP inner) {
  if (!std::exchange(chosen_, false)) return;
  start_.forget();
  head_start_.reset();
  set_method(inner, KSPCG);
  if (has_type(preconditioner_of(inner), PCSHELL)) check(PCSetType(preconditioner_of(inner), PCNONE));
}

void Automatic::start_solve(KSP inner, KSP outer) {
  if (!chosen_) return;
  if (!takes_s_) {
    // A stationary outer method needs P itself to converge, and a user who has set up the inner CG gets it.
    const bool minimizes = has_type(outer, KSPFGMRES) || has_type(outer, KSPGMRES) || has_type(outer, KSPGCR);
    return set_method(inner, serves_alone_ && minimizes && !has_users_tolerances(inner) ? KSPPREONLY : KSPCG);
  }
  set_method(inner, is_indefinite_ ? KSPMINRES : KSPCG);
  Vec f = nullptr;
  check(KSPGetRhs(outer, &f));
  outer_.start(outer, f);
  is_first_solve_ = true;
  start_.forget();
  if (head_start_ == nullptr) return;
  Mat s = nullptr;
  Owner<Vec> image = like(head_start_);
  check(KSPGetOperators(inner, &s, nullptr));
  check(MatMult(s, head_start_, image));
  start_.remember(std::move(image), std::move(head_start_));
}

void Automatic::solve_with_s(KSP inner, Vec rhs, double outer_size, Vec y, const std::function<void(Vec, Vec)> &run) {
  if (!outer_.is_running()) start_.forget();
  const double size = norm(rhs);
  Tolerances wanted(inner);
  double allowed = std::max(wanted.rtol * size, wanted.atol);
  if (follows_outer_tolerance(inner)) {
    allowed = outer_.allowed_residual(size, outer_size);
    // After a trial that failed, the outer method gets its turn to stop as soon as in the paper.
    if (trial_succeeded_) wanted.max_iterations = kMostIterationsWithS;
  }
  const Owner<Vec> rest = clone(rhs);
  const PetscScalar coefficient = start_.take_from(rest);
  // PETSc's MINRES takes a small right-hand side for a breakdown.
  PetscReal left = 0;
  check(VecNormalize(rest, &left));
  const bool is_solved = left <= allowed;
  wanted.rtol = is_solved || !std::isfinite(left) ? 0 : allowed / left;
  wanted.atol = is_solved ? PETSC_MAX_REAL : 0;
  {
    const KeptTolerances kept(inner);
    check(wanted.give_to(inner));
    run(rest, y);
  }
  check(VecScale(y, left));
  start_.add_to(y, coefficient);
  if (std::exchange(is_first_solve_, false)) start_.remember(clone(rhs), clone(y));
}

std::string Automatic::describe(KSP inner) const {
  if (!chosen_) return "P^ is chosen automatically, with alpha = 0";
  if (!takes_s_) return "P^ = A1'A1, chosen automatically";
  return text("P^ = A1'A1 - A2'A2, chosen automatically", is_indefinite_ ? "; it is not positive definite" : "",
              has_users_tolerances(inner) ? "" : "; the outer tolerance sets that of each solve with it");
}

}  // namespace ibs
