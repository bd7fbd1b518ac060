#include "solver/block_solve.h"

#include <ibs/system.h>

#include "pc/callbacks.h"
#include "petsc/log.h"
#include "petsc/text.h"
#include "petsc/transposed_product.h"
#include "solver/outer_method.h"
#include "system/block_system.h"

namespace ibs {
namespace {

/// A PC of another kind has none.
PetscInt inner_iterations_of(KSP ksp) {
  Preconditioner *ours = find_preconditioner(preconditioner_of(ksp));
  return ours != nullptr ? ours->inner().iterations() : 0;
}

/// f − K u for the u = (b1 − A1 x; x; b2 − A2 x) that belongs to x. Only its middle block, the gradient, is not zero.
/// That is computed from the residuals, which loses fewer digits than A1ᵀb1 − P x.
void residual_at(Mat k, Vec b1, Vec b2, Vec x, Vec r) {
  const BlockSystem system = parts_of_nest(k);
  check(VecZeroEntries(r));
  const SubVector gradient(r, system.partition[1]);
  const auto add_term = [&](double sign, Mat a, Vec b) {
    const Owner<Vec> residual = range_vector(a);
    const Owner<Vec> term = like(x);
    check(MatMult(a, x, residual));
    if (b != nullptr) add(residual, -1, b);
    multiply_transposed(a, residual, term);
    add(gradient, -sign, term);
  };
  add_term(1, system.a1, b1);
  if (system.a2 != nullptr) add_term(-1, system.a2, b2);
}

/// Makes a zero u the (b1 − A1 x; x; b2 − A2 x) that belongs to x.
void start_from(Mat k, Vec f, Vec x, Vec u) {
  const BlockSystem system = parts_of_nest(k);
  const Owner<Vec> residual = like(f);
  copy(x, SubVector(u, system.partition[1]));
  check(MatResidual(k, f, u, residual));
  copy(residual, u);
  copy(x, SubVector(u, system.partition[1]));
}

}  // namespace

BlockSolve::BlockSolve(PetscObject parent) {
  const char *prefix = nullptr;
  PetscOptions options = nullptr;
  check(PetscObjectGetOptionsPrefix(parent, &prefix));
  check(PetscObjectGetOptions(parent, &options));
  check(KSPCreate(comm_of(parent), ksp_.out()));
  check(PetscObjectSetOptions(as_object(ksp_), options));
  check(KSPSetOptionsPrefix(ksp_, prefix));
  use_paper_outer_method(ksp_);
  check(KSPMonitorSet(ksp_, monitor, this, nullptr));
}

void BlockSolve::set_from_options() {
  read_outer_options(ksp_);
  reads_options_ = true;
}

void BlockSolve::reset() {
  check(KSPReset(ksp_));
  k_.reset();
  copies.reset();
  if (reads_options_) set_from_options();  // KSPReset forgets -ksp_view and its like
}

bool BlockSolve::has_trial_with_s() const {
  Preconditioner *ours = find_preconditioner(preconditioner_of(ksp_));
  return ours != nullptr && ours->aims_at_s();
}

void BlockSolve::share_with_trial(SharedProblem *shared) {
  if (!has_trial_with_s()) return;
  InnerSolver &inner = find_preconditioner(preconditioner_of(ksp_))->inner();
  inner.automatic().trials().share(shared);
  inner.invalidate();
}

PetscErrorCode BlockSolve::monitor(KSP ksp, PetscInt iteration, PetscReal residual, void *context) {
  return boundary([&] {
    auto &self = *static_cast<BlockSolve *>(context);
    if (self.budget_ == nullptr) return;
    if (iteration == 0 && self.earlier_iterations_ == 0) self.first_residual_ = residual;
    if (self.earlier_iterations_ + iteration > self.budget_->iterations())
      self.budget_->count(residual / self.first_residual_);
    if (self.budget_->is_spent()) set_iteration_limit(ksp, std::max<PetscInt>(iteration, 1));
  });
}

/// PETSc asks for a reset before an operator of another layout. The caller's P̂ outlasts it if it still fits.
void BlockSolve::set_operators(Mat a1, Mat a2) {
  if (k_ != nullptr) {
    const BlockSystem old = parts_of_nest(k_);
    if (old.a1 == a1 && old.a2 == a2) return;
    const auto same_rows = [](Mat a, Mat b) { return local_shape_of(a).rows == local_shape_of(b).rows; };
    const bool same_columns = local_shape_of(old.a1).columns == local_shape_of(a1).columns;
    if (!on_all_ranks(comm_of(a1), same_columns && same_rows(old.a1, a1) && same_rows(old.a2, a2))) {
      const Preconditioner *ours = find_preconditioner(preconditioner_of(ksp_));
      const Owner<Mat> phat = share(ours != nullptr ? ours->users_phat() : nullptr);
      reset();
      if (shape_of(phat).rows == shape_of(a1).columns) check(PCIBSSetPHat(preconditioner_of(ksp_), phat));
    }
  }
  check(MatCreateILS(a1, a2, k_.out()));
  check(KSPSetOperators(ksp_, k_, k_));
}

void BlockSolve::iterate(Vec f, Vec u, bool has_guess, Budget &budget, Result &result) {
  const PetscInt limit = iteration_limit(ksp_);
  const PetscInt inner_before = inner_iterations_of(ksp_);
  earlier_iterations_ = budget.iterations();
  set_iteration_limit(ksp_, std::min(limit, budget.max_iterations() - earlier_iterations_));
  check(KSPSetInitialGuessNonzero(ksp_, has_guess && !has_type(ksp_.get(), KSPPREONLY) ? PETSC_TRUE : PETSC_FALSE));
  budget_ = &budget;
  const PetscErrorCode code = KSPSolve(ksp_, f, u);
  budget_ = nullptr;
  set_iteration_limit(ksp_, limit);
  check(code);
  PetscInt iterations = 0;
  check(KSPGetConvergedReason(ksp_, &result.reason));
  check(KSPGetIterationNumber(ksp_, &iterations));
  result.iterations += iterations;
  result.inner_iterations += inner_iterations_of(ksp_) - inner_before;
  if (!std::isfinite(norm(u))) check(VecSet(u, 0));
}

BlockSolve::Result BlockSolve::solve(Mat a1, Mat a2, Vec b1, Vec b2, Vec x, bool has_guess, Budget &budget) {
  Result result;
  const double started = seconds_now();
  set_operators(a1, a2);
  check(KSPSetUp(ksp_));
  result.set_up_seconds = seconds_now() - started;

  const Owner<Vec> u = domain_vector(k_);
  const Owner<Vec> f = range_vector(k_);
  check(MatILSFormRHS(k_, b1, b2, f));
  if (has_guess) start_from(k_, f, x, u);
  iterate(f, u, has_guess, budget, result);
  check(MatILSGetSolution(k_, u, x));
  result.residual = relative_residual(k_, f, u);
  result.is_fgmres = has_type(ksp_.get(), KSPFGMRES);
  result.method = method();
  return result;
}

std::string BlockSolve::method() const {
  KSPType outer = nullptr;
  PCType preconditioner = nullptr;
  check(KSPGetType(ksp_, &outer));
  check(PCGetType(preconditioner_of(ksp_), &preconditioner));
  return text(outer, " with ", preconditioner, " on the block system");
}

std::string BlockSolve::explain(const std::string &error) const {
  return text(method(), " failed: ", error.substr(0, error.find_last_not_of(". \n") + 1), hint_at_prefix());
}

std::string BlockSolve::hint_at_prefix() const {
  const char *prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp_, &prefix));
  // Options that name one of the splittings and leave the outer method alone can only be meant for this solver.
  const bool is_ours = find_preconditioner(preconditioner_of(ksp_)) != nullptr && has_type(ksp_.get(), KSPFGMRES);
  if (!reads_options_ || is_ours || (prefix != nullptr && *prefix != '\0')) return "";
  return ". If -pc_type or -ksp_type is meant for another solver in the program, give this one a prefix with "
         "ILSSetOptionsPrefix()";
}

void BlockSolve::correct(Vec b1, Vec b2, Vec x, Budget &budget, Result &result) {
  const Owner<Vec> r = range_vector(k_);
  const Owner<Vec> step = like(r);
  residual_at(k_, b1, b2, x, r);
  iterate(r, step, false, budget, result);
  const BlockSystem system = parts_of_nest(k_);
  add(x, 1, SubVector(step, system.partition[1]));

  const Owner<Vec> f = like(r);
  check(MatILSFormRHS(k_, b1, b2, f));
  residual_at(k_, b1, b2, x, r);
  result.residual = norm(f) > 0 ? norm(r) / norm(f) : 0;
}

}  // namespace ibs
