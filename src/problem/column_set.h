// Columns that a caller names in an index set.
#pragma once

#include <petscmat.h>

#include <vector>

#include "kernels/buffer.h"

namespace ibs {

/// 1 for each of this rank's columns of `a` that any rank names, and 0 for the others. A null set names none.
/// `adjective` tells a message what kind of column these are. Collective.
Reals mark_columns(Mat a, IS named, const char *adjective);

/// The global numbers of the marked columns, ascending, on every rank. Collective.
std::vector<PetscInt> list_columns(Mat a, const Reals &marks);

}  // namespace ibs
