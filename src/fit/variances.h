// How well the data determine x: the minimum of the objective, and entries of S⁻¹.
#pragma once

#include <functional>

#include "problem/prepared.h"

namespace ibs {

/// Thrown, on all ranks, where there is no number to give.
struct NoVariance {
  enum Reason { kNegativeRows, kNoFreedom, kNotSolved };
  Reason reason;
  Result result = {};  // of the solve that failed
  double rows = 0;     // that count
};

/// Vectors and column numbers are the caller's. All of it is collective.
class Variances {
 public:
  /// Told of the columns that are done, and of their number in all.
  using Progress = std::function<void(PetscInt, PetscInt)>;

  /// `prepared` is that of `problem`.
  Variances(const Problem &problem, Prepared &prepared, double rtol, const Budget &budget, Progress progress);

  /// objective/(m − n), where the objective comes from a refinement of the task's x.
  double of_observation(Task &task);
  /// √(S⁻¹)ⱼⱼ for this rank's columns with a mark.
  Reals roots_of_diagonal(const Reals &marks);
  /// This rank's marked rows of the marked columns of S⁻¹, by columns.
  Reals block(const Reals &marks);

 private:
  /// `wanted`, or every digit if that costs next to nothing for so many solves.
  [[nodiscard]] Goal goal_for(std::size_t solves, double wanted) const;
  void require_solved(const Result &result) const;
  std::optional<Reals> roots_by_factor(double count);
  /// Calls take(k, S⁻¹eⱼ) for each j = columns[k].
  void solve_for_columns(const std::vector<PetscInt> &columns, double rtol,
                         const std::function<void(std::size_t, Vec)> &take);

  const Problem &problem_;
  Prepared &prepared_;
  double rtol_;
  const Budget &budget_;
  Progress progress_;
};

}  // namespace ibs
