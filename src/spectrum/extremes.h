// Both ends of the spectrum of a large problem, on all ranks and without a dense matrix.
#pragma once

#include <petscpc.h>

#include "spectrum/evidence.h"

namespace ibs::spectrum {

/// `own` is null for the registered preconditioner.
Evidence gather_extremes(const Problem &problem, Mat k, PC own);

}  // namespace ibs::spectrum
