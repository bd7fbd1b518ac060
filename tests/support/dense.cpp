#include "support/dense.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

extern "C" {
void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *, const double *,
            const int *, const double *, const int *, const double *, double *, const int *);
void dgesv_(const int *, const int *, double *, const int *, int *, double *, const int *, int *);
void dgels_(const char *, const int *, const int *, const int *, double *, const int *, double *, const int *, double *,
            const int *, int *);
void dsyev_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *, int *);
void dgeev_(const char *, const char *, const int *, double *, const int *, double *, double *, double *, const int *,
            double *, const int *, double *, const int *, int *);
void dgesvd_(const char *, const char *, const int *, const int *, double *, const int *, double *, double *,
             const int *, double *, const int *, double *, const int *, int *);
void dgeqrf_(const int *, const int *, double *, const int *, double *, double *, const int *, int *);
void dorgqr_(const int *, const int *, const int *, double *, const int *, const double *, double *, const int *,
             int *);
}

namespace ibs::test {
namespace {

constexpr int kOne = 1;

/// The workspace and the status of one LAPACK call.
struct Work {
  explicit Work(const Dense &a) : size(80 * (a.rows + a.columns + 1)), values(size) {}
  void require_success(const std::string &routine) const {
    if (info != 0) throw std::runtime_error(routine + " returned " + std::to_string(info));
  }

  int size;
  Vector values;
  int info = 0;
};

Dense as_column(Vector x) {
  Dense column(static_cast<int>(x.size()), 1);
  column.values = std::move(x);
  return column;
}

}  // namespace

Dense::Dense(int row_count, int column_count)
    : rows(row_count), columns(column_count), values(static_cast<std::size_t>(rows) * columns) {}

Dense::Dense(std::initializer_list<std::initializer_list<double>> by_rows)
    : Dense(static_cast<int>(by_rows.size()), static_cast<int>(by_rows.begin()->size())) {
  for (int i = 0; i < rows; ++i)
    for (int j = 0; j < columns; ++j) (*this)(i, j) = by_rows.begin()[i].begin()[j];
}

Dense identity(int n, double factor) {
  Dense a(n, n);
  for (int i = 0; i < n; ++i) a(i, i) = factor;
  return a;
}

Dense transpose(const Dense &a) {
  Dense t(a.columns, a.rows);
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.columns; ++j) t(j, i) = a(i, j);
  return t;
}

Dense stack(const Dense &top, const Dense &bottom) {
  Dense a(top.rows + bottom.rows, top.columns);
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.columns; ++j) a(i, j) = i < top.rows ? top(i, j) : bottom(i - top.rows, j);
  return a;
}

Dense operator*(const Dense &a, const Dense &b) {
  Dense c(a.rows, b.columns);
  if (a.values.empty() || b.values.empty()) return c;
  const double one = 1;
  dgemm_("N", "N", &c.rows, &c.columns, &a.columns, &one, a.values.data(), &a.rows, b.values.data(), &b.rows, &one,
         c.values.data(), &c.rows);
  return c;
}

Dense operator*(double factor, Dense a) {
  for (double &value : a.values) value *= factor;
  return a;
}

Dense operator+(Dense a, const Dense &b) {
  for (std::size_t k = 0; k < a.values.size(); ++k) a.values[k] += b.values[k];
  return a;
}

Dense operator-(const Dense &a, const Dense &b) { return a + -1.0 * b; }

Vector operator*(const Dense &a, const Vector &x) { return (a * as_column(x)).values; }

Vector difference(Vector x, const Vector &y) {
  if (x.size() != y.size()) throw std::runtime_error("vectors of different lengths");
  for (std::size_t i = 0; i < x.size(); ++i) x[i] -= y[i];
  return x;
}

double norm(const Vector &x) {
  long double sum = 0;
  for (const long double value : x) sum += value * value;
  return static_cast<double>(std::sqrt(sum));
}

double relative_error(const Vector &x, const Vector &reference) {
  return norm(difference(x, reference)) / norm(reference);
}

Vector random_vector(int n, Random &random) { return random_matrix(n, 1, random).values; }

Dense random_matrix(int rows, int columns, Random &random, double density) {
  std::normal_distribution<double> normal;
  std::bernoulli_distribution present(density);
  Dense a(rows, columns);
  for (double &value : a.values) value = present(random) ? normal(random) : 0;
  return a;
}

Dense random_orthonormal(int rows, int columns, Random &random) {
  Dense q = random_matrix(rows, columns, random);
  Vector tau(columns);
  Work work(q);
  dgeqrf_(&rows, &columns, q.values.data(), &rows, tau.data(), work.values.data(), &work.size, &work.info);
  dorgqr_(&rows, &columns, &columns, q.values.data(), &rows, tau.data(), work.values.data(), &work.size, &work.info);
  work.require_success("dorgqr");
  return q;
}

Dense solve(Dense a, Dense b) {
  std::vector<int> pivots(a.rows);
  Work work(a);
  dgesv_(&a.rows, &b.columns, a.values.data(), &a.rows, pivots.data(), b.values.data(), &b.rows, &work.info);
  work.require_success("dgesv");
  return b;
}

Vector solve(Dense a, Vector b) { return solve(std::move(a), as_column(std::move(b))).values; }

Vector least_squares(Dense a, Vector b) {
  Work work(a);
  dgels_("N", &a.rows, &a.columns, &kOne, a.values.data(), &a.rows, b.data(), &a.rows, work.values.data(), &work.size,
         &work.info);
  work.require_success("dgels");
  b.resize(a.columns);
  return b;
}

Vector symmetric_eigenvalues(Dense a) {
  Vector values(a.rows);
  Work work(a);
  dsyev_("N", "L", &a.rows, a.values.data(), &a.rows, values.data(), work.values.data(), &work.size, &work.info);
  work.require_success("dsyev");
  return values;
}

std::vector<std::complex<double>> eigenvalues(Dense a) {
  Vector real(a.rows);
  Vector imaginary(a.rows);
  Work work(a);
  dgeev_("N", "N", &a.rows, a.values.data(), &a.rows, real.data(), imaginary.data(), nullptr, &kOne, nullptr, &kOne,
         work.values.data(), &work.size, &work.info);
  work.require_success("dgeev");
  std::vector<std::complex<double>> values(a.rows);
  for (int i = 0; i < a.rows; ++i) values[i] = {real[i], imaginary[i]};
  return values;
}

Svd svd(Dense a) {
  Svd result{Vector(std::min(a.rows, a.columns)), Dense(a.columns, a.columns)};
  Work work(a);
  dgesvd_("N", "A", &a.rows, &a.columns, a.values.data(), &a.rows, result.values.data(), nullptr, &kOne,
          result.vt.values.data(), &a.columns, work.values.data(), &work.size, &work.info);
  work.require_success("dgesvd");
  return result;
}

}  // namespace ibs::test
