#include "system/dense_rows.h"

#include <numeric>

namespace ibs {

namespace {

bool has_non_finite_unweighted_row(const kernels::DenseView &a) {
  std::vector<std::ptrdiff_t> unweighted;
  for (std::ptrdiff_t i = 0; a.weights != nullptr && i < a.rows; ++i)
    if (a.weights[i] == 0) unweighted.push_back(i);
  bool is_finite = true;
  for (std::ptrdiff_t j = 0; j < a.columns; ++j)
    for (const std::ptrdiff_t i : unweighted) is_finite &= std::isfinite(a.value[j * a.stride + i]);
  return !is_finite;
}

}  // namespace

kernels::DenseView dense_view_of(Mat a) {
  PetscInt stride = 0;
  const PetscScalar *values = nullptr;
  check(MatDenseGetLDA(a, &stride));
  check(MatDenseGetArrayRead(a, &values));
  const kernels::DenseView view{values, local_shape_of(a).rows, shape_of(a).columns, stride};
  check(MatDenseRestoreArrayRead(a, &values));
  return view;
}

DenseRows::DenseRows(Mat a, Weights weights) : Rows(a, std::move(weights)), view_(dense_view_of(a)) {
  view_.weights = this->weights();
  view_.skips_every_unweighted_row = has_non_finite_unweighted_row(view_);
  if (size_of(comm_of(a)) == 1) return;
  std::vector<PetscInt> wanted(view_.rows > 0 ? view_.columns : 0);
  std::iota(wanted.begin(), wanted.end(), 0);
  view_.columns = static_cast<std::ptrdiff_t>(wanted.size());
  all_columns_.emplace(columns(), std::move(wanted));
}

void DenseRows::look_again() {
  const kernels::DenseView present = dense_view_of(matrix());
  view_.value = present.value;
  view_.stride = present.stride;
}

double DenseRows::entries() const {
  const auto unweighted = weights() != nullptr ? std::count(weights(), weights() + view_.rows, 0.0) : 0;
  return static_cast<double>(view_.rows - unweighted) * static_cast<double>(view_.columns);
}

std::vector<Reals> DenseRows::transposed_products(const std::vector<const double *> &b) {
  std::array<Reals, Wide::kLanes> weighted;
  std::array<const double *, Wide::kLanes> lanes{};
  for (std::size_t k = 0; k < lanes.size(); ++k) {
    lanes[k] = k < b.size() ? b[k] : nullptr;
    if (lanes[k] != nullptr && weights() == nullptr) continue;
    weighted[k].resize(view_.rows);
    weigh(lanes[k], weighted[k].data());
    lanes[k] = weighted[k].data();
  }
  Wides sums(columns()->n, Wide{});
  run(Exchange::kSumsOnly, sums.data(), sums.data(), [&](const Wide *, Wide *out) {
    kernels::dense_transposed_product(view_, lanes, out);
    return 0;
  });
  std::vector<Reals> products(b.size(), Reals(sums.size()));
  for (std::size_t k = 0; k < b.size(); ++k)
    for (std::size_t j = 0; j < sums.size(); ++j) products[k][j] = sums[j][static_cast<int>(k)];
  return products;
}

DoubleDouble DenseRows::gradient(double sign, const double *b, const DoubleDouble *x, DoubleDouble *g) {
  return run(Exchange::kBothWays, x, g, [&](const DoubleDouble *in, DoubleDouble *out) {
    return kernels::dense_gradient(view_, sign, b, in, out);
  });
}

void DenseRows::term_sizes(const double *b, const double *x, double *sizes) {
  run(Exchange::kBothWays, x, sizes, [&](const double *in, double *out) {
    kernels::dense_term_sizes(view_, b, in, out);
    return 0;
  });
}

double DenseRows::longest_sum() {
  constexpr double kPartialSums = 4;  // the fewest that a kernel keeps down a column
  return reduce(columns()->comm, static_cast<double>(view_.rows), MPI_MAX) / kPartialSums + columns()->N;
}

void DenseRows::column_sums(const double *b, ColumnSums *sums) {
  run(Exchange::kSumsOnly, sums, sums, [&](const ColumnSums *, ColumnSums *out) {
    kernels::dense_column_sums(view_, b, out);
    return 0;
  });
}

}  // namespace ibs
