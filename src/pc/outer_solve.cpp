#include "pc/outer_solve.h"

#include <algorithm>
#include <limits>

#include "petsc/algebra.h"

namespace ibs {
namespace {

/// The inner residual reappears in the outer one, and may take this much of its tolerance.
constexpr double kInnerShare = 0.25;
/// An outer method that goes on beyond its tolerance, under a test of the program's own, gains the paper's three digits
/// with each inner solve.
constexpr double kLeastGain = 1e-3;

}  // namespace

void OuterSolve::start(KSP ksp, Vec f) {
  ksp_ = ksp;
  check(PetscContainerCreate(PETSC_COMM_SELF, token_.out()));
  check(PetscObjectCompose(as_object(ksp), "ibs_outer_solve", as_object(token_)));
  PetscReal atol = 0;
  check(KSPGetTolerances(ksp, &rtol_, &atol, nullptr, nullptr));
  rtol_ = std::max(rtol_, std::numeric_limits<double>::epsilon());
  target_ = std::max(rtol_ * norm(f), atol);
  share_.reset();
}

bool OuterSolve::is_running() const {
  PetscInt references = 0;
  if (token_ != nullptr) check(PetscObjectGetReference(as_object(token_), &references));
  if (references < 2) return false;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp_, &reason));
  return reason == KSP_CONVERGED_ITERATING;
}

/// A flexible method weights the error of each step by the residual at that step, so later steps may be cruder (Bouras
/// and Frayssé, SIAM J. Matrix Anal. Appl. 26, 2005). Any other method needs the same linear operator throughout.
double OuterSolve::allowed_residual(double inner, double outer) {
  PetscReal residual = 0;
  check(KSPGetResidualNorm(ksp_, &residual));
  if (!(has_type(ksp_, KSPFGMRES) || has_type(ksp_, KSPGCR)) || !(residual > 0)) return kInnerShare * rtol_ * inner;
  // Where the units make the middle block small, a small outer residual says little of x.
  if (!share_) share_ = inner > 0 ? std::min(inner / outer, 1.0) : 1;
  return kInnerShare * *share_ * outer * std::min(target_ / residual, kLeastGain);
}

}  // namespace ibs
