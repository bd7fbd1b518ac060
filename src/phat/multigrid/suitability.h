// What both kinds of multigrid ask of P: that the constant vector is what the diagonal cannot reduce.
#pragma once

#include "phat/kind.h"

namespace ibs {

/// On a graph with fewer levels than this, such as a social network, the coarse levels of multigrid lose few entries.
constexpr double kSmallDiameter = 20;

/// Whether the graph of P branches out like a random network, whose widest level holds a good part of it. Smoothed
/// aggregation would fill its coarse levels in. A small graph has no room for that.
inline bool is_expander(const Facts &f) {
  constexpr double kShareOfColumns = 0.1;
  constexpr double kNarrowest = 1000;
  return f.structure->separator > std::max(kShareOfColumns * f.n, kNarrowest);
}

/// Positive couplings mark an operator of higher order, on which relaxation is far slower than on a Laplacian.
/// So do columns in blocks, whose near-null vectors are more than the constant: a conformal map also has the linear
/// ones.
inline double slowdown(const Structure &p) {
  constexpr double kPerSquaredShare = 150;  // a biharmonic operator has a share of 0.27, and takes ten times as long
  constexpr double kHarmlessLength =
      3.5;  // a thin plate whose data leave no longer wave free is as fast as a Laplacian
  const double of_order = 1 + kPerSquaredShare * p.positive_share * p.positive_share;
  return std::clamp(p.free_length / kHarmlessLength, 1.0, of_order) * p.block * p.block;
}

using MultigridSetUp = std::function<std::unique_ptr<PHatSolver>(const SplitMatrix &)>;

/// Runs `set_up` on P, scaled to a unit diagonal if that makes the constant smoother. Collective.
PHat build_multigrid_with(const MultigridSetUp &set_up, const std::string &name, Ingredients &from, double a2_weight);

}  // namespace ibs
