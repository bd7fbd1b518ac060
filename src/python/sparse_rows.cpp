#include "python/sparse_rows.h"

namespace ibs::python {

bool has_sorted_rows(const PetscInt *starts, std::ptrdiff_t rows, const PetscInt *indices, std::ptrdiff_t entries,
                     PetscInt columns) {
  if (rows < 0 || starts[0] != 0 || starts[rows] != entries) return false;
  // An index may fail to rise only where a row starts. Counted over all rows at once, the loop has no branch.
  PetscInt falls = 0;
  for (std::ptrdiff_t k = 1; k < entries; ++k) falls += static_cast<PetscInt>(indices[k] <= indices[k - 1]);
  for (std::ptrdiff_t row = 0; row < rows; ++row) {
    const PetscInt begin = starts[row];
    const PetscInt end = starts[row + 1];
    if (begin == end) continue;
    if (end < begin || end > entries || indices[begin] < 0 || indices[end - 1] >= columns) return false;
    falls -= static_cast<PetscInt>(begin > 0 && indices[begin] <= indices[begin - 1]);
  }
  return falls == 0;
}

}  // namespace ibs::python
