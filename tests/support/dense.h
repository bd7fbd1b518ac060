// Small dense matrices, equal on every rank, and LAPACK as the independent reference.
#pragma once

#include <complex>
#include <cstddef>
#include <initializer_list>
#include <random>
#include <vector>

namespace ibs::test {

using Vector = std::vector<double>;
using Random = std::mt19937_64;

/// Stored by columns.
struct Dense {
  int rows = 0;
  int columns = 0;
  Vector values;

  Dense() = default;
  Dense(int row_count, int column_count);
  Dense(std::initializer_list<std::initializer_list<double>> by_rows);

  double &operator()(int i, int j) { return values[i + static_cast<std::size_t>(j) * rows]; }
  double operator()(int i, int j) const { return values[i + static_cast<std::size_t>(j) * rows]; }
};

Dense identity(int n, double factor = 1);
Dense transpose(const Dense &a);
Dense stack(const Dense &top, const Dense &bottom);
Dense operator*(const Dense &a, const Dense &b);
Dense operator*(double factor, Dense a);
Dense operator+(Dense a, const Dense &b);
Dense operator-(const Dense &a, const Dense &b);
Vector operator*(const Dense &a, const Vector &x);
Vector difference(Vector x, const Vector &y);
double norm(const Vector &x);
/// ‖x − reference‖ / ‖reference‖
double relative_error(const Vector &x, const Vector &reference);

Vector random_vector(int n, Random &random);
/// Normal entries, each present with probability `density`.
Dense random_matrix(int rows, int columns, Random &random, double density = 1);
/// rows ≥ columns.
Dense random_orthonormal(int rows, int columns, Random &random);

Vector solve(Dense a, Vector b);
Dense solve(Dense a, Dense b);
Vector least_squares(Dense a, Vector b);
/// Ascending.
Vector symmetric_eigenvalues(Dense a);
std::vector<std::complex<double>> eigenvalues(Dense a);

struct Svd {
  Vector values;  // descending
  Dense vt;       // the right singular vectors, as rows
};
Svd svd(Dense a);

}  // namespace ibs::test
