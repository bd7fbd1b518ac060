// The limits on the iterations and the time of one solve.
#pragma once

#include <petscsys.h>

#include <functional>

namespace ibs {

class Budget {
 public:
  /// True on all ranks spends the budget.
  using Monitor = std::function<bool(PetscInt iterations, double estimate)>;

  Budget(MPI_Comm comm, PetscInt max_iterations, double max_seconds, Monitor monitor);

  /// One with the same deadline, limit and monitor, that has counted nothing.
  [[nodiscard]] Budget renewed() const {
    Budget copy = *this;
    copy.iterations_ = 0;
    return copy;
  }

  void count(double estimate);
  /// For work that another budget has counted and reported.
  void count_at_least(PetscInt iterations) { iterations_ = iterations_ < iterations ? iterations : iterations_; }
  /// Collective if there is a time limit.
  [[nodiscard]] bool is_spent();
  [[nodiscard]] PetscInt iterations() const { return iterations_; }
  [[nodiscard]] PetscInt max_iterations() const { return max_iterations_; }
  [[nodiscard]] bool is_out_of_time() const { return out_of_time_; }
  [[nodiscard]] bool was_stopped() const { return stopped_; }

 private:
  MPI_Comm comm_;
  PetscInt max_iterations_;
  double deadline_;
  Monitor monitor_;
  PetscInt iterations_ = 0;
  bool out_of_time_ = false;
  bool stopped_ = false;  // by the monitor
};

}  // namespace ibs
