#include "ksp/callers_pc.h"

#include "ksp/sleeping_pc.h"
#include "petsc/attempt.h"
#include "petsc/ksp.h"
#include "petsc/text.h"

namespace ibs {
namespace {

bool is_flagged_symmetric(Mat a) {
  PetscBool known = PETSC_FALSE;
  PetscBool symmetric = PETSC_FALSE;
  check(MatIsSymmetricKnown(a, &known, &symmetric));
  return known == PETSC_TRUE && symmetric == PETSC_TRUE;
}

/// What PETSc gives a PC on a matrix with entries.
PCType default_type_for(Mat p) { return size_of(comm_of(p)) > 1 ? PCBJACOBI : is_flagged_symmetric(p) ? PCICC : PCILU; }

bool has_option(PC pc, const char *name) {
  const char *prefix = nullptr;
  PetscOptions options = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PCGetOptionsPrefix(pc, &prefix));
  check(PetscObjectGetOptions(as_object(pc), &options));
  check(PetscOptionsHasName(options, prefix, name, &given));
  return given == PETSC_TRUE;
}

/// PETSc keeps no record of who has set the type. It takes ILU if it is asked before there is a matrix.
bool is_programs_choice(PC pc, Mat p) {
  if (has_type(pc, PCNONE)) return false;
  if (has_option(pc, "-pc_type") || (has_type(pc, PCBJACOBI) && has_option(pc, "-sub_pc_type"))) return true;
  return !has_type(pc, default_type_for(p)) && !has_type(pc, PCILU);
}

}  // namespace

void CallersPC::prepare() {
  PC pc = preconditioner_of(ksp_);
  Mat a = nullptr;
  Mat p = nullptr;
  PCType type = nullptr;
  check(PCGetOperators(pc, &a, &p));
  check(PCGetType(pc, &type));
  if (type == nullptr) check(PCSetType(pc, is_aij(p) ? default_type_for(p) : PCNONE));
  check(PCGetType(pc, &type));
  const bool is_settled = pc == pc_ && type == type_ && revision_of(p) == matrix_ && keeps_sleeping(pc, ksp_);
  if (on_all_ranks(comm_of(ksp_), is_settled)) return;

  release();
  pc_ = share(pc);
  type_ = type;
  matrix_ = revision_of(p);
  is_chosen_ = is_programs_choice(pc, p);
  obstacle_ = try_to_set_up(a, p);
  if (obstacle_.empty()) return;
  check(PCSetFailedReason(pc, PC_NOERROR));
  put_to_sleep(pc, ksp_);
}

std::string CallersPC::try_to_set_up(Mat a, Mat p) {
  MPI_Comm comm = comm_of(ksp_);
  // A program may go on to configure the blocks of PETSc's default.
  if (!is_chosen_ && !(has_type(pc_, PCBJACOBI) && is_aij(p))) return "it was not chosen";
  if (on_any_rank(comm, local_shape_of(p).rows != local_shape_of(p).columns)) return "its matrix is not square";
  if (has_pre_solve(pc_)) return "it acts on the system before a solve";
  if (p != a) {
    // Multigrid would smooth with A on its finest level.
    PetscBool uses_operator = PETSC_FALSE;
    check(PCGetUseAmat(pc_, &uses_operator));
    check(PCSetUseAmat(pc_, PETSC_FALSE));
    used_operator_ = uses_operator == PETSC_TRUE;
  }
  check(PCSetErrorIfFailure(pc_, PETSC_FALSE));
  for (const auto step : {PCSetUp, PCSetUpOnBlocks}) {
    const Failure failure = attempt([&] { check(step(pc_)); });
    PCFailedReason reason = PC_NOERROR;
    check(PCGetFailedReason(pc_, &reason));
    if (on_all_ranks(comm, failure.code == PETSC_SUCCESS && reason == PC_NOERROR)) continue;
    const std::string cause = reason != PC_NOERROR ? PCFailedReasons[reason] : failure.message;
    return text("its set-up failed", cause.empty() ? "" : ": ", cause);
  }
  return "";
}

void CallersPC::release() {
  if (pc_ == nullptr) return;
  wake_for(pc_, ksp_);
  if (std::exchange(used_operator_, false)) check(PCSetUseAmat(pc_, PETSC_TRUE));
  pc_.reset();
}

}  // namespace ibs
