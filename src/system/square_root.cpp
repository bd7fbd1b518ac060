#include "system/square_root.h"

#include "kernels/hash.h"
#include "petsc/attempt.h"
#include "system/operator_rows.h"

namespace ibs {
namespace {

constexpr const char *kSquareKey = "ibs_square";

class SquareRootRows final : public OperatorRows {
 public:
  explicit SquareRootRows(Mat a) : OperatorRows(a, {}), x_(domain_vector(a)), y_(like(x_)) {}

  [[nodiscard]] double entries() const override {
    if (!is_aij(square()) && !is_dense(square())) return kAssumedRowLength * static_cast<double>(columns()->n);
    MatInfo info;
    check(MatGetInfo(square(), MAT_LOCAL, &info));
    return info.nz_used;
  }

  double add_gram(double sign, const double *x, double *y, int stride) override {
    return rounded(pass([&](std::ptrdiff_t j) { return x[j * stride]; },
                        [&](std::ptrdiff_t j, double value) { y[j * stride] += sign * value; }));
  }

  DoubleDouble gradient(double sign, const double * /*b*/, const DoubleDouble *x, DoubleDouble *g) override {
    if (is_aij(square()) || is_dense(square())) return precise_gradient(sign, x, g);
    return pass([&](PetscInt j) { return x[j].high; },
                [&](PetscInt j, double value) {
                  g[j] = kernels::extended_sum(g[j], {-sign * value, 0});
                });
  }

  /// Without a diagonal, one random product gives its size.
  void column_sums(const double * /*b*/, ColumnSums *sums) override {
    PetscBool has_diagonal = PETSC_FALSE;
    check(MatHasOperation(square(), MATOP_GET_DIAGONAL, &has_diagonal));
    const auto get_diagonal = [&] { check(MatGetDiagonal(square(), y_)); };  // a wrapper may lack it after all
    if (!on_all_ranks(columns()->comm, has_diagonal == PETSC_TRUE && attempt(get_diagonal).code == PETSC_SUCCESS)) {
      pass([&](PetscInt j) { return kernels::random_entry(0, columns()->rstart + j); }, [](PetscInt, double) {});
      check(VecSet(y_, norm(y_) / norm(x_)));
    }
    const ReadEntries diagonal(y_);
    for (PetscInt j = 0; j < diagonal.size(); ++j) sums[j].squares += std::abs(diagonal[j]);
  }

  std::vector<Reals> transposed_products(const std::vector<const double *> &b) override {
    return {b.size(), Reals(columns()->n, 0.0)};
  }

 private:
  [[nodiscard]] Mat square() const { return square_of(matrix()); }

  /// For the Gram matrix G, Gᵀx is the gradient Gᵀ(b − G·0) of its own rows at zero, with b = x.
  DoubleDouble precise_gradient(double sign, const DoubleDouble *x, DoubleDouble *g) {
    const std::size_t n = columns()->n;
    const std::unique_ptr<Rows> rows = view_rows(square());
    const DoubleDoubles zero(n, DoubleDouble{});
    DoubleDoubles product(n, DoubleDouble{});
    Reals half(n);
    for (double DoubleDouble::*part : {&DoubleDouble::high, &DoubleDouble::low}) {
      for (std::size_t j = 0; j < n; ++j) half[j] = x[j].*part;
      rows->gradient(1, half.data(), zero.data(), product.data());
    }
    double form = 0;
    for (std::size_t j = 0; j < n; ++j) {
      form += x[j].high * product[j].high;
      g[j] = kernels::extended_sum(g[j], {-sign * product[j].high, -sign * product[j].low});
    }
    return {form, 0};
  }

  /// Hands AᵀA x to the sink and returns this rank's share of xᵀAᵀA x.
  template <class Source, class Sink>
  DoubleDouble pass(const Source &source, const Sink &sink) {
    {
      const WriteEntries x(x_);
      for (PetscInt j = 0; j < x.size(); ++j) x[j] = source(j);
    }
    check(MatMult(square(), x_, y_));
    const ReadEntries x(x_);
    const ReadEntries y(y_);
    double form = 0;
    for (PetscInt j = 0; j < y.size(); ++j) {
      form += x[j] * y[j];
      sink(j, y[j]);
    }
    return {form, 0};
  }

  Owner<Vec> x_;
  Owner<Vec> y_;
};

}  // namespace

Owner<Mat> create_square_root(Mat gram) {
  const PetscInt local = local_shape_of(gram).columns;
  const PetscInt n = shape_of(gram).columns;
  Owner<Mat> root;
  check(MatCreateShell(comm_of(gram), local, local, n, n, nullptr, root.out()));
  set_square(root, gram);
  return root;
}

void set_square(Mat root, Mat gram) { check(PetscObjectCompose(as_object(root), kSquareKey, as_object(gram))); }

Mat square_of(Mat a) {
  PetscObject gram = nullptr;
  check(PetscObjectQuery(as_object(a), kSquareKey, &gram));
  return reinterpret_cast<Mat>(gram);
}

std::unique_ptr<Rows> view_square_root(Mat a) { return std::make_unique<SquareRootRows>(a); }

}  // namespace ibs
