#include "system/rows.h"

#include "kernels/extended.h"
#include "kernels/hash.h"
#include "system/dense_rows.h"
#include "system/operator_rows.h"
#include "system/sparse_rows.h"
#include "system/square_root.h"

namespace ibs {
namespace {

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
    constexpr int kSamples = 32;
    const PetscInt first = first_index_of(t_);
    for (int sample = 0; sample < kSamples; ++sample) {
      fill(t_, [&](PetscInt i) { return std::sqrt(weight(i)) * kernels::random_entry(sample, first + i); });
      transposed_product([&](PetscInt j, double value) { sums[j].squares += value * value / kSamples; });
    }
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
