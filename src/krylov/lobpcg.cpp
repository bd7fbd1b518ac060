#include "krylov/lobpcg.h"

#include <array>
#include <cmath>

#include "petsc/lapack.h"
#include "petsc/mpi.h"

namespace ibs {
namespace {

/// The present vector, the new direction and the last step.
constexpr PetscBLASInt kBasis = 3;
using Combination = std::array<double, kBasis>;

/// The pencil on up to three vectors: the upper triangle of the top, then that of the bottom.
struct SmallPencil {
  std::array<double, 2 * kBasis * kBasis> entries{};

  double &top(int i, int j) { return entries[i + kBasis * j]; }
  double &bottom(int i, int j) { return entries[i + kBasis * (j + kBasis)]; }
};

SmallPencil project(MPI_Comm comm, std::size_t counted, const std::array<const PencilVector *, kBasis> &basis) {
  SmallPencil small;
  for (std::size_t k = 0; k < counted; ++k) {
    for (int j = 0; j < kBasis; ++j) {
      for (int i = 0; i <= j; ++i) {
        small.top(i, j) += basis[j]->v[k] * basis[i]->top[k];
        small.bottom(i, j) += basis[j]->v[k] * basis[i]->bottom[k];
      }
    }
  }
  reduce_in_place(comm, small.entries.data(), small.entries.size(), MPI_SUM);
  return small;
}

/// The largest eigenvalue on the first `count` vectors, and their weights; nothing if they are nearly dependent.
std::optional<double> best_combination(SmallPencil small, PetscBLASInt count, Combination &weights) {
  Combination scale{};
  for (int j = 0; j < count; ++j) {
    if (!(small.bottom(j, j) > 0)) return {};
    scale[j] = 1 / std::sqrt(small.bottom(j, j));
    for (int i = 0; i <= j; ++i) {
      small.top(i, j) *= scale[i] * scale[j];
      small.bottom(i, j) *= scale[i] * scale[j];
    }
  }
  constexpr PetscBLASInt kWorkSize = 64;  // LAPACK asks for at least 3 kBasis − 1
  PetscBLASInt kind = 1;
  PetscBLASInt stride = kBasis;
  PetscBLASInt work_size = kWorkSize;
  PetscBLASInt info = 0;
  Combination values{};
  std::array<double, kWorkSize> work{};
  LAPACKsygv_(&kind, "V", "U", &count, &small.top(0, 0), &stride, &small.bottom(0, 0), &stride, values.data(),
              work.data(), &work_size, &info);
  // A pivot is the sine of a vector's angle to the span of the others, and rounding grows with its inverse square.
  constexpr double kLeastPivot = 1e-3;
  for (int j = 0; j < count; ++j)
    if (info != 0 || !(small.bottom(j, j) > kLeastPivot)) return {};
  const double sign = small.top(0, count - 1) < 0 ? -1 : 1;
  for (int i = 0; i < kBasis; ++i) weights[i] = i < count ? sign * scale[i] * small.top(i, count - 1) : 0;
  return values[count - 1];
}

}  // namespace

Lobpcg::Lobpcg(MPI_Comm comm, std::size_t counted, PencilVector start)
    : comm_(comm), counted_(counted), best_(std::move(start)) {
  SmallPencil small = project(comm_, counted_, {&best_, &best_, &best_});
  value_ = small.top(0, 0) / small.bottom(0, 0);
}

Reals Lobpcg::gradient() const {
  Reals g(best_.v.size());
  for (std::size_t k = 0; k < g.size(); ++k) g[k] = best_.top[k] - value_ * best_.bottom[k];
  return g;
}

Reals Lobpcg::orthogonalized(Reals direction) const {
  std::array<double, 2> products{};
  for (std::size_t k = 0; k < counted_; ++k) {
    products[0] += direction[k] * best_.bottom[k];
    products[1] += best_.v[k] * best_.bottom[k];
  }
  reduce_in_place(comm_, products.data(), 2, MPI_SUM);
  for (std::size_t k = 0; k < direction.size(); ++k) direction[k] -= products[0] / products[1] * best_.v[k];
  return direction;
}

bool Lobpcg::step(const PencilVector &direction) {
  const SmallPencil small = project(comm_, counted_, {&best_, &direction, last_step_ ? &*last_step_ : &direction});
  Combination weights{};
  std::optional<double> value;
  if (last_step_) value = best_combination(small, 3, weights);
  if (!value) value = best_combination(small, 2, weights);
  if (!value) return false;
  if (!last_step_) last_step_ = direction;
  for (Reals PencilVector::*part : {&PencilVector::v, &PencilVector::top, &PencilVector::bottom}) {
    Reals &best = best_.*part;
    Reals &step = (*last_step_).*part;
    for (std::size_t k = 0; k < best.size(); ++k) {
      step[k] = weights[1] * (direction.*part)[k] + weights[2] * step[k];
      best[k] = weights[0] * best[k] + step[k];
    }
  }
  const bool has_risen = *value > value_;
  value_ = *value;
  return has_risen;
}

}  // namespace ibs
