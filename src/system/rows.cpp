#include "system/rows.h"

#include <cmath>

#include "kernels/extended.h"
#include "kernels/hash.h"
#include "system/dense_rows.h"
#include "system/operator_rows.h"
#include "system/sparse_rows.h"
#include "system/square_root.h"

namespace ibs {
namespace {

/// The random products from which the lengths of an operator's columns are estimated.
constexpr int kRandomProducts = 32;

/// Gives the columns their mean if they differ no more than the samples do by chance, as those of a convolution. A P̂
/// with that noise would scatter the eigenvalues that lie together at a ridge, and can double the iterations.
void level_noise(PetscLayout columns, Reals &squares) {
  constexpr double kVarianceByChance = 2.0 / kRandomProducts;  // of χ² over its mean
  constexpr double kMargin = 1.5;                              // for the error of the variance itself
  constexpr double kBeyondChance = 5;                          // χ² is off by this factor less than once in a million
  const auto mean_of = [&](const auto &term) {
    double sum = 0;
    for (const double square : squares) sum += term(square);
    return reduce(columns->comm, sum, MPI_SUM) / static_cast<double>(columns->N);
  };
  const double mean = mean_of([](double square) { return square; });
  if (!(mean > 0 && std::isfinite(mean))) return;
  if (mean_of([&](double square) { return std::pow(square / mean - 1, 2); }) > kMargin * kVarianceByChance) return;
  for (double &square : squares)
    if (square > mean / kBeyondChance && square / kBeyondChance < mean) square = mean;
}

/// Any Mat, through MatMult and MatMultTranspose.
class ProductRows final : public OperatorRows {
 public:
  ProductRows(Mat a, Weights weights)
      : OperatorRows(a, std::move(weights)), x_(domain_vector(a)), t_(range_vector(a)) {}

  [[nodiscard]] double entries() const override {
    return kAssumedRowLength * static_cast<double>(local_shape_of(matrix()).rows);
  }

  double add_gram(double sign, const double *x, double *y, int stride) override {
    return rounded(pass(
        1, nullptr, [&](std::ptrdiff_t j) { return x[j * stride]; },
        [&](std::ptrdiff_t j, double value) { y[j * stride] += sign * value; }));
  }

  /// `sign` may be any factor here, and enters before the product with Aᵀ.
  DoubleDouble gradient(double sign, const double *b, const DoubleDouble *x, DoubleDouble *g) override {
    return pass(
        -sign, b, [&](PetscInt j) { return x[j].high; },
        [&](PetscInt j, double value) {
          g[j] = kernels::extended_sum(g[j], {value, 0});
        });
  }

  /// For random z, the mean of (Aᵀ√W z)² is diag(AᵀW A).
  void column_sums(const double *b, ColumnSums *sums) override {
    const PetscInt first = first_index_of(t_);
    Reals squares(columns()->n, 0.0);
    for (int sample = 0; sample < kRandomProducts; ++sample) {
      fill(t_, [&](PetscInt i) { return std::sqrt(weight(i)) * kernels::random_entry(sample, first + i); });
      transposed_product([&](PetscInt j, double value) { squares[j] += value * value / kRandomProducts; });
    }
    level_noise(columns(), squares);
    for (std::size_t j = 0; j < squares.size(); ++j) sums[j].squares += squares[j];
    weigh(b, WriteEntries(t_).data());
    transposed_product([&](PetscInt j, double value) { sums[j].along_b += value; });
  }

  std::vector<Reals> transposed_products(const std::vector<const double *> &b) override {
    std::vector<Reals> products(b.size(), Reals(columns()->n));
    for (std::size_t k = 0; k < b.size(); ++k) {
      weigh(b[k], WriteEntries(t_).data());
      transposed_product([&](PetscInt j, double value) { products[k][j] = value; });
    }
    return products;
  }

 private:
  template <class Source>
  static void fill(Vec v, const Source &source) {
    const WriteEntries entries(v);
    for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = source(i);
  }

  template <class Sink>
  void transposed_product(const Sink &sink) {
    check(MatMultTranspose(matrix(), t_, x_));
    const ReadEntries result(x_);
    for (PetscInt j = 0; j < result.size(); ++j) sink(j, result[j]);
  }

  /// Hands factor · AᵀW (A x − b) to the sink and returns Σ w (A x − b)².
  template <class Source, class Sink>
  DoubleDouble pass(double factor, const double *b, const Source &x, const Sink &sink) {
    fill(x_, x);
    check(MatMult(matrix(), x_, t_));
    DoubleDouble squares = {};
    {
      const WriteEntries t(t_);
      for (PetscInt i = 0; i < t.size(); ++i) {
        const double defect = weight(i) != 0 ? t[i] - (b != nullptr ? b[i] : 0) : 0;
        kernels::accumulate(squares.high, squares.low, weight(i) * defect * defect);
        t[i] = factor * weight(i) * defect;
      }
    }
    transposed_product(sink);
    return squares;
  }

  Owner<Vec> x_;
  Owner<Vec> t_;
};

}  // namespace

void Rows::weigh(const double *b, double *weighted) const {
  for (PetscInt i = 0, rows = local_shape_of(matrix()).rows; i < rows; ++i)
    weighted[i] = b != nullptr && weight(i) != 0 ? weight(i) * b[i] : 0;
}

std::unique_ptr<Rows> view_rows(Mat a, Weights weights) {
  if (is_aij(a)) return std::make_unique<SparseRows>(a, std::move(weights));
  if (is_dense(a)) return std::make_unique<DenseRows>(a, std::move(weights));
  if (square_of(a) != nullptr) return view_square_root(a);
  return std::make_unique<ProductRows>(a, std::move(weights));
}

}  // namespace ibs
