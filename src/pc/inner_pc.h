// What it takes for PETSc's preconditioners to work on P̂ with no further option.
#pragma once

#include <petscksp.h>

#include <string>

#include "petsc/owner.h"

namespace ibs {

/// False if products and the diagonal are all that `pc` asks of its matrix.
bool needs_entries(PC pc);

/// True for a complete factorization.
bool is_direct(PC pc);

/// `entries`, or an AIJ copy if it is dense and `pc` cannot work on that.
Owner<Mat> in_format_for(PC pc, Owner<Mat> entries);

/// Sets up `pc`, which has its operators. A complete factorization gets the best package that PETSc has, unless the
/// user named one; `chosen_package` remembers ours. An incomplete one on several ranks becomes block Jacobi around it.
void set_up_inner_pc(PC pc, std::string &chosen_package);

}  // namespace ibs
