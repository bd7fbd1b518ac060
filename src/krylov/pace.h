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

  /// Whether the residual has fallen below `level` and then not halved in the last third of the iterations.
  [[nodiscard]] bool has_stagnated_below(double level) const {
    const std::size_t window = std::max<std::size_t>(4, best_.size() / 3);
    return best_.size() > window && best_.back() < level && 2 * best_.back() > best_[best_.size() - 1 - window];
  }

 private:
  std::vector<double> best_;
};

}  // namespace ibs
