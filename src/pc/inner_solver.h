// The KSP that solves with P̂, and the operator that it needs.
#pragma once

#include <petscksp.h>

#include <array>
#include <optional>
#include <string>

#include "pc/automatic.h"
#include "pc/best_iterate.h"
#include "petsc/owner.h"
#include "system/revision.h"

namespace ibs {

/// Stands for α = ‖A1‖₁².
inline constexpr PetscReal kDefaultShift = PETSC_DEFAULT;

/// What P̂ is: the user's matrix, else the automatic choice, else αI + A1ᵀA1.
struct PHatChoice {
  Owner<Mat> matrix;
  bool automatic = false;
  PetscReal alpha = kDefaultShift;
  bool allows_s = false;  // the splitting keeps A2ᵀ, so P̂ = S meets the conditions of the theorems
};

class InnerSolver {
 public:
  explicit InnerSolver(PC parent) : parent_(parent) {}

  /// Created on first use, with the paper's settings.
  KSP ksp();
  void set_from_options();
  void keep_best_iterate(bool keep) { best_.watch(ksp(), keep); }
  [[nodiscard]] bool keeps_best_iterate() const { return best_.enabled(); }

  /// Builds P̂ and sets the KSP up, unless both are current. With `reuse`, changed entries are no reason to. `outer` is
  /// the KSP that is about to solve, if there is one.
  void update(const BlockSystem &system, const PHatChoice &choice, bool reuse, KSP outer = nullptr);
  /// False if the user's matrix or inner PC overrides the automatic choice.
  bool is_automatic(const PHatChoice &choice);
  /// Makes the next update start afresh.
  void invalidate() { built_.reset(); }
  /// Releases the matrices and keeps the settings.
  void reset();

  /// Returns what went wrong, on all ranks, or nothing. The iteration limit is no failure.
  /// `rhs` was made from a vector of the norm `outer_size`.
  std::string solve(const BlockSystem &system, Vec rhs, double outer_size, Vec solution);

  /// True if the solve is a linear operator, or within `tolerance` of one.
  bool is_linear_within(PetscReal tolerance);

  /// The shift of the current P̂; kDefaultShift if there is none.
  [[nodiscard]] PetscReal alpha() const { return built_ ? built_->alpha : kDefaultShift; }
  [[nodiscard]] bool has_failed() const { return failed_; }
  [[nodiscard]] PetscInt iterations() const { return iterations_ + automatic_.iterations(); }
  [[nodiscard]] Automatic &automatic() { return automatic_; }
  [[nodiscard]] PetscInt solves_at_limit() const { return solves_at_limit_; }

 private:
  /// What the current set-up was built from.
  struct Built {
    std::array<Revision, 2> sources;
    std::string pc_type;
    PetscReal alpha;
  };

  PC pc();
  void build(const BlockSystem &system, const PHatChoice &choice, KSP outer);
  void discard_set_up(Mat a1);
  void choose_automatically(const BlockSystem &system, bool may_take_s, KSP outer);
  std::string run_ksp(Vec rhs, Vec solution);

  PC parent_;
  Owner<KSP> ksp_;
  BestIterate best_;
  Automatic automatic_;
  std::string parent_prefix_;
  std::string factor_package_;  // the one that we chose, as opposed to the user
  std::string set_up_failure_;
  std::optional<Built> built_;
  std::optional<std::pair<PetscInt, PetscInt>> work_layout_;  // global and local length of the KSP's work vectors
  bool reads_options_ = false;
  bool failed_ = false;
  PetscInt iterations_ = 0;
  PetscInt solves_at_limit_ = 0;
};

}  // namespace ibs
