#include "ksp/method.h"

#include <ibs/fit.h>
#include <petsc/private/kspimpl.h>

#include <cmath>

#include "ksp/callers_settings.h"
#include "ksp/composed.h"
#include "pc/callbacks.h"
#include "petsc/text.h"
#include "system/arguments.h"

namespace ibs {
namespace {

constexpr PetscReal kPetscDefaultRtol = 1e-5;
/// A KSP allows an rtol of zero, and the solver does not. This is PETSc's default atol.
constexpr PetscReal kLeastRtol = 1e-50;

/// A relative residual below the root of the rounding error shows that a singular system has a solution.
constexpr double kConsistent = 1e-8;

/// The solver's default but for the last bit, which tells it from the same number set by the program.
PetscReal default_rtol() { return std::nextafter(Settings{}.rtol, 1.0); }

void require_minus_term(KSP ksp, Mat a2, Vec b2) {
  if (a2 != nullptr) {
    require_class(as_object(a2), MAT_CLASSID, "Mat", "A2");
    require_same_ranks(as_object(a2), "A2", as_object(ksp), "the KSP");
  }
  if (a2 == nullptr && b2 != nullptr) fail(comm_of(ksp), PETSC_ERR_ARG_NULL, "There is a b2 but no A2");
  if (b2 != nullptr) require_match(entries_of(b2, "b2"), rows_of(a2, "A2"));
}

}  // namespace

KspMethod::KspMethod(KSP ksp, LsqrData &lsqr)
    : ksp_(ksp),
      lsqr_(lsqr),
      pc_(ksp),
      shared_rtol_(Settings{}.rtol),
      shared_max_iterations_(Settings{}.max_iterations) {
  check(ILSCreate(comm_of(ksp), ils_.out()));
  check(PetscObjectIncrementTabLevel(as_object(ils_), as_object(ksp), 0));
  solver().serves_ksp = true;
  solver().settings.fills_singular = true;
  if (Tolerances(ksp).rtol == kPetscDefaultRtol) set_rtol(ksp, default_rtol());
}

void KspMethod::detach() {
  pc_.release();
  check(VecDestroy(&lsqr_.standard_errors));
  check(PetscObjectCompose(as_object(ksp_), kResultName, nullptr));
  if (Tolerances(ksp_).rtol == default_rtol()) set_rtol(ksp_, kPetscDefaultRtol);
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
  shared_rtol_ = settings.rtol =
      tolerances.rtol == default_rtol() ? Settings{}.rtol : std::max(tolerances.rtol, kLeastRtol);
  shared_max_iterations_ = settings.max_iterations = tolerances.max_iterations;
  settings.atol = tolerances.atol > kLeastRtol ? tolerances.atol : 0;
}

void KspMethod::set_minus_term(Mat a2, Vec b2) {
  require_minus_term(ksp_, a2, b2);
  a2_ = share(a2);
  b2_ = share(b2);
  for (const char *name : {kA2Name, kB2Name}) check(PetscObjectCompose(as_object(ksp_), name, nullptr));
}

KspMethod::MinusTerm KspMethod::minus_term() const {
  const MinusTerm composed{composed_with<Mat>(ksp_, kA2Name), composed_with<Vec>(ksp_, kB2Name)};
  if (composed.a2 == nullptr && composed.b2 == nullptr) return {a2_, b2_};
  require_minus_term(ksp_, composed.a2, composed.b2);
  return composed;
}

void KspMethod::set_from_options(OptionItems PetscOptionsObject) {
  if (auto sizes = read_block_sizes(comm_of(ksp_), PetscOptionsObject)) block_sizes_ = sizes;
  check(PetscOptionsBool("-ksp_lsqr_compute_standard_error", "Compute the standard errors of x",
                         "KSPLSQRSetComputeStandardErrorVec", lsqr_.wants_standard_errors, &lsqr_.wants_standard_errors,
                         nullptr));
  check(PetscOptionsBool("-ksp_lsqr_exact_mat_norm", "Compute the Frobenius norm of A", "KSPLSQRSetExactMatNorm",
                         lsqr_.wants_exact_norm, &lsqr_.wants_exact_norm, nullptr));
  check(ILSSetFromOptions(ils()));
  share_tolerances();
  if (std::exchange(solver().settings.initial_guess, false)) check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
  offers_.forget();
  request_set_up(ksp_);  // the options may have named a PC
}

void KspMethod::set_up() {
  follow_operators();
  show_operators();
}

/// The solver's matrices, as a program that asks it for residuals or standard errors expects them.
void KspMethod::show_operators() {
  if (!operator_.has_transpose()) return;
  const Posed posed = operator_.plainly(false, nullptr);
  solver().set_operators(posed.a1, posed.a2);
}

void KspMethod::reset() {
  pc_.release();
  offers_.forget();
  operator_ = {};
  a2_.reset();
  b2_.reset();
  check(VecDestroy(&lsqr_.standard_errors));
  solver().reset();
}

BlockHints KspMethod::hints() const {
  BlockHints hints{{}, block_sizes_};
  const Preconditioner *ours = find_preconditioner(pc_.get());
  if (hints.sizes || ours == nullptr) return hints;
  hints.sizes = ours->hints().sizes;
  for (const Owner<IS> &places : ours->hints().places) hints.places.push_back(share(places.get()));
  return hints;
}

void KspMethod::follow_operators() {
  PetscBool has_operator = PETSC_FALSE;
  check(KSPGetOperatorsSet(ksp_, &has_operator, nullptr));
  if (has_operator == PETSC_FALSE) fail(comm_of(ksp_), PETSC_ERR_ORDER, "Call KSPSetOperators() before solving");
  Mat a = nullptr;
  check(KSPGetOperators(ksp_, &a, nullptr));
  if (pc_.get() != preconditioner_of(ksp_)) offers_.forget();
  pc_.prepare();
  operator_.update(a, hints());
  if (operator_.blocks() == nullptr) return;
  if (minus_term().a2 != nullptr)
    fail(comm_of(ksp_), PETSC_ERR_ARG_INCOMP,
         "The operator is a block system and has its own A2: drop KSPILSSetA2(), or the composed ils_A2");
  if (solver().settings.ridge > 0)
    fail(comm_of(ksp_), PETSC_ERR_ARG_INCOMP, "The operator is a block system, which -ils_ridge would change");
}

/// Tries each P̂ that the program offers, and last the solver's own.
std::vector<KspResult> KspMethod::solve_as(const Posed &posed, const Workload &work) {
  form_ = posed.form;
  std::vector<std::pair<std::string, std::string>> failures;
  std::vector<KspResult> results;
  for (const Offer &offer : offers_.collect(pc_, operator_, posed)) {
    results = Attempt(ksp_, solver(), operator_, posed, offer).run(work);
    const KspResult &worst = worst_of(results);
    if (!offer.is_empty() && !worst.is_final) {
      failures.emplace_back(offer.name, worst.fault_of_phat());
      continue;
    }
    // Where the solver's own choice fails too, the offers were not to blame.
    for (const auto &[name, reason] : failures) offers_.set_aside(name, reason, worst.reason > 0);
    offers_.note_use(offer, solver().answer() && solver().answer()->used_callers_phat);
    break;
  }
  return results;
}

std::vector<KspResult> KspMethod::solve_by_any_means(const std::vector<LinearSystem> &systems) {
  const bool transposed = ksp_->transpose_solve == PETSC_TRUE;
  const MinusTerm minus = minus_term();
  const Workload work(systems, minus.b2, is_set(KSPGetInitialGuessNonzero, ksp_));
  const bool is_linear_system = minus.a2 == nullptr && poses_nothing_more(solver()) && solver().phat() == nullptr &&
                                lsqr_.wants_standard_errors == PETSC_FALSE;
  if (std::optional<Posed> reduced = is_linear_system ? operator_.as_reduced_system(transposed) : std::nullopt) {
    std::vector<KspResult> results = solve_as(*reduced, work);
    if (!worst_of(results).is_final && reduced->patience < solver().settings.max_iterations) {
      check(MatComputeOperator(operator_.matrix(), MATDENSE, reduced->s.out()));
      reduced->patience = PETSC_MAX_INT;
      results = solve_as(*reduced, work);
    }
    // Least squares has an answer for any operator, but converges more slowly.
    const KspResult &worst = worst_of(results);
    const bool is_fitted = worst.status == ILS_SINGULAR && solves_all(operator_, transposed, systems, kConsistent);
    if (worst.is_final || worst.status == ILS_NOT_CONVERGED || is_fitted) return results;
    if (reduced->s != nullptr) return solve_as({Form::kLeastSquares, false, reduced->s, nullptr, {}}, work);
    if (worst.status != ILS_SINGULAR || !operator_.has_transpose()) return results;
  }
  return solve_as(operator_.plainly(transposed, minus.a2), work);
}

void KspMethod::solve(const std::vector<LinearSystem> &systems, Caller caller) {
  static_cast<void>(ils());
  publish_result(ksp_, ILS_NOT_CONVERGED, ILS_DEFINITENESS_UNCHECKED, NAN, NAN);
  follow_operators();
  solver().settings.phat.reuse = is_set(KSPGetReusePreconditioner, ksp_);
  if (systems.empty()) return conclude({{KSP_CONVERGED_RTOL, ILS_MINIMIZER}}, caller);
  std::vector<KspResult> results;
  try {
    results = solve_by_any_means(systems);
    const bool was_reduced = form_ == Form::kNormal || form_ == Form::kSymmetric;
    if (was_reduced) show_operators();
    double squares = 0;
    for (const KspResult &result : results) squares += result.residual * result.residual;
    if (const std::optional<Answer> &answer = solver().answer())
      publish_result(ksp_, answer->status, answer->definiteness, answer->estimate,
                     was_reduced ? squares : answer->objective);
    if (caller == Caller::kSolve) answer_as_lsqr(systems.front(), results.front());
  } catch (const Error &error) {
    if (error.code() != PETSC_ERR_FP || error.raised_by_petsc()) throw;
    results = {{KSP_DIVERGED_NANORINF, ILS_NOT_CONVERGED, 0, HUGE_VAL, error.what()}};
  }
  conclude(results, caller);
}

void KspMethod::answer_as_lsqr(const LinearSystem &system, const KspResult &result) {
  check(VecDestroy(&lsqr_.standard_errors));
  if (form_ != Form::kLeastSquares) return;
  Mat a = operator_.matrix();
  const bool has_answer = solver().answer().has_value();
  lsqr_.gradient_norm = has_answer ? solver().answer()->gradient_norm : 0;
  const bool wants_errors = lsqr_.wants_standard_errors == PETSC_TRUE;
  if ((wants_errors || lsqr_.wants_exact_norm == PETSC_TRUE) && (is_aij(a) || is_dense(a)))
    check(MatNorm(a, NORM_FROBENIUS, &lsqr_.matrix_norm));
  if (!wants_errors) return;
  PetscReal variance = NAN;
  if (has_answer && result.reason > 0) check(ILSComputeVariance(ils_, system.f, minus_term().b2, system.u, &variance));
  lsqr_.standard_errors = like(system.u).release();
  check(ILSComputeStandardErrors(ils_, variance, nullptr, lsqr_.standard_errors));
}

void KspMethod::conclude(const std::vector<KspResult> &results, Caller caller) {
  KspResult worst = worst_of(results);
  for (const KspResult &result : results) {
    worst.iterations = std::max(worst.iterations, result.iterations);
    worst.residual = std::max(worst.residual, result.residual);
  }
  if (worst.reason == KSP_DIVERGED_ITS && is_content_with_limit(ksp_)) worst.reason = KSP_CONVERGED_ITS;
  // KSPMatSolve() may come in batches, of which a later one must not hide the failure of an earlier one.
  const bool follows_failure =
      caller == Caller::kMatSolve && ksp_->reason < 0 && ksp_->reason != KSP_DIVERGED_PC_FAILED;
  if (!follows_failure) ksp_->reason = worst.reason;
  ksp_->its = worst.iterations;
  ksp_->rnorm = worst.residual;
  if (worst.reason > 0) return;
  check(PetscInfo(ksp_, "%s\n", worst.message.c_str()));
  // PETSc would raise this without the cause. It alone knows whether a nested solve may stop at its limit.
  const bool is_left_to_petsc = worst.reason == KSP_DIVERGED_ITS && (caller == Caller::kSolve || kMatSolveRaises);
  if (is_set(KSPGetErrorIfNotConverged, ksp_) && !is_left_to_petsc)
    fail(comm_of(ksp_), PETSC_ERR_NOT_CONVERGED,
         text(caller == Caller::kSolve ? "KSPSolve()" : "KSPMatSolve()", " has not converged, reason ",
              KSPConvergedReasons[worst.reason], ": ", worst.message));
}

void KspMethod::view(PetscViewer viewer) {
  if (!has_type(viewer, PETSCVIEWERASCII)) return;
  const bool has_a2 = a2_ != nullptr || composed_with<Mat>(ksp_, kA2Name) != nullptr;
  const char *problem = operator_.blocks() != nullptr ? "the block system K u = f"
                        : form_ == Form::kNormal      ? "normal equations, with the matrix behind them"
                        : form_ == Form::kSymmetric   ? "a symmetric system, with the operator as S"
                        : has_a2                      ? "indefinite least squares"
                                                      : "least squares";
  check(PetscViewerASCIIPrintf(viewer, "  solves %s; the tolerances bound the error in x\n", problem));
  for (const std::string &note : offers_.notes()) check(PetscViewerASCIIPrintf(viewer, "  %s\n", note.c_str()));
  check(PetscViewerASCIIPushTab(viewer));
  check(ILSView(ils(), viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

}  // namespace ibs
