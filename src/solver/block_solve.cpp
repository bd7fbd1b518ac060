#include "solver/block_solve.h"

#include <ibs/pc.h>
#include <ibs/system.h>

#include "petsc/log.h"
#include "petsc/text.h"

namespace ibs {
namespace {

constexpr PetscReal kPaperOuterTolerance = 1e-8;
constexpr PetscInt kPaperOuterIterations = 2000;

PC pc_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

PetscInt iteration_limit(KSP ksp) {
  PetscInt limit = 0;
  check(KSPGetTolerances(ksp, nullptr, nullptr, nullptr, &limit));
  return limit;
}

void set_iteration_limit(KSP ksp, PetscInt limit) {
  PetscReal rtol = 0;
  PetscReal atol = 0;
  PetscReal dtol = 0;
  check(KSPGetTolerances(ksp, &rtol, &atol, &dtol, nullptr));
  check(KSPSetTolerances(ksp, rtol, atol, dtol, limit));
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
  check(KSPSetType(ksp_, KSPFGMRES));
  check(KSPGMRESSetRestart(ksp_, kPaperOuterIterations));
  check(KSPGMRESSetOrthogonalization(ksp_, KSPGMRESModifiedGramSchmidtOrthogonalization));
  check(KSPSetTolerances(ksp_, kPaperOuterTolerance, 0, PETSC_DEFAULT, kPaperOuterIterations));
  check(PCSetType(pc_of(ksp_), PCIBS4));
  check(KSPMonitorSet(ksp_, monitor, this, nullptr));
}

void BlockSolve::set_from_options() {
  check(KSPSetFromOptions(ksp_));
  const char *prefix = nullptr;
  PetscOptions options = nullptr;
  PetscBool restarts = PETSC_FALSE;
  check(KSPGetOptionsPrefix(ksp_, &prefix));
  check(PetscObjectGetOptions(as_object(ksp_), &options));
  check(PetscOptionsHasName(options, prefix, "-ksp_gmres_restart", &restarts));
  constexpr PetscInt kLongestCycle = 10000;  // the Hessenberg matrix is allocated at once
  if (restarts == PETSC_FALSE)
    check(KSPGMRESSetRestart(ksp_, std::clamp<PetscInt>(iteration_limit(ksp_), 1, kLongestCycle)));
}

void BlockSolve::reset() {
  check(KSPReset(ksp_));
  k_.reset();
}

PetscErrorCode BlockSolve::monitor(KSP ksp, PetscInt iteration, PetscReal residual, void *context) {
  return boundary([&] {
    auto &self = *static_cast<BlockSolve *>(context);
    if (self.budget_ == nullptr) return;
    if (iteration == 0) self.first_residual_ = residual;
    if (iteration > self.budget_->iterations()) self.budget_->count(residual / self.first_residual_);
    if (self.budget_->is_spent()) set_iteration_limit(ksp, std::max<PetscInt>(iteration, 1));
  });
}

PetscInt BlockSolve::inner_iterations() const {
  PetscInt iterations = 0;
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));  // a PC of another kind has none
  if (PCIBSGetInnerIterations(pc_of(ksp_), &iterations, nullptr) != PETSC_SUCCESS) iterations = 0;
  check(PetscPopErrorHandler());
  return iterations;
}

BlockSolve::Result BlockSolve::solve(Mat a1, Mat a2, Vec b1, Vec b2, Vec x, Budget &budget) {
  Result result;
  const double started = seconds_now();
  Mat old_a1 = nullptr;
  Mat old_a2 = nullptr;
  if (k_ != nullptr) check(MatILSGetOperators(k_, &old_a1, &old_a2));
  if (old_a1 != a1 || old_a2 != a2) {
    const bool same_layout = old_a1 == a1 && local_shape_of(old_a2).rows == local_shape_of(a2).rows;
    if (!on_all_ranks(comm_of(a1), same_layout)) reset();
    check(MatCreateILS(a1, a2, k_.out()));
    check(KSPSetOperators(ksp_, k_, k_));
  }
  check(KSPSetUp(ksp_));
  result.set_up_seconds = seconds_now() - started;

  const Owner<Vec> u = domain_vector(k_);
  const Owner<Vec> f = range_vector(k_);
  check(MatILSFormRHS(k_, b1, b2, f));
  const PetscInt limit = iteration_limit(ksp_);
  const PetscInt inner_before = inner_iterations();
  set_iteration_limit(ksp_, std::min(limit, budget.max_iterations()));
  budget_ = &budget;
  const PetscErrorCode code = KSPSolve(ksp_, f, u);
  budget_ = nullptr;
  check(code);
  set_iteration_limit(ksp_, limit);
  check(KSPGetConvergedReason(ksp_, &result.reason));
  check(KSPGetIterationNumber(ksp_, &result.iterations));
  result.inner_iterations = inner_iterations() - inner_before;
  if (!std::isfinite(norm(u))) check(VecSet(u, 0));
  check(MatILSGetSolution(k_, u, x));

  const Owner<Vec> residual = like(f);
  check(MatResidual(k_, f, u, residual));
  result.residual = norm(f) > 0 ? norm(residual) / norm(f) : 0;
  KSPType outer = nullptr;
  PCType preconditioner = nullptr;
  check(KSPGetType(ksp_, &outer));
  check(PCGetType(pc_of(ksp_), &preconditioner));
  result.is_fgmres = has_type(ksp_.get(), KSPFGMRES);
  result.method = text(outer, " with ", preconditioner, " on the block system");
  return result;
}

}  // namespace ibs
