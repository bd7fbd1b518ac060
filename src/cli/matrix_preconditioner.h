// The preconditioner of -M: a matrix of the order of K, which is applied by its LU factors. All of it is collective.
#pragma once

#include <petscksp.h>

#include "cli/command.h"
#include "petsc/owner.h"

namespace ibs::cli {

constexpr Option kMatrixOption = {"-M", OptionKind::kInput, "FILE",
                                  "your own preconditioner of K, with its unknowns in the order d1, x, d2"};

/// Null without -M. `order` is that of K.
Owner<Mat> read_preconditioning_matrix(PetscInt order);

/// Makes `pc` solve with `m` for the `k` of MatCreateILS(), and factors it. The options of that solve start with -m_.
void precondition_with(PC pc, Mat m, Mat k);

}  // namespace ibs::cli
