// The solver's own choice of P̂, for the inner solver of a block preconditioner.
#pragma once

#include <petscksp.h>

namespace ibs {

/// Makes `inner` CG on P = A1ᵀA1, preconditioned by what the ILS solver would choose. Collective.
void use_automatic_phat(KSP inner, Mat a1);

}  // namespace ibs
