// The numbers that the verdicts rest on, and the tolerances; docs/how-to/spectrum.md gives the reasons.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <vector>

#include "spectrum/split_system.h"

namespace ibs::spectrum {

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
/// A Gram matrix with a unit diagonal is singular to working precision from this condition number on.
inline constexpr double kSingularCondition = 1 / (16 * kEpsilon);
/// Agreement to fewer than two digits verifies nothing.
inline constexpr double kLoosestTolerance = 1e-2;
/// The relative error in the energy norm up to which an iterative solve with P̂ counts as exact.
inline constexpr double kExactSolve = 1e-8;

/// The relative rounding error of a computation with the given condition number.
inline double rounding_error(const SplitSystem &problem, double condition) {
  return 16 * kEpsilon * std::sqrt(static_cast<double>(problem.order())) * condition;
}

struct Estimate {
  double value = kUnknown;
  double error = 0;

  [[nodiscard]] bool known() const { return std::isfinite(value); }
  [[nodiscard]] bool surely_below(double bound) const { return value + error < bound; }
  [[nodiscard]] bool surely_above(double bound) const { return value - error > bound; }
};

enum class Definiteness { kUndecided, kPositive, kIndefinite, kSingular };

/// From the matrices alone, without the preconditioner. C is A2ᵀA2.
struct Predictions {
  Definiteness p = Definiteness::kUndecided;
  Definiteness phat = Definiteness::kUndecided;  // a P̂ that is not symmetric counts as indefinite
  double phat_scaled_condition = 1;              // κ(P̂) after scaling to a unit diagonal
  Estimate c_over_p;                             // λmax(P⁻¹C), below 1 if S is positive definite
  Estimate c_over_phat;                          // λmax(P̂⁻¹C)
  Estimate sum_over_phat;                        // λmax(P̂⁻¹(P ± C)), with + if the splitting drops A2ᵀ
  bool phat_above_p = false;                     // P̂ − P is positive semidefinite
  bool phat_below_p = false;
  double scale = 1;  // the size of the blocks of G in the norm of diag(I, P̂, I)
  double radius = kUnknown;
  PetscInt rank = -1;  // of A2
  PetscInt multiplicity = -1;
  double p_lowest = kUnknown;
  double p_highest = kUnknown;
};

/// From the preconditioner. Eigenvalues are those of G, λ = 1 − μ.
struct Measurements {
  bool factorization_failed = false;
  bool lacks_package = false;   // for a factorization on several ranks
  bool at_limit = false;        // the search for the radius ran out of iterations
  double solve_error = 0;       // of an iterative solver for P̂, or the nonlinearity of a foreign preconditioner
  double tolerance = kUnknown;  // the error in G, relative to Predictions::scale
  Estimate radius;
  Estimate lowest;
  Estimate highest;
  Estimate imaginary;       // the largest imaginary part
  bool surely_real = true;  // also the eigenvalues that were not computed
  Estimate reduced_residual;
  Estimate eigenvector_residual;
  PetscInt multiplicity = -1;
  PetscInt least_multiplicity = 0;
  PetscInt distinct_eigenvalues = 0;
  Estimate phat_condition;
};

struct Evidence {
  bool whole = false;
  Predictions predicted;
  Measurements measured;
  std::vector<std::complex<double>> eigenvalues;  // of G
};

/// Predictions::scale from λmax(P̂⁻¹P) and λmax(P̂⁻¹C), either of which may be unknown. G holds C itself only if the
/// splitting keeps A2ᵀ, and otherwise its two factors.
inline double scale_of(const SplittingModel &splitting, double p_over_phat, double c_over_phat) {
  return std::fmax(std::fmax(1, p_over_phat), splitting.keeps_a2 ? c_over_phat : std::sqrt(c_over_phat));
}

/// The error in G that rounding and the solver for P̂ account for, relative to Predictions::scale.
inline double tolerance_for(const SplitSystem &problem, const Predictions &predicted, double solve_error) {
  const double condition = predicted.phat_scaled_condition;
  return rounding_error(problem, condition) + 10 * solve_error * std::sqrt(condition);
}

}  // namespace ibs::spectrum
