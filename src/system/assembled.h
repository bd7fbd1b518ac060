// Products with an assembled P.
#pragma once

#include "system/halo.h"
#include "system/split_matrix.h"

namespace ibs {

/// Worth having where many rows of A1 share their columns, as in indicator matrices: P then has far fewer entries.
class Assembled {
 public:
  Assembled(SplitMatrix p, PetscLayout layout)
      : p_(std::move(p)), halo_(layout, p_.ghosts), ghosts_(p_.ghosts.size()) {}

  [[nodiscard]] double entries() const { return static_cast<double>(p_.own.entries() + p_.off.entries()); }

  /// y += P x. Returns this rank's share of xᵀP x. Collective.
  Pair add_product(const Pairs &x, Pairs &y) {
    halo_.gather(x.data(), ghosts_.data());
    const Pair own = kernels::sparse_product(p_.own.view(), p_.rows(), x.data(), x.data(), y.data());
    if (ghosts_.empty()) return own;
    return own + kernels::sparse_product(p_.off.view(), p_.rows(), ghosts_.data(), x.data(), y.data());
  }

 private:
  SplitMatrix p_;
  Halo halo_;
  Pairs ghosts_;
};

}  // namespace ibs
