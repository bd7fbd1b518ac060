// The shortest minimizer by iterated Tikhonov regularization, from one factor of M = S + εI. It takes any number of
// null directions, if ε can lie between rounding errors and the least eigenvalue that is not zero.
#pragma once

#include "fit/null_probe.h"

namespace ibs {

/// ε M⁻¹ keeps a null vector, and damps an eigenvector by ε/(λ + ε). Every solve with M is a refined one. All of it is
/// collective.
class ProximalSteps {
 public:
  /// `plain` must have its entries, and outlive this object.
  ProximalSteps(Refinement &plain, double shift);

  /// Factors M if that is predicted to cost less than so many iterations without a preconditioner. Returns whether it
  /// has a factor.
  bool factor_if_cheaper_than(double iterations);
  /// Damps a random vector. It stays kOpen if ε does not suit S.
  Probe examine(Budget &budget);
  /// Whether that failed for an eigenvalue near ε or below, and not for rounding errors.
  [[nodiscard]] bool needs_smaller_shift() const { return needs_smaller_shift_; }
  /// For a probe that is not open. Overwrites the task's x.
  Result solve(Task &task, const Goal &goal);

 private:
  /// Improves `v` towards the minimizer of the objective of `b` plus ε‖v − centre‖².
  Result step(RightHandSide b, const DoubleDoubles &centre, const Goal &goal, Budget &budget, DoubleDoubles &v);

  Reduced &s_;
  ColumnLengths lengths_;
  double shift_;
  std::unique_ptr<Refinement> shifted_;
  Probe probe_ = Probe::kOpen;
  Reals y_;
  bool needs_smaller_shift_ = false;
};

}  // namespace ibs
