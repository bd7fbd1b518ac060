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
  const double usual = 1 + kPerSquaredShare * p.positive_share * p.positive_share;
  if (!p.free_length) return usual * p.block * p.block;
  // On a thin plate the iterations grow with the free length, from those of a Laplacian at this one.
  constexpr double kHarmlessLength = 3.5;
  constexpr double kShareOfPlate = 0.2;  // with less, P may be a Laplacian that a few long rows disturb
  const double by_length = std::max(*p.free_length / kHarmlessLength, 1.0);
  return p.positive_share >= kShareOfPlate ? by_length : std::min(by_length, usual);
}

using MultigridSetUp = std::function<std::unique_ptr<PHatSolver>(const SplitMatrix &)>;

/// Runs `set_up` on P, scaled to a unit diagonal if that makes the constant smoother. Collective.
PHat build_multigrid_with(const MultigridSetUp &set_up, const std::string &name, Ingredients &from, double a2_weight);

}  // namespace ibs
