// Tells the caller's monitors of each iteration.
#pragma once

#include <ibs/ils.h>

#include <exception>
#include <functional>

#include "petsc/error.h"

namespace ibs {

struct Snapshot {
  PetscInt iterations = 0;
  double estimate = 1;  // of the relative error in x
  /// Writes the present x of the first column to a vector with the layout of the caller's. Collective.
  std::function<void(Vec)> copy_iterate;
};

/// Called on every rank after each iteration. True on all ranks stops the solve.
using Observer = std::function<bool(const Snapshot &)>;

/// A monitor may fail on some ranks only, as on an interrupt. All ranks then stop iterating and finish the solve in
/// order, and only then is the error raised. Collective.
class Monitors {
 public:
  Monitors(ILS ils, Observer observer) : ils_(ils), observer_(std::move(observer)) {}

  /// Returns whether the solve should stop.
  bool report(const Snapshot &snapshot);
  [[nodiscard]] bool has_failed() const { return worst_code_ != PETSC_SUCCESS; }
  void raise_any_failure() const;

 private:
  ILS ils_;
  Observer observer_;
  PetscInt last_iteration_ = 0;
  std::exception_ptr failure_;      // of this rank
  int worst_code_ = PETSC_SUCCESS;  // of any rank
};

}  // namespace ibs
