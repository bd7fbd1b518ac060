// When x is accurate enough: in the 2-norm, and in the objective.
#pragma once

#include <algorithm>
#include <cmath>

namespace ibs {

/// The size of an error e in x.
struct ErrorSize {
  double length = 0;  // ‖e‖₂
  /// √|eᵀS e|, the root of the error in the objective. No large entry of x and no choice of units hides it.
  double energy = 0;
};

struct Tolerance {
  double rtol = 0;
  double rounding_of_b = 0;          // the ‖b − A x‖ that rounding alone accounts for
  double least_energy = 0;           // where less cannot be had
  double largest_energy = HUGE_VAL;  // where the caller needs more
  bool bounds_length = true;

  /// For an x of this length, with ‖δ1‖² + ‖δ2‖² = `residual_squares`.
  [[nodiscard]] ErrorSize allowed(double x_norm, double residual_squares) const {
    // A b that was computed as A x carries the rounding errors of a sum, and the fit is then exact all the same.
    constexpr double kRoundingsInExactFit = 16;
    const double residual = std::sqrt(residual_squares);
    const bool fit_is_exact = residual <= kRoundingsInExactFit * rounding_of_b;
    const double energy = fit_is_exact ? rounding_of_b : std::sqrt(rtol) * residual;
    return {bounds_length ? rtol * x_norm : HUGE_VAL, std::max(least_energy, std::min(energy, largest_energy))};
  }
};

/// The factor by which the error has yet to fall. x is accurate if that is at most 1.
inline double excess_of(ErrorSize error, ErrorSize allowed) {
  const auto ratio = [](double size, double limit) { return size == 0 ? 0 : limit > 0 ? size / limit : HUGE_VAL; };
  return std::max(ratio(error.length, allowed.length), ratio(error.energy, allowed.energy));
}

}  // namespace ibs
