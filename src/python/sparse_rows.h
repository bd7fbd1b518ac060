// The check of a CSR matrix that PETSc is to use in place.
#pragma once

#include <petscsystypes.h>

#include <cstddef>

namespace ibs::python {

/// Whether the rows follow each other within `entries`, and the indices of each ascend strictly within `columns`.
/// SciPy's own checks take five passes, which is long beside a quick solve.
bool has_sorted_rows(const PetscInt *starts, std::ptrdiff_t rows, const PetscInt *indices, std::ptrdiff_t entries,
                     PetscInt columns);

}  // namespace ibs::python
