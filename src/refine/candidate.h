// The x that is being refined, with its gradient.
#pragma once

#include "krylov/krylov.h"
#include "refine/accuracy.h"

namespace ibs {

/// ‖x − reference‖/‖reference‖. Collective.
double relative_distance(MPI_Comm comm, const DoubleDoubles &x, const DoubleDoubles &reference);

/// Two fixed random vectors in the units of a gradient, the same on any number of ranks.
Pairs random_residuals(const Reduced &s);

/// All but the getters is collective.
class Candidate {
 public:
  /// If x is zero, `sums` may spare passes in double-double.
  Candidate(Reduced &s, const RightHandSide &b, DoubleDoubles &x, const PlainSums *sums);

  /// Adds the solution lane of `corrections`, unless that is not finite.
  void correct(const Pairs &corrections);
  /// Goes back to an earlier x. An empty one is zero.
  void replace(const DoubleDoubles &x);
  /// Takes a recurrence's word for the gradient and the sizes, which is as good while the end is far.
  void assume_gradient(const Pairs &residuals, double length, double residual_squares);
  /// Computes the gradient from x, in double-double.
  void measure();
  /// The same as c − S x in double precision, which costs a third as much. It serves once, and only if its rounding
  /// errors are far too small to matter at `rtol`, in x and in the objective. It overwrites p and q in `work`.
  bool measure_plainly(const Sensitivity &seen, const PHatSolver &phat, double rtol, Iterates &work);

  [[nodiscard]] const DoubleDoubles &entries() const { return x_; }
  [[nodiscard]] const RightHandSide &right_hand_side() const { return b_; }
  /// Whether the gradient was computed from the present x.
  [[nodiscard]] bool is_measured() const { return measured_; }
  [[nodiscard]] const Reals &gradient() const { return gradient_; }
  [[nodiscard]] double gradient_norm() const { return gradient_norm_; }
  /// The same with the columns scaled to unit length.
  [[nodiscard]] double scaled_gradient_norm() const { return scaled_gradient_norm_; }
  [[nodiscard]] double length() const { return length_; }
  /// √(Σ ‖aⱼ‖² xⱼ²), the size of the terms of A x.
  [[nodiscard]] double scaled_length() const { return scaled_length_; }
  [[nodiscard]] double b_norm() const { return std::sqrt(b_squares_); }
  /// The error that the rounding of a plain gradient may hide; zero for one in double-double.
  [[nodiscard]] ErrorSize noise() const { return noise_; }
  /// After measure_plainly() only the value is right, and the size is a lower bound.
  [[nodiscard]] const Objective &objective() const { return objective_; }

 private:
  /// Returns xᵀg.
  double take_norms();

  Reduced &s_;
  RightHandSide b_;
  DoubleDoubles &x_;
  const PlainSums *sums_;
  Reals gradient_;
  Objective objective_;
  double b_squares_ = 0;
  double gradient_norm_ = 0;
  double scaled_gradient_norm_ = 0;
  double length_ = 0;
  double scaled_length_ = 0;
  ErrorSize noise_;
  bool measured_ = false;
};

}  // namespace ibs
