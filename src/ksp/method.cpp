#include "ksp/method.h"

#include <petsc/private/kspimpl.h>

#include <deque>
#include <limits>

#include "ksp/block_column.h"
#include "ksp/callers_settings.h"
#include "pc/callbacks.h"
#include "petsc/text.h"
#include "system/arguments.h"

namespace ibs {
namespace {

constexpr PetscReal kPetscDefaultRtol = 1e-5;
/// A KSP allows an rtol of zero, and the solver does not. This is PETSc's default atol.
constexpr PetscReal kLeastRtol = 1e-50;

/// Gives a variable a value until the end of the scope.
template <class Value>
class Temporarily {
 public:
  Temporarily(Value &variable, Value value) : variable_(variable), before_(std::exchange(variable, std::move(value))) {}
  Temporarily(const Temporarily &) = delete;
  Temporarily &operator=(const Temporarily &) = delete;
  ~Temporarily() { variable_ = std::move(before_); }

 private:
  Value &variable_;
  Value before_;
};

/// As for KSPLSQR, an n × n matrix other than A stands for AᵀA. One without entries has nothing to add to A.
bool can_be_phat(Mat p, Mat a, PetscInt n) {
  PetscBool is_assembled = PETSC_FALSE;
  check(MatAssembled(p, &is_assembled));
  return p != a && shape_of(p).rows == n && shape_of(p).columns == n && is_assembled == PETSC_TRUE &&
         !has_type(p, MATNORMAL) && !has_type(p, MATNORMALHERMITIAN) && !has_type(p, MATSHELL);
}

}  // namespace

KspMethod::KspMethod(KSP ksp)
    : ksp_(ksp), shared_rtol_(Settings{}.rtol), shared_max_iterations_(Settings{}.max_iterations) {
  check(ILSCreate(comm_of(ksp), ils_.out()));
  check(PetscObjectIncrementTabLevel(as_object(ils_), as_object(ksp), 0));
  solver().serves_ksp = true;
  if (Tolerances(ksp).rtol == kPetscDefaultRtol) set_rtol(ksp, shared_rtol_);
}

void KspMethod::detach() {
  stand_in_.remove(ksp_);
  solver().serves_ksp = false;
}

ILS KspMethod::ils() {
  PetscOptions options = nullptr;
  const char *prefix = nullptr;
  check(PetscObjectGetOptions(as_object(ksp_), &options));
  check(KSPGetOptionsPrefix(ksp_, &prefix));
  check(PetscObjectSetOptions(as_object(ils_), options));
  check(ILSSetOptionsPrefix(ils_, prefix));
  share_tolerances();
  return ils_;
}

void KspMethod::share_tolerances() {
  Settings &settings = solver().settings;
  if (settings.rtol != shared_rtol_) set_rtol(ksp_, settings.rtol);
  if (settings.max_iterations != shared_max_iterations_) set_max_iterations(ksp_, settings.max_iterations);
  const Tolerances tolerances(ksp_);
  shared_rtol_ = settings.rtol = std::max(tolerances.rtol, kLeastRtol);
  shared_max_iterations_ = settings.max_iterations = tolerances.max_iterations;
  settings.atol = tolerances.atol > kLeastRtol ? tolerances.atol : 0;
}

void KspMethod::set_minus_term(Mat a2, Vec b2) {
  if (a2 != nullptr) {
    require_class(as_object(a2), MAT_CLASSID, "Mat", "A2");
    require_same_ranks(as_object(a2), "A2", as_object(ksp_), "the KSP");
  }
  if (a2 == nullptr && b2 != nullptr) fail(comm_of(ksp_), PETSC_ERR_ARG_NULL, "There is a b2 but no A2");
  if (b2 != nullptr) require_match(entries_of(b2, "b2"), rows_of(a2, "A2"));
  a2_ = share(a2);
  b2_ = share(b2);
}

void KspMethod::set_from_options(OptionItems PetscOptionsObject) {
  if (auto sizes = read_block_sizes(comm_of(ksp_), PetscOptionsObject)) block_sizes_ = sizes;
  check(ILSSetFromOptions(ils()));
  share_tolerances();
  if (std::exchange(solver().settings.initial_guess, false)) check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
  request_set_up(ksp_);  // the options may have named a PC
}

void KspMethod::set_up() {
  stand_in_.install(ksp_);
  pass_matrices_on();
}

void KspMethod::reset() {
  // KSPDestroy() hides the PC, since another KSP may share it.
  if (holds_pc(ksp_) && stand_in_.original() != nullptr) check(PCReset(stand_in_.original()));
  operator_ = {};
  a2_.reset();
  b2_.reset();
  solver().reset();
}

bool KspMethod::is_transposed() const { return ksp_->transpose_solve == PETSC_TRUE; }

bool KspMethod::is_watched() const { return has_monitors(ksp_) || has_callers_test(ksp_); }

BlockHints KspMethod::hints() const {
  BlockHints hints{{}, block_sizes_};
  const Preconditioner *ours = stand_in_.original() != nullptr ? find_preconditioner(stand_in_.original()) : nullptr;
  if (hints.sizes || ours == nullptr) return hints;
  hints.sizes = ours->hints().sizes;
  for (const Owner<IS> &places : ours->hints().places) hints.places.push_back(share(places.get()));
  return hints;
}

void KspMethod::pass_matrices_on() {
  PetscBool has_operator = PETSC_FALSE;
  check(KSPGetOperatorsSet(ksp_, &has_operator, nullptr));
  if (has_operator == PETSC_FALSE) fail(comm_of(ksp_), PETSC_ERR_ORDER, "Call KSPSetOperators() before solving");
  Mat a = nullptr;
  Mat p = nullptr;
  check(KSPGetOperators(ksp_, &a, &p));
  operator_.update(a, hints());
  const BlockSystem *blocks = operator_.blocks();
  if (blocks != nullptr && a2_ != nullptr)
    fail(comm_of(ksp_), PETSC_ERR_ARG_INCOMP, "The operator is a block system and has its own A2: drop KSPILSSetA2()");
  if (blocks != nullptr && solver().settings.ridge > 0)
    fail(comm_of(ksp_), PETSC_ERR_ARG_INCOMP, "The operator is a block system, which -ils_ridge would change");
  solver().settings.phat.reuse = is_set(KSPGetReusePreconditioner, ksp_);
  // A P̂ that was given to the solver itself stays, unless the KSP has one.
  const bool gives_phat = blocks == nullptr && !is_transposed() && can_be_phat(p, a, shape_of(a).columns);
  if (gives_phat || gave_phat_) solver().set_phat(gives_phat ? p : nullptr);
  gave_phat_ = gives_phat;
  if (blocks != nullptr) return solver().set_operators(blocks->a1, blocks->a2);
  solver().set_operators(operator_.matrix(is_transposed()), a2_);
}

void KspMethod::solve(const std::vector<LinearSystem> &systems) {
  share_tolerances();
  pass_matrices_on();
  callers_reason_ = KSP_CONVERGED_ITERATING;
  std::vector<Result> results;
  try {
    if (is_watched()) {
      for (const LinearSystem &system : systems) results.push_back(solve_watched(system));
    } else {
      results = solve_together(systems, is_set(KSPGetInitialGuessNonzero, ksp_), false);
    }
    for (std::size_t k = 0; k < systems.size(); ++k)
      if (results[k].reason > 0 && operator_.blocks() != nullptr && !operator_.is_exactly_its_blocks())
        correct_for_inexact_blocks(systems[k], results[k]);
  } catch (const Error &error) {
    if (error.code() != PETSC_ERR_FP || error.raised_by_petsc()) throw;
    results = {{KSP_DIVERGED_NANORINF, 0, HUGE_VAL, error.what()}};
  }

  Result worst{KSP_CONVERGED_RTOL, 0, 0, ""};
  for (const Result &result : results) {
    if (worst.reason > 0) std::tie(worst.reason, worst.message) = std::tie(result.reason, result.message);
    worst.iterations = std::max(worst.iterations, result.iterations);
    worst.residual = std::max(worst.residual, result.residual);
  }
  ksp_->reason = worst.reason;
  ksp_->its = worst.iterations;
  ksp_->rnorm = worst.residual;
  if (worst.reason > 0) return;
  check(PetscInfo(ksp_, "%s\n", worst.message.c_str()));
  // KSPSolve() would raise this without the cause. It alone knows whether a nested solve may stop at its limit.
  if (is_set(KSPGetErrorIfNotConverged, ksp_) && worst.reason != KSP_DIVERGED_ITS)
    fail(comm_of(ksp_), PETSC_ERR_NOT_CONVERGED,
         text("KSPSolve() has not converged, reason ", KSPConvergedReasons[worst.reason], ": ", worst.message));
}

std::vector<KspMethod::Result> KspMethod::solve_together(const std::vector<LinearSystem> &systems, bool has_guess,
                                                         bool watched) {
  const BlockSystem *blocks = operator_.blocks();
  std::deque<BlockColumn> parts;
  std::vector<Column> columns;
  columns.reserve(systems.size());
  for (const auto [f, u] : systems)
    columns.push_back(blocks != nullptr ? parts.emplace_back(*blocks, is_transposed(), f, u).column()
                                        : Column{f, b2_, u});
  const auto watch = [&](const Snapshot &snapshot) {
    snapshot.copy_iterate(columns[0].x);
    if (blocks != nullptr) parts[0].complete(columns[0].x);
    return report(systems[0], snapshot.iterations);
  };
  Settings &settings = solver().settings;
  const Temporarily guess(settings.initial_guess, has_guess || settings.initial_guess);
  // Without the verdict, a saddle point could end with a positive reason.
  const Temporarily verdict(settings.check, settings.check || a2_ != nullptr);
  solver().solve(columns, watched ? Observer(watch) : nullptr);

  std::vector<Result> results;
  for (std::size_t k = 0; k < systems.size(); ++k) {
    const Answer &answer = solver().answers()[k];
    if (blocks != nullptr) parts[k].complete(columns[k].x);
    // The first and the last block row hold exactly, and the gradient is the residual of the second.
    const double residual = blocks != nullptr ? answer.gradient_norm : residual_norm(systems[k]);
    results.push_back({reason_for(answer), answer.iterations, residual, answer.message});
  }
  return results;
}

KspMethod::Result KspMethod::solve_watched(const LinearSystem &system) {
  const Temporarily f(ksp_->vec_rhs, system.f);
  const Temporarily u(ksp_->vec_sol, system.u);
  callers_reason_ = KSP_CONVERGED_ITERATING;
  if (!report(system, 0)) {
    Result result = solve_together({system}, is_set(KSPGetInitialGuessNonzero, ksp_), true)[0];
    if (callers_reason_ == KSP_CONVERGED_ITERATING) return result;
  }
  return {callers_reason_, ksp_->its, ksp_->rnorm, "the convergence test stopped the solve"};
}

bool KspMethod::report(const LinearSystem &system, PetscInt iteration) {
  ksp_->its = iteration;
  ksp_->rnorm = residual_norm(system);
  check(KSPLogResidualHistory(ksp_, ksp_->rnorm));
  check(KSPLogErrorHistory(ksp_));
  check(KSPMonitor(ksp_, iteration, ksp_->rnorm));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  const ConvergenceTest test(ksp_);
  if (has_callers_test(ksp_)) check(test.function(ksp_, iteration, ksp_->rnorm, &reason, test.context));
  // A small residual proves no minimizer, so only giving up counts.
  if (reason < 0) callers_reason_ = reason;
  return reason < 0;
}

double KspMethod::residual_norm(const LinearSystem &system) const {
  return operator_.residual(is_transposed(), system.f, system.u, like(system.f));
}

KSPConvergedReason KspMethod::reason_for(const Answer &answer) const {
  const Settings &settings = solver().settings;
  const KSPConvergedReason converged =
      settings.atol > 0 && answer.estimate > settings.rtol ? KSP_CONVERGED_ATOL : KSP_CONVERGED_RTOL;
  switch (answer.status) {
    case ILS_MINIMIZER:
    case ILS_UNCHECKED: return converged;
    case ILS_STATIONARY_POINT: return operator_.blocks() != nullptr ? converged : KSP_DIVERGED_INDEFINITE_MAT;
    case ILS_NOT_CONVERGED: return KSP_DIVERGED_ITS;
    default: return KSP_DIVERGED_BREAKDOWN;
  }
}

/// Iterative refinement on the caller's K, whose middle block may be a rounded or a slightly shifted A1ᵀA1.
void KspMethod::correct_for_inexact_blocks(const LinearSystem &system, Result &result) {
  const double size = norm(system.f);
  const Owner<Vec> r = like(system.f);
  double explained = result.residual;  // by the error that the solver has left
  for (double before = HUGE_VAL;; before = result.residual) {
    result.residual = operator_.residual(is_transposed(), system.f, system.u, r);
    if (result.residual <= std::max(2 * explained, solver().settings.rtol * size)) return;
    if (!(result.residual < before / 2)) break;
    const Owner<Vec> correction = like(system.u);
    const Result step = solve_together({{r, correction}}, false, false)[0];
    add(system.u, 1, correction);
    result.iterations += step.iterations;
    explained = step.residual;
  }
  const double rounding_at_worst = std::sqrt(std::numeric_limits<double>::epsilon());
  if (result.residual <= rounding_at_worst * size) return;
  result.reason = KSP_DIVERGED_BREAKDOWN;
  result.message = text("the relative residual stays at ", result.residual / size,
                        ", because the middle block of the operator is too far from A1'A1");
}

void KspMethod::view(PetscViewer viewer) {
  if (!has_type(viewer, PETSCVIEWERASCII)) return;
  const char *problem = operator_.blocks() != nullptr ? "the block system K u = f"
                        : a2_ != nullptr              ? "indefinite least squares"
                                                      : "least squares";
  check(PetscViewerASCIIPrintf(viewer, "  solves %s; the tolerances bound the error in x\n", problem));
  PCType unused = nullptr;
  if (stand_in_.original() != nullptr) check(PCGetType(stand_in_.original(), &unused));
  if (unused != nullptr) check(PetscViewerASCIIPrintf(viewer, "  the PC of type %s is not used\n", unused));
  check(PetscViewerASCIIPushTab(viewer));
  check(ILSView(ils(), viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

}  // namespace ibs
