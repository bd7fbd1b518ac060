// Copies of parts of what was read, spread evenly over the ranks again. Everything here is collective.
#pragma once

#include <petscmat.h>

#include <optional>
#include <vector>

#include "petsc/owner.h"

namespace ibs::io {

/// Whether each local row is taken.
using RowMask = std::vector<bool>;

Owner<Mat> select_rows(Mat a, const RowMask &taken);
Owner<Vec> select_rows(Vec v, const RowMask &taken);

/// `a` without the column `dropped`, counted from 0, and with a first column of ones if `with_ones`.
Owner<Mat> edit_columns(Mat a, std::optional<PetscInt> dropped, bool with_ones);

}  // namespace ibs::io
