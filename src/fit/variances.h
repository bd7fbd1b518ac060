// How well the data determine x. Marks and results have the caller's layout and units. All of it is collective.
#pragma once

#include <ibs/fit.h>

#include "fit/inverse.h"

namespace ibs {

/// objective/(m − n), where m rows count and n unknowns are free. It refines the task's x.
double variance_of_observation(Inverse &inverse, Task &task);

/// The middle of the sandwich S⁻¹(Σ sᵢ sᵢᵀ)S⁻¹, with the scores sᵢ = wᵢ rᵢ aᵢ corrected for the type, or summed by
/// cluster.
class Scores {
 public:
  /// It refines the task's x. `clusters`, which may be null, has the caller's rows.
  Scores(Inverse &inverse, Task &task, ILSErrorType type, Vec clusters);

  /// This rank's sᵢᵀz in the caller's units, for a column z of the working S⁻¹.
  [[nodiscard]] Reals times(const DoubleDoubles &z) const;

 private:
  /// Returns the correction of the covariance for the number of clusters.
  double read_clusters(const Prepared &prepared, Vec clusters);

  const Term &a1_;
  Reals factors_;  // of the rows
  std::optional<Halo> to_clusters_;
  PetscInt own_clusters_ = 0;
};

/// The roots of the diagonal of S⁻¹, or of the sandwich, for this rank's columns with a mark. NaN for a column that the
/// data do not determine.
Reals standard_deviations(const Inverse &inverse, const Reals &marks, const Scores *scores);

/// This rank's marked rows of the marked columns of either, by columns. For a singular S it is that of the shortest x.
Reals covariances(const Inverse &inverse, const Reals &marks, const Scores *scores);

}  // namespace ibs
