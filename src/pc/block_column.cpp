#include "pc/block_column.h"

#include "petsc/algebra.h"
#include "petsc/transposed_product.h"

namespace ibs {
namespace {

/// Whether f2 is A1ᵀf1 to the last bit, as MatILSFormRHS() leaves it.
bool is_formed_from_b1(Mat a1, const Blocks &f) {
  const Owner<Vec> product = like(f.x);
  multiply_transposed(a1, f.delta1, product);
  PetscBool same = PETSC_FALSE;
  check(VecEqual(product, f.x, &same));
  return same == PETSC_TRUE;
}

/// result = b − A x, for an `a` that may be null.
void set_to_residual(Mat a, Vec b, Vec x, Vec result) {
  if (a == nullptr) return copy(b, result);
  check(MatMult(a, x, result));
  check(VecAYPX(result, -1, b));
}

}  // namespace

BlockColumn::BlockColumn(const BlockSystem &system, bool transposed, Vec f, Vec u)
    : system_(system), transposed_(transposed), f_(f, system.partition), u_(u) {
  x_ = clone(SubVector(u, system.partition[1]));
  // Rounding A1ᵀb1 moves x by κ² rounding errors, which the solver avoids if it is given b1 itself.
  if (!transposed && is_formed_from_b1(system.a1, f_)) return;
  own_b1_ = like(f_.delta1);
  check(VecAXPBY(own_b1_, transposed ? -1 : 0, 0, f_.delta1));
}

Column BlockColumn::column() const {
  Vec b2 = system_.a2 != nullptr ? static_cast<Vec>(f_.delta2) : nullptr;
  return own_b1_ != nullptr ? Column{own_b1_, b2, x_, f_.x} : Column{f_.delta1, b2, x_};
}

void BlockColumn::complete(Vec x) const {
  const Blocks u(u_, system_.partition);
  copy(x, u.x);
  set_to_residual(transposed_ ? nullptr : system_.a1.get(), f_.delta1, x, u.delta1);
  set_to_residual(system_.a2, f_.delta2, x, u.delta2);
}

}  // namespace ibs
