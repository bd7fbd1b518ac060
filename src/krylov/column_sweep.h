// MINRES's products with a dense S in one sweep over A1.
#pragma once

#include <optional>

#include "krylov/krylov.h"
#include "system/dense_rows.h"

namespace ibs {

/// Dense storage is by columns, and a product reads each column twice: for A1 z, and on the way back. With a diagonal
/// P̂ an entry of the next z is known as soon as its column has been read back, so the next A1 z can share that reading.
class ColumnSweep {
 public:
  /// Starts with z = P̂⁻¹r. Empty if it does not apply: on several ranks the way back ends in an exchange.
  static std::optional<ColumnSweep> start(const KrylovRun &run, Pairs &r) {
    const auto *diagonal = dynamic_cast<const DiagonalSolver *>(&run.phat);
    const Rows &a1 = run.s.a1();
    if (diagonal == nullptr || run.precise || a1.storage() != RowStorage::kDense || !a1.dropped().empty() ||
        size_of(run.s.comm()) > 1)
      return {};
    ColumnSweep sweep(static_cast<const DenseRows &>(a1).view(), diagonal->inverse());
    sweep.add_product(Pair{}, r);
    return sweep;
  }

  /// ‖A1 z‖²
  [[nodiscard]] Pair squares() const { return squares_; }
  /// r += scale · P z, and then z becomes P̂⁻¹r.
  void add_product(Pair scale, Pairs &r) { squares_ = kernels::dense_sweep(a1_, scale, inverse_, r.data(), image_); }

 private:
  ColumnSweep(const kernels::DenseView &a1, const Reals &inverse)
      : a1_(a1), inverse_(inverse.data()), image_(a1.rows, Pair{}) {}

  kernels::DenseView a1_;
  const double *inverse_;
  Pairs image_;  // A1 z
  Pair squares_ = {};
};

}  // namespace ibs
