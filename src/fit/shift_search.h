// Brings the shift of total least squares near σ², by minimizing ‖b − A x‖²/(1 + ‖x‖²) over the inexact columns' x.
#pragma once

#include "refine/refinement.h"

namespace ibs {

struct ShiftSearch {
  Refinement &refinement;
  const RightHandSide &b;
  const Reals &inexact;  // the variance of each column; 0 for an exact one
  double unit;           // the noise of b in the units of x, which differ from the caller's if the problem was scaled
  Budget &budget;

  /// Improves x until its steps are below `tolerance` of its length, starting along `lead` if that is not empty. Being
  /// a descent, it cannot settle on a larger singular value that a direction in its span undercuts.
  /// Collective.
  void improve(DoubleDoubles &x, double tolerance, const Reals &lead) const;
};

}  // namespace ibs
