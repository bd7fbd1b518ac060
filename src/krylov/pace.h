// Predicts how many iterations are left from how the residual has fallen.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace ibs {

class Pace {
 public:
  void record(double residual) { best_.push_back(best_.empty() ? residual : std::min(best_.back(), residual)); }

  /// The iterations that a further `reduction` takes at the rate of the latter half, or by the Chebyshev bound
  /// `slowest` for each factor e, whichever is less: the first is too high on a plateau, the second with outliers.
  [[nodiscard]] double iterations_for(double reduction, double slowest = HUGE_VAL) const {
    if (!(reduction > 1)) return 0;
    const std::size_t last = best_.size() - 1;
    const std::size_t middle = last / 2;
    const double observed = static_cast<double>(last - middle) / std::log(best_[middle] / best_[last]);
    return std::log(std::min(reduction, 1e12)) * std::min(slowest, observed);
  }

 private:
  std::vector<double> best_;
};

}  // namespace ibs
