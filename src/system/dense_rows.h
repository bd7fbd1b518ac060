// The rows of a MATDENSE.
#pragma once

#include <optional>

#include "kernels/dense.h"
#include "system/gathered_columns.h"
#include "system/rows.h"

namespace ibs {

/// This rank's rows of a MATDENSE, in place. Not collective.
kernels::DenseView dense_view_of(Mat a);

class DenseRows final : public Rows {
 public:
  explicit DenseRows(Mat a, Weights weights = {});

  [[nodiscard]] RowStorage storage() const override { return RowStorage::kDense; }
  [[nodiscard]] double entries() const override;
  double gram(double sign, const double *x, double *y) override { return gram_of(sign, x, y); }
  Pair gram(double sign, const Pair *x, Pair *y) override { return gram_of(sign, x, y); }
  Wide gram(double sign, const Wide *x, Wide *y) override { return gram_of(sign, x, y); }
  DoubleDouble gradient(double sign, const double *b, const DoubleDouble *x, DoubleDouble *g) override;
  void term_sizes(const double *b, const double *x, double *sizes) override;
  double longest_sum() override;
  void column_sums(const double *b, ColumnSums *sums) override;
  std::vector<Reals> transposed_products(const std::vector<const double *> &b) override;

  /// For a matrix that may have been given another array.
  void look_again();
  [[nodiscard]] const kernels::DenseView &view() const { return view_; }

 private:
  template <class T, class Pass>
  auto run(Exchange exchange, const T *x, T *y, const Pass &pass) {
    if (!all_columns_) return pass(x, y);
    return all_columns_->run(
        exchange, x, y, [] { return std::invoke_result_t<Pass, const T *, T *>{}; }, pass);
  }
  template <class T>
  T gram_of(double sign, const T *x, T *y) {
    return run(Exchange::kBothWays, x, y,
               [&](const T *in, T *out) { return kernels::dense_gram(view_, sign, in, out); });
  }

  kernels::DenseView view_;
  std::optional<GatheredColumns> all_columns_;  // on several ranks
};

}  // namespace ibs
