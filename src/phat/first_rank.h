// Lets the first rank solve for all.
#pragma once

#include <numeric>

#include "petsc/mpi.h"
#include "phat/invertible.h"
#include "phat/phat_solver.h"
#include "system/halo.h"
#include "system/split_matrix.h"

namespace ibs {

/// In nanoseconds, to pack an entry of a matrix or a vector, send it and unpack it.
constexpr double kCostToGatherEntry = 6;

/// The whole of `p` on the first rank, and no rows on the others. Collective.
Csr gather_on_first_rank(const SplitMatrix &p, bool with_values = true);

/// Gathers a whole vector on the first rank, and scatters it back. All of it is collective.
class FirstRank {
 public:
  explicit FirstRank(PetscLayout layout)
      : count_(rank_in(layout->comm) == 0 ? layout->N : 0), halo_(layout, all_columns(count_)) {}

  /// Empty on the other ranks.
  template <class T>
  [[nodiscard]] Buffer<T> gather(const Buffer<T> &local) const {
    Buffer<T> whole(count_);
    halo_.gather(local.data(), whole.data());
    return whole;
  }
  template <class T>
  void scatter(const Buffer<T> &whole, Buffer<T> &local) const {
    std::fill(local.begin(), local.end(), T{});
    halo_.add_back(whole.data(), local.data());
  }

 private:
  static std::vector<PetscInt> all_columns(PetscInt count) {
    std::vector<PetscInt> all(count);
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  PetscInt count_;
  Halo halo_;
};

/// A P̂ that lives on the first rank.
class FirstRankSolver final : public PHatSolver, public Invertible {
 public:
  /// `sequential` is null on the other ranks.
  FirstRankSolver(PetscLayout layout, std::shared_ptr<PHatSolver> sequential)
      : local_size_(layout->n), first_rank_(layout), sequential_(std::move(sequential)) {}

  void solve(const Pairs &r, Pairs &z, Lanes lanes) override { solve_any(r, z, lanes); }
  void solve_wide(const Wides &r, Wides &z) override { solve_any(r, z, {true, true}); }
  /// The sequential solver must be invertible.
  Reals inverse_diagonal() override {
    Reals diagonal(local_size_);
    first_rank_.scatter(sequential_ ? dynamic_cast<Invertible &>(*sequential_).inverse_diagonal() : Reals(), diagonal);
    return diagonal;
  }
  SelectedInverse selected_inverse() override {
    return {[](PetscInt) { return 0; },
            sequential_ ? dynamic_cast<Invertible &>(*sequential_).selected_inverse().entry : nullptr};
  }

 private:
  template <class T>
  void solve_any(const Buffer<T> &r, Buffer<T> &z, Lanes lanes) {
    const Buffer<T> in = first_rank_.gather(r);
    Buffer<T> out(in.size());
    if (sequential_) solve_with(*sequential_, in, out, lanes);
    first_rank_.scatter(out, z);
  }

  PetscInt local_size_;
  FirstRank first_rank_;
  std::shared_ptr<PHatSolver> sequential_;
};

}  // namespace ibs
