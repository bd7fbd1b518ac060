// Dense matrices on one rank, and the LAPACK that small problems need.
#pragma once

#include <petscsys.h>

#include <cstddef>
#include <vector>

namespace ibs::spectrum {

/// Stored by columns. Either dimension may be zero.
struct Matrix {
  Matrix() = default;
  Matrix(PetscInt row_count, PetscInt column_count)
      : rows(row_count), columns(column_count), values(static_cast<std::size_t>(rows) * columns) {}

  double *column(PetscInt j) { return values.data() + static_cast<std::size_t>(j) * rows; }
  [[nodiscard]] const double *column(PetscInt j) const { return values.data() + static_cast<std::size_t>(j) * rows; }
  double &operator()(PetscInt i, PetscInt j) { return column(j)[i]; }
  double operator()(PetscInt i, PetscInt j) const { return column(j)[i]; }

  [[nodiscard]] Matrix row_block(PetscInt first, PetscInt count) const;
  void set_block(PetscInt first_row, PetscInt first_column, const Matrix &block);

  PetscInt rows = 0;
  PetscInt columns = 0;
  std::vector<double> values;
};

Matrix identity(PetscInt n);
Matrix transposed(const Matrix &a);
Matrix stacked(const Matrix &top, const Matrix &bottom);
Matrix operator+(Matrix a, const Matrix &b);
Matrix operator-(Matrix a, const Matrix &b);
Matrix operator*(double factor, Matrix a);
Matrix operator*(const Matrix &a, const Matrix &b);
/// aᵀb
Matrix inner_product(const Matrix &a, const Matrix &b);
std::vector<double> column_norms(const Matrix &a);
/// Zero divisors are skipped.
Matrix with_columns_divided(Matrix a, const std::vector<double> &divisors);

/// Descending.
std::vector<double> singular_values(Matrix a);
/// Ascending.
std::vector<double> symmetric_eigenvalues(Matrix a);
/// The R of a = RᵀR; empty if `a` is not positive definite.
Matrix cholesky(Matrix a);
/// The factors of a = QR, for rows ≥ columns.
Matrix orthogonal_factor(Matrix a);
Matrix triangular_factor(Matrix a);
/// a R⁻¹, for an upper triangular R.
Matrix right_divided(Matrix a, const Matrix &r);

}  // namespace ibs::spectrum
