// The whole spectrum of a small problem.
#pragma once

#include <petscpc.h>

#include "spectrum/evidence.h"

namespace ibs::spectrum {

/// True if the dense matrices take seconds and a few hundred megabytes each.
bool is_small(const Problem &problem);

/// `own` is null for the registered preconditioner.
Evidence gather_whole(const Problem &problem, Mat k, PC own);

}  // namespace ibs::spectrum
