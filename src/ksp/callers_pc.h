// The PC of a KSP of type ils, which stays the program's own object.
#pragma once

#include <petscksp.h>

#include <string>

#include "petsc/owner.h"
#include "system/revision.h"

namespace ibs {

/// All but the getters is collective.
class CallersPC {
 public:
  explicit CallersPC(KSP ksp) : ksp_(ksp) {}

  /// Sets the KSP's present PC up, or puts it to sleep if that fails or would serve nothing. It has operators.
  void prepare();
  /// Leaves the PC as the program had it.
  void release();

  /// Whether the program has chosen a type, as opposed to `none` or PETSc's default. As of the last prepare().
  [[nodiscard]] bool is_chosen() const { return is_chosen_; }
  /// Why the PC cannot be applied; empty if it can.
  [[nodiscard]] const std::string &obstacle() const { return obstacle_; }
  [[nodiscard]] const std::string &type() const { return type_; }
  [[nodiscard]] PC get() const { return pc_; }

 private:
  [[nodiscard]] std::string try_to_set_up(Mat a, Mat p);

  KSP ksp_;
  Owner<PC> pc_;
  std::string type_;
  Revision matrix_;
  std::string obstacle_;
  bool is_chosen_ = false;
  bool used_operator_ = false;  // PCSetUseAmat was on, and is off for now
};

}  // namespace ibs
