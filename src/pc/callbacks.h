// The two doors from a PETSc PC to a Preconditioner: the named types and the shell.
#pragma once

#include <petscksp.h>

#include "pc/preconditioner.h"

namespace ibs {

/// The constructor of all eight types, for PCRegister.
PetscErrorCode create_named_type(PC pc);

void attach_to_shell(PC shell, const Splitting &splitting);

/// Null for a PC that is none of ours.
Preconditioner *find_preconditioner(PC pc);

}  // namespace ibs
