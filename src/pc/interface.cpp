// The public functions of <ibs/pc.h> that act on one PC.
#include <ibs/pc.h>

#include "pc/callbacks.h"
#include "petsc/algebra.h"
#include "petsc/text.h"
#include "system/arguments.h"

using namespace ibs;

namespace {

constexpr const char *kVariants = "ibs1, ibs2, ibs3, ibs4, bs1, bs2, bs3 or but";

/// Null while the type is not set.
PCType checked_type_of(PC pc) {
  require_class(as_object(pc), PC_CLASSID, "PC", "pc");
  PCType type = nullptr;
  check(PCGetType(pc, &type));
  return type;
}

/// A setter leaves other types alone, so that the options can still select them.
template <class Setter>
PetscErrorCode set_on(PC pc, Setter &&setter, Location where = Location::here()) {
  return boundary(
      [&] {
        checked_type_of(pc);
        if (Preconditioner *preconditioner = find_preconditioner(pc)) setter(*preconditioner);
      },
      where);
}

Preconditioner &required_preconditioner(PC pc) {
  const PCType type = checked_type_of(pc);
  if (Preconditioner *preconditioner = find_preconditioner(pc)) return *preconditioner;
  fail(PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
       text("Expected a PC of type ", kVariants, ", but its type is ", type != nullptr ? type : "not set"));
}

}  // namespace

PetscErrorCode PCShellSetIBS(PC shell, PCType variant) {
  return boundary([&] {
    const PCType type = checked_type_of(shell);
    require_pointer(variant, "The variant");
    const Splitting *splitting = find_splitting(variant);
    if (splitting == nullptr)
      fail(comm_of(shell), PETSC_ERR_ARG_UNKNOWN_TYPE, text("Unknown variant ", variant, ": expected ", kVariants));
    if (type != nullptr && !has_type(shell, PCSHELL))
      fail(comm_of(shell), PETSC_ERR_ARG_WRONG, text("Expected a PC of type shell, but its type is ", type));
    check(IBSInitializePackage());
    check(PCSetType(shell, PCSHELL));
    attach_to_shell(shell, *splitting);
  });
}

PetscErrorCode PCIBSSetAlpha(PC pc, PetscReal alpha) {
  return set_on(pc, [&](Preconditioner &self) { self.set_alpha(alpha); });
}

PetscErrorCode PCIBSGetAlpha(PC pc, PetscReal *alpha) {
  return boundary([&] {
    require_pointer(alpha, "The address for alpha");
    *alpha = required_preconditioner(pc).alpha();
  });
}

PetscErrorCode PCIBSSetPHat(PC pc, Mat Phat) {
  return set_on(pc, [&](Preconditioner &self) { self.set_phat(Phat); });
}

PetscErrorCode PCIBSSetAuto(PC pc, PetscBool automatic) {
  return set_on(pc, [&](Preconditioner &self) { self.set_automatic(automatic != PETSC_FALSE); });
}

PetscErrorCode PCIBSSetBestIterate(PC pc, PetscBool best) {
  return set_on(pc, [&](Preconditioner &self) { self.inner().keep_best_iterate(best != PETSC_FALSE); });
}

PetscErrorCode PCIBSGetInnerKSP(PC pc, KSP *inner) {
  return boundary([&] {
    require_pointer(inner, "The address for the inner KSP");
    *inner = required_preconditioner(pc).inner().ksp();
  });
}

PetscErrorCode PCIBSGetInnerIterations(PC pc, PetscInt *iterations, PetscInt *solves_at_limit) {
  return boundary([&] {
    const InnerSolver &inner = required_preconditioner(pc).inner();
    if (iterations != nullptr) *iterations = inner.iterations();
    if (solves_at_limit != nullptr) *solves_at_limit = inner.solves_at_limit();
  });
}

PetscErrorCode PCIBSSetBlockISs(PC pc, IS delta1, IS x, IS delta2) {
  return set_on(pc, [&](Preconditioner &self) {
    self.clear_blocks();
    self.append_block(delta1);
    self.append_block(x);
    if (delta2 != nullptr) self.append_block(delta2);
  });
}

PetscErrorCode PCIBSSetBlockSizes(PC pc, PetscInt p, PetscInt n, PetscInt q) {
  return set_on(pc, [&](Preconditioner &self) { self.set_block_sizes({p, n, q}); });
}
