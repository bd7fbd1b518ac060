// The choice of the next P̂: a pure function of the facts and of how the solve stands.
#pragma once

#include <set>

#include "phat/kind.h"

namespace ibs {

/// How a P̂ that is still in use has come to be out of date.
enum class Staleness { kFresh, kOtherA2, kOtherValues };

struct Situation {
  const PHatKind *present = nullptr;  // null before the first P̂
  Staleness staleness = Staleness::kFresh;
  std::set<const PHatKind *> attempted;  // for this S, whether they were built or broke down; not the diagonal
  Cost remaining = 0;                    // predicted for going on with the present P̂
  Cost spent = 0;                        // on weaker kinds than a complete factor, to build them and to iterate
  bool exact_only = false;               // as in PHatSettings
};

struct Step {
  enum Action { kStay, kSample, kAssemble, kAnalyse, kBuild };
  Action action = kStay;
  const PHatKind *kind = nullptr;  // what to build
  Cost cost = 0;                   // predicted, to the end of the solve; for an analysis, without a factor
};

Step next_step(const Facts &facts, const Situation &situation);

Cost assembly_cost(const Facts &facts);

/// The bytes on each rank that P needs to be assembled and to serve any P̂.
inline double memory_to_assemble(const Facts &f) { return 3 * f.gram_bytes(); }

}  // namespace ibs
