// Operations on distributed vectors and matrices that several parts of the check need.
#pragma once

#include <random>

#include "petsc/algebra.h"

namespace ibs::spectrum {

/// Normal entries, the same in every run on the same number of ranks.
class RandomEntries {
 public:
  explicit RandomEntries(MPI_Comm comm) : engine_(rank_in(comm) + 1) {}

  void fill(Vec v) {
    for (PetscScalar &value : WriteEntries(v)) value = normal_(engine_);
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

inline Owner<Vec> product(Mat a, Vec x) {
  Owner<Vec> y = range_vector(a);
  check(MatMult(a, x, y));
  return y;
}

/// AᵀA x
inline Owner<Vec> gram_product(Mat a, Vec x) {
  Owner<Vec> y = like(x);
  check(MatMultTranspose(a, product(a, x), y));
  return y;
}

/// √(xᵀBx)
inline double energy_norm(Mat b, Vec x) { return std::sqrt(std::abs(dot(x, product(b, x)))); }

/// 1/√|aᵢᵢ|, and 1 for a zero: the scaling that gives `a` a unit diagonal.
inline Owner<Vec> unit_scaling(Mat a) {
  Owner<Vec> scaling = domain_vector(a);
  check(MatGetDiagonal(a, scaling));
  for (PetscScalar &value : WriteEntries(scaling)) value = value == 0 ? 1 : 1 / std::sqrt(std::abs(value));
  return scaling;
}

inline Owner<Mat> diagonal_matrix(Vec diagonal) {
  const PetscInt local = ReadEntries(diagonal).size();
  Owner<Mat> a;
  check(
      MatCreateAIJ(comm_of(diagonal), local, local, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 0, nullptr, a.out()));
  check(MatDiagonalSet(a, diagonal, INSERT_VALUES));
  return a;
}

/// A copy of any operator as an AIJ matrix.
inline Owner<Mat> as_aij(Mat a) {
  Owner<Mat> copy;
  check(has_type(a, MATSHELL) ? MatComputeOperator(a, MATAIJ, copy.out())
                              : MatConvert(a, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

/// `a` itself if it is null, AIJ or dense, and otherwise an AIJ copy.
inline Owner<Mat> with_entries(Mat a) { return a == nullptr || is_aij(a) || is_dense(a) ? share(a) : as_aij(a); }

}  // namespace ibs::spectrum
