// A fit with every feature, and all that can be asked of it by Gaussian elimination in quadruple precision.
#pragma once

#include "solver_fit/posed.h"

namespace ibs::test {

struct GeneralFit {
  Posed posed;  // its A2 has only the rows that do more than remove others
  Dense penalty = {};
  Dense c = {};
  Vector d = {};
  std::vector<int> clusters = {};
};

struct Truth {
  bool is_definite = true;  // on the null space of C, but for the null directions
  int rank = 0;
  int free_unknowns = 0;
  double smallest_pivot = 1;  // of those that are not zero, with a unit diagonal
  Vector x;                   // the shortest
  double objective = 0;
  double size = 0;      // of its terms
  Vector pull;          // Cᵀν
  Vector undetermined;  // 1 for such a column
  Dense inverse;        // the pseudo-inverse on the null space of C
  Vector residuals;     // NaN where the data are
  Vector leverages;
  Dense whitened;  // the `others` rows in a basis of the null space of C in which a definite S is the identity
};

Truth reference_of(const GeneralFit &fit, const Dense &others = {});

/// 1 − λmax(P⁻¹N) on the null space of C, by LAPACK. The rows of `twins` count in both P and N.
double margin_of(const GeneralFit &fit, const Dense &twins);

/// The sandwich covariance, clustered if the fit has clusters.
Dense robust_covariance(const GeneralFit &fit, const Truth &reference, ILSErrorType type);

}  // namespace ibs::test
