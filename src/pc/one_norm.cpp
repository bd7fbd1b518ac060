#include "pc/one_norm.h"

#include <algorithm>
#include <cmath>

#include "petsc/algebra.h"

namespace ibs {
namespace {

constexpr int kAscentSteps = 5;

void make_unit(Vec x, PetscInt index) {
  const PetscInt first = first_index_of(x);
  const WriteEntries entries(x);
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = first + i == index ? 1 : 0;
}

/// Signs alternate and sizes grow, which catches the matrices whose cancellation misleads the ascent.
void make_alternating(Vec x) {
  const PetscInt first = first_index_of(x);
  const auto length = static_cast<PetscReal>(length_of(x));
  const WriteEntries entries(x);
  for (PetscInt i = 0; i < entries.size(); ++i)
    entries[i] = ((first + i) % 2 == 0 ? 1 : -1) * (1 + static_cast<PetscReal>(first + i) / length);
}

/// Hager's method: ascend the convex function ‖A x‖₁ over the unit ball of the 1-norm, whose gradient is Aᵀ sign(A x).
PetscReal estimate_one_norm(Mat a) {
  const Owner<Vec> x = domain_vector(a);
  const Owner<Vec> y = range_vector(a);
  const auto stretch = [&] {
    check(MatMult(a, x, y));
    return norm(y, NORM_1) / norm(x, NORM_1);
  };

  check(VecSet(x, 1));
  PetscReal estimate = stretch();
  for (int step = 1; step < kAscentSteps; ++step) {
    for (PetscScalar &value : WriteEntries(y)) value = value < 0 ? -1 : 1;
    check(MatMultTranspose(a, y, x));
    check(VecAbs(x));
    PetscInt steepest = 0;
    PetscReal slope = 0;
    check(VecMax(x, &steepest, &slope));
    make_unit(x, steepest);
    const PetscReal column_sum = stretch();
    if (!(column_sum > estimate)) break;
    estimate = column_sum;
  }
  make_alternating(x);
  return std::max(estimate, stretch());
}

}  // namespace

PetscReal one_norm(Mat a) {
  PetscBool has_norm = PETSC_FALSE;
  check(MatHasOperation(a, MATOP_NORM, &has_norm));
  if (has_norm == PETSC_FALSE) return estimate_one_norm(a);
  PetscReal value = 0;
  check(MatNorm(a, NORM_1, &value));
  return value;
}

}  // namespace ibs
