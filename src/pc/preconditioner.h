// The preconditioner M of one splitting: its settings, and the solves with M and Mᵀ.
#pragma once

#include <petscksp.h>

#include <cstdint>
#include <string>

#include "pc/find_blocks.h"
#include "pc/inner_solver.h"
#include "pc/splitting.h"
#include "system/content.h"

namespace ibs {

enum class Orientation : std::uint8_t { kForward, kTransposed };

class Preconditioner {
 public:
  /// `pc` owns this object.
  Preconditioner(PC pc, const Splitting &splitting);

  /// PETSC_DEFAULT stands for the splitting's default, and comes back while that awaits the set-up.
  void set_alpha(PetscReal alpha);
  [[nodiscard]] PetscReal alpha() const;
  void set_phat(Mat phat);
  [[nodiscard]] Mat users_phat() const { return phat_.matrix; }
  [[nodiscard]] const PHatChoice &phat_choice() const { return phat_; }
  void set_automatic(bool automatic);
  /// Whether P̂ will be S, unless the trial speaks against it.
  bool aims_at_s() { return phat_.allows_s && inner_.is_automatic(phat_); }
  void set_block_sizes(const std::array<PetscInt, 3> &sizes);
  [[nodiscard]] const BlockHints &hints() const { return hints_; }
  void clear_blocks() { hints_ = {}; }
  void append_block(IS places);
  void set_from_options(OptionItems PetscOptionsObject);
  [[nodiscard]] bool has_read_options() const { return has_read_options_; }
  InnerSolver &inner() { return inner_; }

  void set_up(Mat k);
  /// Catches up with changes to A1 or `k`, forgets a past failure, and warns if `outer` cannot bear the inner solver.
  void start_solve(Mat k, KSP outer, bool reuse);
  /// Solves M z = r or Mᵀ z = r. Returns what went wrong in the inner solve, or nothing.
  std::string apply(Orientation orientation, Vec r, Vec z, bool reuse);
  void view(PetscViewer viewer);
  /// Releases all that has the size of the operator.
  void reset();

 private:
  /// `size` is ‖r‖, where the inner solver needs it.
  std::string back_substitute(const Blocks &r, double size, const Blocks &z);
  std::string forward_substitute(const Blocks &r, double size, const Blocks &z);
  [[nodiscard]] std::string describe_phat();

  PC pc_;
  Splitting splitting_;
  PHatChoice phat_;
  BlockHints hints_;
  InnerSolver inner_;
  BlockSystem system_;
  std::optional<Content> copied_from_;  // a single matrix, when A1 and A2 were copied out of it
  Owner<Vec> inner_rhs_;
  bool has_read_options_ = false;
  bool has_warned_ = false;
};

}  // namespace ibs
