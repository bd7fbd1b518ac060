// One right-hand side as a caller hands it over.
#pragma once

#include <petscvec.h>

#include "system/problem.h"

namespace ibs {

/// A null vector is zero.
struct Column {
  Vec b1 = nullptr;
  Vec b2 = nullptr;
  Vec x = nullptr;       // the place for the answer
  Vec linear = nullptr;  // added to c, so that the objective has the term −2 linearᵀx
  Vec d = nullptr;       // of the constraints; the solver fills it in

  [[nodiscard]] Vec b(int term) const { return ByTerm<Vec>{b1, b2, nullptr, d}[term]; }
};

}  // namespace ibs
