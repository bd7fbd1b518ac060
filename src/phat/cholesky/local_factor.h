// One rank's supernodal factor, as the solver of its leading unknowns.
#pragma once

#include "factor/selected_inversion.h"
#include "factor/supernodal_factor.h"
#include "petsc/log.h"
#include "phat/invertible.h"
#include "phat/phat_solver.h"

namespace ibs {

/// A whole matrix on one rank. Nothing here communicates.
class LocalFactor final : public PHatSolver, public Invertible {
 public:
  explicit LocalFactor(SupernodalFactor factor) : factor_(std::move(factor)) {}

  void solve(const Pairs &r, Pairs &z, Lanes) override { solve_any(r, z); }
  void solve_wide(const Wides &r, Wides &z) override { solve_any(r, z); }
  Reals inverse_diagonal() override {
    const SelectedInversion z(factor_.view());
    const Indices &column_at = factor_.symbolic().column_at;
    Reals diagonal(column_at.size());
    for (PetscInt k = 0; k < static_cast<PetscInt>(diagonal.size()); ++k) diagonal[column_at[k]] = z(k, k);
    return diagonal;
  }

  /// For a matrix that is whole on the first rank.
  SelectedInverse selected_inverse() override {
    const Indices &column_at = factor_.symbolic().column_at;
    Indices place(column_at.size());
    for (std::size_t k = 0; k < place.size(); ++k) place[column_at[k]] = static_cast<PetscInt>(k);
    return {[](PetscInt) { return 0; },
            [z = std::make_shared<const SelectedInversion>(factor_.view()), place = std::move(place)](
                PetscInt i, PetscInt j) { return (*z)(place[i], place[j]); }};
  }

 private:
  template <class T>
  void solve_any(const Buffer<T> &r, Buffer<T> &z) {
    const Indices &column_at = factor_.symbolic().column_at;
    Buffer<T> &work = work_.of<T>(column_at.size());
    for (std::size_t k = 0; k < work.size(); ++k) work[k] = r[column_at[k]];
    kernels::forward_substitute(factor_.view(), work.data());
    kernels::backward_substitute(factor_.view(), work.data());
    log_flops<T>(4 * factor_.symbolic().size.entries);
    for (std::size_t k = 0; k < work.size(); ++k) z[column_at[k]] = work[k];
  }

  SupernodalFactor factor_;
  WorkArrays work_;
};

}  // namespace ibs
