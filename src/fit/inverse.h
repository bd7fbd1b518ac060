// S⁻¹ of a prepared problem, which the variances and the leverages read. Under constraints it is the inverse on their
// null space, and for a singular S under the minimum norm a generalized inverse.
#pragma once

#include <functional>

#include "fit/pinned_columns.h"
#include "problem/prepared.h"

namespace ibs {

/// Thrown, on all ranks, where there is no number to give.
struct NoVariance {
  enum Reason {
    kNegativeRows,
    kNoMinimizer,
    kNoFreedom,
    kUnknownRank,
    kNotSolved,
    kOneCluster,
    kEstimatedLeverages,
    kLeverageNearOne
  };
  Reason reason;
  Result result = {};   // of the solve that failed
  double rows = 0;      // that count
  double unknowns = 0;  // that are free
};

/// In the working layout and units. All of it is collective.
class Inverse {
 public:
  /// Told of the solves that are done, and of their number in all.
  using Progress = std::function<void(PetscInt, PetscInt)>;
  struct Settings {
    double rtol;
    bool min_norm;
    const Budget &budget;  // of each solve
    Progress progress;
  };

  /// Makes sure that S is definite, or has a known null space.
  Inverse(Prepared &prepared, Settings settings);

  [[nodiscard]] Prepared &prepared() const { return prepared_; }
  [[nodiscard]] Refinement &regular() const {
    return null_space_ != nullptr ? null_space_->regular() : prepared_.refinement();
  }
  [[nodiscard]] const PinnedColumns *null_space() const { return null_space_; }
  [[nodiscard]] double rtol() const { return settings_.rtol; }
  /// That of S together with the constraints.
  [[nodiscard]] double rank() const;
  /// The rank less that of the constraints.
  double free_unknowns();

  /// Whether so many solves take next to nothing, and whether no more than some seconds.
  [[nodiscard]] bool is_cheap(double solves) const;
  [[nodiscard]] bool is_affordable(double solves) const;
  /// Improves the task's x, to any minimizer.
  void refine(Task &task) const;

  /// Gives a task its right-hand side, from a unit vector.
  using Pose = std::function<void(const Reals &unit, Task &)>;
  using Take = std::function<void(const Reals &unit, const Task &)>;
  /// A solve for each place that has a mark, with the error `rtol` in its objective, or with every digit if that costs
  /// next to nothing.
  void solve_for_each(const Reals &marks, double rtol, const Pose &pose, const Take &take) const;

  /// The diagonal, or the forms of some rows, from a factor, if that is sooner than so many solves. As in
  /// forms_by_factor().
  [[nodiscard]] std::optional<Reals> by_factor(const Term *rows, double solves) const;

 private:
  [[nodiscard]] double work_of(double solves) const;
  [[nodiscard]] Goal goal_for(double solves, double rtol) const;
  void require_solved(const Result &result) const;
  [[nodiscard]] double rank_of_constraints() const;

  Prepared &prepared_;
  Settings settings_;
  const PinnedColumns *null_space_ = nullptr;
};

}  // namespace ibs
