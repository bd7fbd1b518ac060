#include "pc/callbacks.h"

#include <petsc/private/pcimpl.h>

#include <memory>

#include "pc/package.h"
#include "petsc/algebra.h"
#include "petsc/text.h"

namespace ibs {
namespace {

constexpr const char *kKey = "ibs_preconditioner";
constexpr const char *kFieldSplitSetIS = "PCFieldSplitSetIS_C";

Preconditioner &self(PC pc) { return *find_preconditioner(pc); }

bool reuses(PC pc) {
  PetscBool reuse = PETSC_FALSE;
  check(PCGetReusePreconditioner(pc, &reuse));
  return reuse == PETSC_TRUE;
}

Mat preconditioning_matrix(PC pc) {
  Mat p = nullptr;
  check(PCGetOperators(pc, nullptr, &p));
  return p;
}

PetscErrorCode set_from_options(PC pc, OptionItems PetscOptionsObject) {
  return boundary([&] { self(pc).set_from_options(PetscOptionsObject); });
}

/// For a shell that was attached after PCSetFromOptions, or that never meets it.
PetscErrorCode read_options_late(PC pc) {
  PetscObjectOptionsBegin(as_object(pc));
  PetscCall(set_from_options(pc, PetscOptionsObject));
  PetscOptionsEnd();
  return PETSC_SUCCESS;
}

PetscErrorCode set_up(PC pc) {
  const PetscErrorCode code = boundary([&] {
    cite_paper();
    if (!self(pc).has_read_options() && (has_met_options(pc) || has_type(pc, PCSHELL))) check(read_options_late(pc));
    check(PCSetFailedReason(pc, PC_NOERROR));
    self(pc).set_up(preconditioning_matrix(pc));
  });
  // PCSetUp has already noted this operator as done, and would not ask again.
  if (code != PETSC_SUCCESS) forget_set_up(pc);
  return code;
}

/// Runs before each KSPSolve, also where PETSc sees no reason for a set-up.
PetscErrorCode pre_solve(PC pc, KSP outer, Vec /*rhs*/, Vec /*solution*/) {
  return boundary([&] {
    // A solve that ended in an error never reached PCPostSolve, and PETSc refuses the third.
    set_open_solves(pc, 1);
    check(PCSetUp(pc));
    // A failure is sticky, and KSPSolve has already copied that of the last solve.
    check(PCSetFailedReason(pc, PC_NOERROR));
    clear_converged_reason(outer);
    self(pc).start_solve(preconditioning_matrix(pc), outer, reuses(pc));
  });
}

/// PCApply locks its argument and does not unlock it after an error, which would fail the outer method's next solve.
void unlock_argument([[maybe_unused]] Vec r) {
  PetscInt locks = 0;
  check(VecLockGet(r, &locks));
  if (locks > 0) check(VecLockReadPop(r));
}

void apply_in(Orientation orientation, PC pc, Vec r, Vec z) {
  const std::string failure = self(pc).apply(orientation, r, z, reuses(pc));
  if (failure.empty()) return;
  check(PCSetFailedReason(pc, PC_SUBPC_ERROR));
  if (!raises_on_failure(pc)) return check(flag_as_failed(z));
  unlock_argument(r);
  fail(comm_of(pc), PETSC_ERR_NOT_CONVERGED, failure);
}

PetscErrorCode apply(PC pc, Vec r, Vec z) {
  return boundary([&] { apply_in(Orientation::kForward, pc, r, z); });
}

PetscErrorCode apply_transpose(PC pc, Vec r, Vec z) {
  return boundary([&] { apply_in(Orientation::kTransposed, pc, r, z); });
}

PetscErrorCode view(PC pc, PetscViewer viewer) {
  return boundary([&] {
    if (has_type(viewer, PETSCVIEWERASCII)) self(pc).view(viewer);
  });
}

PetscErrorCode reset(PC pc) {
  return boundary([&] { self(pc).reset(); });
}

/// Lets a program that was written for PCFIELDSPLIT name the blocks.
PetscErrorCode field_split_set_is(PC pc, const char * /*name*/, IS places) {
  return boundary([&] { self(pc).append_block(places); });
}

PetscErrorCode destroy(PC pc) {
  return boundary([&] {
    const std::unique_ptr<Preconditioner> owned(find_preconditioner(pc));
    check(PCSetFailedReason(pc, PC_NOERROR));
    check(PetscObjectCompose(as_object(pc), kKey, nullptr));
    check(PetscObjectComposeFunction(as_object(pc), kFieldSplitSetIS, nullptr));
  });
}

void attach(PC pc, const Splitting &splitting) {
  check(destroy(pc));
  auto preconditioner = std::make_unique<Preconditioner>(pc, splitting);
  Owner<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(PetscContainerSetPointer(container, preconditioner.get()));
  check(PetscObjectCompose(as_object(pc), kKey, as_object(container)));
  static_cast<void>(preconditioner.release());  // destroy() takes it back
  check(PetscObjectComposeFunction(as_object(pc), kFieldSplitSetIS, field_split_set_is));

  // A PCSHELL has no setter for the first two.
  pc->ops->setfromoptions = set_from_options;
  pc->ops->reset = reset;
  forget_set_up(pc);
}

}  // namespace

PetscErrorCode create_named_type(PC pc) {
  return boundary([&] {
    PCType type = nullptr;
    check(PCGetType(pc, &type));
    attach(pc, *find_splitting(type));
    pc->ops->setup = set_up;
    pc->ops->presolve = pre_solve;
    pc->ops->apply = apply;
    pc->ops->applytranspose = apply_transpose;
    pc->ops->view = view;
    pc->ops->destroy = destroy;
  });
}

void attach_to_shell(PC shell, const Splitting &splitting) {
  attach(shell, splitting);
  check(PCShellSetName(shell, splitting.name));
  check(PCShellSetSetUp(shell, set_up));
  check(PCShellSetPreSolve(shell, pre_solve));
  check(PCShellSetApply(shell, apply));
  check(PCShellSetApplyTranspose(shell, apply_transpose));
  check(PCShellSetView(shell, view));
  check(PCShellSetDestroy(shell, destroy));
}

Preconditioner *find_preconditioner(PC pc) {
  PetscObject container = nullptr;
  check(PetscObjectQuery(as_object(pc), kKey, &container));
  void *pointer = nullptr;
  if (container != nullptr) check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  return static_cast<Preconditioner *>(pointer);
}

}  // namespace ibs
