// The iteration matrix G = I − M⁻¹K, applied through the preconditioner.
#pragma once

#include <petscksp.h>

#include <array>
#include <stdexcept>

#include "spectrum/evidence.h"

namespace ibs::spectrum {

enum Block { kDelta1, kX, kDelta2 };
inline constexpr std::array<Block, 3> kBlocks{kDelta1, kX, kDelta2};
using Blocks = std::array<Owner<Vec>, 3>;

/// Zero blocks with the layouts of the problem.
Blocks zero_blocks(const Problem &problem);

/// The shift that the registered preconditioner chooses for itself.
double default_alpha(const Problem &problem, Mat k);

/// Makes `ksp` solve to full accuracy: by a factorization, or by CG if the options name another preconditioner.
void configure_exact_solver(const Problem &problem, KSP ksp, const std::string &infix, PCType factorization);

/// Thrown on all ranks when the preconditioner cannot solve with P̂.
struct FailedSolve : std::runtime_error {
  FailedSolve() : std::runtime_error("the preconditioner could not solve with P^") {}
};

class Iteration {
 public:
  /// Sets up the registered preconditioner with an exact solver for P̂, or takes `own` as it is.
  Iteration(const Problem &problem, Mat k, PC own, Definiteness phat);

  /// g = G u
  void apply(const Blocks &u, const Blocks &g) const;
  /// The matrix that the preconditioner solves with; null if it does not tell.
  [[nodiscard]] Mat phat() const;
  /// The relative error of one solve with P̂ in the energy norm, if the options chose an iterative method; else 0.
  [[nodiscard]] double solve_error() const;

 private:
  void configure_registered(const Problem &problem, Definiteness phat);

  Mat k_;
  Owner<PC> pc_;
  KSP inner_ = nullptr;
  std::array<IS, 3> places_{};
  Owner<Vec> u_;
  Owner<Vec> ku_;
  Owner<Vec> g_;
};

}  // namespace ibs::spectrum
