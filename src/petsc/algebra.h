// Throwing shorthands for the Vec and Mat calls that the algorithms are written in.
#pragma once

#include <petscmat.h>

#include <type_traits>

#include "petsc/mpi.h"

namespace ibs {

/// The local entries of a Vec, for as long as this object lives. `Value` is const for reading.
template <class Value>
class LocalEntries {
 public:
  explicit LocalEntries(Vec vec) : vec_(vec) {
    check(VecGetLocalSize(vec, &size_));
    if constexpr (std::is_const_v<Value>) {
      check(VecGetArrayRead(vec, &data_));
    } else {
      check(VecGetArray(vec, &data_));
    }
  }
  LocalEntries(const LocalEntries &) = delete;
  LocalEntries &operator=(const LocalEntries &) = delete;
  ~LocalEntries() {
    if constexpr (std::is_const_v<Value>) {
      static_cast<void>(VecRestoreArrayRead(vec_, &data_));
    } else {
      static_cast<void>(VecRestoreArray(vec_, &data_));
    }
  }

  [[nodiscard]] Value *data() const { return data_; }
  [[nodiscard]] PetscInt size() const { return size_; }
  [[nodiscard]] Value *begin() const { return data_; }
  [[nodiscard]] Value *end() const { return data_ + size_; }
  Value &operator[](PetscInt i) const { return data_[i]; }

 private:
  Vec vec_;
  Value *data_ = nullptr;
  PetscInt size_ = 0;
};
using ReadEntries = LocalEntries<const PetscScalar>;
using WriteEntries = LocalEntries<PetscScalar>;

struct Shape {
  PetscInt rows = 0;
  PetscInt columns = 0;
};

inline Shape shape_of(Mat a) {
  Shape shape;
  if (a != nullptr) check(MatGetSize(a, &shape.rows, &shape.columns));
  return shape;
}

inline Shape local_shape_of(Mat a) {
  Shape shape;
  if (a != nullptr) check(MatGetLocalSize(a, &shape.rows, &shape.columns));
  return shape;
}

inline PetscInt length_of(Vec v) {
  PetscInt length = 0;
  check(VecGetSize(v, &length));
  return length;
}

/// The global index of this rank's first entry.
inline PetscInt first_index_of(Vec v) {
  PetscInt first = 0;
  check(VecGetOwnershipRange(v, &first, nullptr));
  return first;
}

template <class Handle>
bool has_type(const Handle &handle, const char *type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(handle), type, &same));
  return same == PETSC_TRUE;
}

inline bool is_aij(Mat a) { return has_type(a, MATSEQAIJ) || has_type(a, MATMPIAIJ); }
inline bool is_dense(Mat a) { return has_type(a, MATSEQDENSE) || has_type(a, MATMPIDENSE); }

/// A zero vector that `a` can multiply.
inline Owner<Vec> domain_vector(Mat a) {
  Owner<Vec> v;
  check(MatCreateVecs(a, v.out(), nullptr));
  return v;
}

/// A zero vector that can hold a product with `a`.
inline Owner<Vec> range_vector(Mat a) {
  Owner<Vec> v;
  check(MatCreateVecs(a, nullptr, v.out()));
  return v;
}

/// A zero vector with the layout of `model`.
inline Owner<Vec> like(Vec model) {
  Owner<Vec> v;
  check(VecDuplicate(model, v.out()));
  return v;
}

inline void copy(Vec from, Vec to) { check(VecCopy(from, to)); }

inline Owner<Vec> clone(Vec original) {
  Owner<Vec> v = like(original);
  copy(original, v);
  return v;
}

inline PetscReal dot(Vec x, Vec y) {
  PetscScalar product = 0;
  check(VecDot(x, y, &product));
  return product;
}

inline PetscReal norm(Vec v, NormType type = NORM_2) {
  PetscReal value = 0;
  check(VecNorm(v, type, &value));
  return value;
}

/// y += factor · x
inline void add(Vec y, PetscScalar factor, Vec x) { check(VecAXPY(y, factor, x)); }

}  // namespace ibs
