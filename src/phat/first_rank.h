// Lets the first rank solve for all.
#pragma once

#include <numeric>

#include "petsc/mpi.h"
#include "system/halo.h"

namespace ibs {

/// A halo that gathers a whole vector on the first rank.
inline Halo halo_of_first_rank(PetscLayout layout) {
  std::vector<PetscInt> all(rank_in(layout->comm) == 0 ? layout->N : 0);
  std::iota(all.begin(), all.end(), 0);
  return {layout, all};
}

}  // namespace ibs
