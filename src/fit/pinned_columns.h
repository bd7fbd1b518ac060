// The shortest minimizer for a few null directions, from plain solves. It works at any condition and in any units.
#pragma once

#include "problem/task.h"

namespace ibs {

/// An orthonormal basis Q = N C of the null vectors N, by Gram-Schmidt applied twice. All of it is collective.
class NullBasis {
 public:
  explicit NullBasis(MPI_Comm comm) : comm_(comm) {}

  void append(DoubleDoubles v, double relative_error);
  /// v ← v − Q Qᵀv. Returns Qᵀv.
  std::vector<double> remove_from(DoubleDoubles &v) const;
  /// Between this basis and the true null space, as the errors of N put it.
  [[nodiscard]] double angle() const { return std::sqrt(squared_angle_); }

 private:
  MPI_Comm comm_;
  std::vector<DoubleDoubles> vectors_;
  std::vector<double> errors_;                     // of each column of N
  std::vector<std::vector<double>> combinations_;  // the columns of C
  double squared_angle_ = 0;
};

/// A term dⱼ (xⱼ − tⱼ)² for one column of each null direction makes the problem regular. It costs a minimizer nothing,
/// so each t picks the minimizer with those entries. With b = 0 and t = eⱼ the solution is a null vector, and the t
/// that makes x orthogonal to all of these gives the shortest. All of it is collective.
class PinnedColumns {
 public:
  /// `plain` must outlive this object.
  explicit PinnedColumns(Refinement &plain);

  /// Pins columns, from one that is `involved` in the singularity on, and finds the null space. False if it has too
  /// many directions, or cannot be had within the budget.
  bool find_null_space(PetscInt involved, Budget &budget);
  /// Once it is found.
  Result solve(Task &task, const Goal &goal);
  /// The pinned problem, whose inverse is a generalized inverse of S.
  [[nodiscard]] Refinement &regular() const { return *regular_; }
  /// d, and zero where a column is free. There are as many as null directions.
  [[nodiscard]] const Reals &pins() const { return pins_; }
  /// 1 for each column that has a share in a null vector.
  [[nodiscard]] const Reals &undetermined() const { return undetermined_; }
  void remove_null_part(DoubleDoubles &v) const;

 private:
  [[nodiscard]] std::size_t most_pins() const;
  /// The entry of column j on this rank; negative on the others.
  [[nodiscard]] PetscInt place_of(PetscInt j) const;
  [[nodiscard]] bool pins_pull(const Task &task, double estimate) const;
  /// Improves x for the t that x holds.
  Result solve_towards(RightHandSide b, const Goal &goal, Budget &budget, DoubleDoubles &x);
  void mark_undetermined(const DoubleDoubles &null_vector, const Reduced &units);

  Refinement &plain_;
  Reduced &s_;
  Reals pins_;
  Reals undetermined_;
  std::vector<PetscInt> pinned_;
  std::unique_ptr<Refinement> regular_;
  NullBasis basis_;
  bool is_indefinite_ = false;
};

}  // namespace ibs
