// The passes over a matrix that gives only products, which takes one vector at a time.
#pragma once

#include <algorithm>

#include "system/rows.h"

namespace ibs {

class OperatorRows : public Rows {
 public:
  using Rows::Rows;

  [[nodiscard]] RowStorage storage() const final { return RowStorage::kProductsOnly; }
  double gram(double sign, const double *x, double *y) final { return add_gram(sign, x, y, 1); }
  Pair gram(double sign, const Pair *x, Pair *y) final { return gram_by_lanes(sign, x, y); }
  Wide gram(double sign, const Wide *x, Wide *y) final { return gram_by_lanes(sign, x, y); }

 protected:
  static constexpr double kAssumedRowLength = 10;

  /// gram() for vectors whose entries lie `stride` apart.
  virtual double add_gram(double sign, const double *x, double *y, int stride) = 0;

 private:
  /// A lane of zeros costs no product.
  template <class T>
  T gram_by_lanes(double sign, const T *x, T *y) {
    T squares = {};
    for (int lane = 0; lane < kLanesIn<T>; ++lane) {
      const auto is_zero = [lane](const T &entry) { return entry[lane] == 0; };
      if (on_all_ranks(columns()->comm, std::all_of(x, x + columns()->n, is_zero))) continue;
      const int offset = columns()->n > 0 ? lane : 0;
      squares[lane] = add_gram(sign, reinterpret_cast<const double *>(x) + offset,
                               reinterpret_cast<double *>(y) + offset, kLanesIn<T>);
    }
    return squares;
  }
};

}  // namespace ibs
