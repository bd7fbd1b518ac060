#include "spectrum/matrix.h"

#include <petscblaslapack.h>

#include <algorithm>

#include "petsc/error.h"
#include "petsc/text.h"

namespace ibs::spectrum {
namespace {

/// The dimensions of a matrix, and a workspace for a blocked LAPACK routine on it.
struct Lapack {
  explicit Lapack(const Matrix &a) {
    check(PetscBLASIntCast(a.rows, &rows));
    check(PetscBLASIntCast(a.columns, &columns));
  }
  double *workspace() {
    size = 64 * (rows + columns);
    work.resize(size);
    return work.data();
  }
  void require_success(const char *routine) const {
    if (info != 0) fail(PETSC_COMM_SELF, PETSC_ERR_LIB, text("LAPACK's ", routine, " failed with code ", info));
  }

  PetscBLASInt rows = 0;
  PetscBLASInt columns = 0;
  PetscBLASInt size = 0;
  PetscBLASInt info = 0;
  std::vector<double> work;
};

Matrix multiply(const Matrix &a, bool transpose, const Matrix &b) {
  Matrix c(transpose ? a.columns : a.rows, b.columns);
  if (a.values.empty() || b.values.empty()) return c;
  const Lapack left(a);
  const Lapack right(b);
  const Lapack result(c);
  const double one = 1;
  BLASgemm_(transpose ? "T" : "N", "N", &result.rows, &result.columns, &right.rows, &one, a.values.data(), &left.rows,
            b.values.data(), &right.rows, &one, c.values.data(), &result.rows);
  return c;
}

/// Leaves R and the reflectors in `a`, and returns the reflectors' factors.
std::vector<double> householder(Matrix &a) {
  Lapack call(a);
  std::vector<double> factors(a.columns);
  LAPACKgeqrf_(&call.rows, &call.columns, a.values.data(), &call.rows, factors.data(), call.workspace(), &call.size,
               &call.info);
  call.require_success("geqrf");
  return factors;
}

Matrix upper_triangle(const Matrix &a) {
  Matrix r(a.columns, a.columns);
  for (PetscInt j = 0; j < a.columns; ++j) std::copy_n(a.column(j), j + 1, r.column(j));
  return r;
}

}  // namespace

Matrix Matrix::row_block(PetscInt first, PetscInt count) const {
  Matrix block(count, columns);
  for (PetscInt j = 0; j < columns; ++j) std::copy_n(column(j) + first, count, block.column(j));
  return block;
}

void Matrix::set_block(PetscInt first_row, PetscInt first_column, const Matrix &block) {
  for (PetscInt j = 0; j < block.columns; ++j)
    std::copy_n(block.column(j), block.rows, column(first_column + j) + first_row);
}

Matrix identity(PetscInt n) {
  Matrix a(n, n);
  for (PetscInt i = 0; i < n; ++i) a(i, i) = 1;
  return a;
}

Matrix transposed(const Matrix &a) {
  Matrix t(a.columns, a.rows);
  for (PetscInt j = 0; j < a.columns; ++j)
    for (PetscInt i = 0; i < a.rows; ++i) t(j, i) = a(i, j);
  return t;
}

Matrix stacked(const Matrix &top, const Matrix &bottom) {
  Matrix a(top.rows + bottom.rows, top.columns);
  a.set_block(0, 0, top);
  a.set_block(top.rows, 0, bottom);
  return a;
}

Matrix operator+(Matrix a, const Matrix &b) {
  for (std::size_t k = 0; k < a.values.size(); ++k) a.values[k] += b.values[k];
  return a;
}

Matrix operator-(Matrix a, const Matrix &b) {
  for (std::size_t k = 0; k < a.values.size(); ++k) a.values[k] -= b.values[k];
  return a;
}

Matrix operator*(double factor, Matrix a) {
  for (double &value : a.values) value *= factor;
  return a;
}

Matrix operator*(const Matrix &a, const Matrix &b) { return multiply(a, false, b); }

Matrix inner_product(const Matrix &a, const Matrix &b) { return multiply(a, true, b); }

std::vector<double> column_norms(const Matrix &a) {
  const Lapack call(a);
  const PetscBLASInt stride = 1;
  std::vector<double> norms(a.columns);
  for (PetscInt j = 0; j < a.columns; ++j) norms[j] = BLASnrm2_(&call.rows, a.column(j), &stride);
  return norms;
}

Matrix with_columns_divided(Matrix a, const std::vector<double> &divisors) {
  for (PetscInt j = 0; j < a.columns; ++j)
    for (PetscInt i = 0; i < a.rows && divisors[j] != 0; ++i) a(i, j) /= divisors[j];
  return a;
}

std::vector<double> singular_values(Matrix a) {
  std::vector<double> values(std::min(a.rows, a.columns));
  if (values.empty()) return values;
  Lapack call(a);
  double unused = 0;
  PetscBLASInt one = 1;
  LAPACKgesvd_("N", "N", &call.rows, &call.columns, a.values.data(), &call.rows, values.data(), &unused, &one, &unused,
               &one, call.workspace(), &call.size, &call.info);
  call.require_success("gesvd");
  return values;
}

std::vector<double> symmetric_eigenvalues(Matrix a) {
  std::vector<double> values(a.rows);
  Lapack call(a);
  LAPACKsyev_("N", "U", &call.rows, a.values.data(), &call.rows, values.data(), call.workspace(), &call.size,
              &call.info);
  call.require_success("syev");
  return values;
}

Matrix cholesky(Matrix a) {
  Lapack call(a);
  LAPACKpotrf_("U", &call.rows, a.values.data(), &call.rows, &call.info);
  return call.info == 0 ? upper_triangle(a) : Matrix();
}

Matrix orthogonal_factor(Matrix a) {
  std::vector<double> factors = householder(a);
  Lapack call(a);
  LAPACKorgqr_(&call.rows, &call.columns, &call.columns, a.values.data(), &call.rows, factors.data(), call.workspace(),
               &call.size, &call.info);
  call.require_success("orgqr");
  return a;
}

Matrix triangular_factor(Matrix a) {
  householder(a);
  return upper_triangle(a);
}

Matrix right_divided(Matrix a, const Matrix &r) {
  if (a.values.empty()) return a;
  const Lapack call(a);
  const double one = 1;
  BLAStrsm_("R", "U", "N", "N", &call.rows, &call.columns, &one, r.values.data(), &call.columns, a.values.data(),
            &call.rows);
  return a;
}

}  // namespace ibs::spectrum
