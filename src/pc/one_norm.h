// The norm behind the paper's shift α = ‖A1‖₁².
#pragma once

#include <petscmat.h>

namespace ibs {

/// The largest absolute column sum. For a matrix without MatNorm, a lower bound from at most 18 products.
PetscReal one_norm(Mat a);

}  // namespace ibs
