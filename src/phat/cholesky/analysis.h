// Finds out what a sparse Cholesky factor would cost, and chooses the ranks that it lives on.
#pragma once

#include "phat/cholesky/sparse_factor.h"

namespace ibs {

/// The share of the ceiling that an analysis may spend. The rest of the regret is left to the iterations before it.
constexpr double kShareForAnalysis = 0.25;

/// What the analysis is expected to cost, and the least that the factor can. The facts must have a structure.
Cost analysis_cost(const Facts &f);
FactorFacts least_factor(const Facts &f);

struct FactorRequest {
  Cost ceiling;  // what the solve is predicted to cost without a factor; the analysis spends no more than a share of it
  bool mumps;    // whatever it costs
  std::string prefix;
};

struct FactorOffer {
  std::shared_ptr<SparseFactor> factor;  // null if the analysis gave up
  /// Then the ceiling at which to ask again; infinite if the factor does not fit in memory.
  Cost floor = 0;
};

/// Collective.
FactorOffer analyse_cholesky(const SplitMatrix &p, PetscLayout layout, const Facts &facts,
                             const FactorRequest &request);

}  // namespace ibs
