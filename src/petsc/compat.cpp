#include "petsc/compat.h"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace ibs {

PetscErrorCode get_state(PetscObject object, PetscObjectState *state) { return PetscObjectStateGet(object, state); }

bool has_met_options(PC pc) { return pc->setfromoptionscalled != 0; }

bool raises_on_failure(PC pc) { return pc->erroriffailure == PETSC_TRUE; }

void forget_set_up(PC pc) { pc->setupcalled = PETSC_FALSE; }

void request_set_up(PC pc) {
#if PETSC_VERSION_LT(3, 26, 0)
  pc->matstate = -1;
  pc->matnonzerostate = -1;
#else
  static_cast<void>(MatStateInvalidate(pc->matstate));
#endif
}

void set_open_solves(PC pc, int count) { pc->presolvedone = count; }

void request_set_up(KSP ksp) { ksp->setupstage = KSP_SETUP_NEW; }

void clear_converged_reason(KSP ksp) { ksp->reason = KSP_CONVERGED_ITERATING; }

bool has_monitors(KSP ksp) { return ksp->numbermonitors > 0 || ksp->res_hist != nullptr || ksp->err_hist != nullptr; }

void start_solve_for_columns([[maybe_unused]] KSP ksp) {
#if PETSC_VERSION_LT(3, 19, 0)
  ksp->transpose_solve = PETSC_FALSE;
#endif
}

}  // namespace ibs
