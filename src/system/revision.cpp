#include "system/revision.h"

#include <vector>

#include "petsc/algebra.h"

namespace ibs {
namespace {

void append_wrapped(Mat a, std::vector<Mat> &pending) {
  if (has_type(a, MATTRANSPOSEVIRTUAL)) {
    check(MatTransposeGetMat(a, &pending.emplace_back()));
  } else if (has_type(a, MATHERMITIANTRANSPOSEVIRTUAL)) {
    check(MatHermitianTransposeGetMat(a, &pending.emplace_back()));
  } else if (has_type(a, MATNEST)) {
    Shape blocks;
    check(MatNestGetSize(a, &blocks.rows, &blocks.columns));
    for (PetscInt i = 0; i < blocks.rows; ++i)
      for (PetscInt j = 0; j < blocks.columns; ++j) check(MatNestGetSubMat(a, i, j, &pending.emplace_back()));
  }
}

}  // namespace

Revision revision_of(Mat a) {
  Revision revision;
  if (a != nullptr) check(PetscObjectGetId(as_object(a), &revision.id));
  for (std::vector<Mat> pending{a}; !pending.empty();) {
    Mat part = pending.back();
    pending.pop_back();
    if (part == nullptr) continue;
    PetscObjectState state = 0;
    check(get_state(as_object(part), &state));
    revision.state += state;  // states only grow, so any change shows in the sum
    append_wrapped(part, pending);
  }
  return revision;
}

}  // namespace ibs
