// A solver of P̂ that can also tell entries of its inverse, for a small multiple of the work of the factorization.
#pragma once

#include <petscsys.h>

#include <functional>

#include "kernels/buffer.h"

namespace ibs {

/// P̂⁻¹ on the pattern of P̂. Rows and columns are global numbers, and the row is never the smaller. It is valid while
/// the solver is.
struct SelectedInverse {
  std::function<int(PetscInt row)> holder;                     // the rank that knows a row's entries
  std::function<double(PetscInt row, PetscInt column)> entry;  // on that rank; empty if there is no such inverse
};

class Invertible {
 public:
  Invertible() = default;
  Invertible(const Invertible &) = delete;
  Invertible &operator=(const Invertible &) = delete;
  virtual ~Invertible() = default;

  /// This rank's entries of diag(P̂⁻¹). Both are collective.
  virtual Reals inverse_diagonal() = 0;
  /// Without a holder if the factor cannot give it.
  virtual SelectedInverse selected_inverse() { return {}; }
};

}  // namespace ibs
