// PETSc sets a KSP's PC up whether the method uses it or not, and most PCs fail on a rectangular matrix or a nest. Such
// a PC sleeps: it keeps its identity, its type and its settings, and puts its set-up off until someone needs it.
#pragma once

#include <petscksp.h>

namespace ibs {

/// For the sake of `ksp`, which must wake it before it goes. It also wakes when it is applied, serves another KSP, is
/// reset, reads options or gets another type; `ksp` then has its own set-up called again. Not collective.
void put_to_sleep(PC pc, KSP ksp);

/// Does nothing unless `pc` sleeps for the sake of `ksp`. Not collective.
void wake_for(PC pc, KSP ksp);

/// Whether `pc` sleeps for the sake of `ksp`. Undoes the claim of a PCSetUp that it has been set up. Not collective.
bool keeps_sleeping(PC pc, KSP ksp);

/// Whether `pc` acts on a KSP's system before each solve, as PCEISENSTAT does.
bool has_pre_solve(PC pc);

}  // namespace ibs
