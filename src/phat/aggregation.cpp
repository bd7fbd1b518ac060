#include "phat/aggregation.h"

#include <cmath>
#include <unordered_map>

#include "petsc/mpi.h"

namespace ibs {
namespace {

constexpr PetscInt kFree = -1;
constexpr PetscInt kLeftOut = -2;
/// A coupling is strong if it is at least this share of the strongest in its row.
constexpr double kStrong = 0.25;
constexpr double kDamping = 0.75;

class Aggregator {
 public:
  explicit Aggregator(const SplitMatrix &a) : a_(a), own_(a.own.view()), threshold_(a.rows()), of_(a.rows()) {
    for (PetscInt i = 0; i < a.rows(); ++i) measure_row(i);
    for (PetscInt i = 0; i < a.rows(); ++i) found_if_all_free(i);
    const Buffer<PetscInt> founded = of_;
    for (PetscInt i = 0; i < a.rows(); ++i) join_strongest(i, founded);
    for (PetscInt i = 0; i < a.rows(); ++i) gather_leftovers(i);
  }

  [[nodiscard]] PetscInt count() const { return count_; }
  [[nodiscard]] PetscInt of(PetscInt i) const { return of_[i]; }
  [[nodiscard]] bool is_strong(PetscInt i, double entry) const { return -entry >= threshold_[i]; }

 private:
  /// The smoother alone settles a row whose diagonal dominates.
  void measure_row(PetscInt i) {
    double most = 0;
    double least = 0;
    double sum = 0;
    for (const Csr *part : {&a_.own, &a_.off}) {
      for (PetscInt k = part->start[i]; k < part->start[i + 1]; ++k) {
        most = std::max(most, part->value[k]);
        least = std::min(least, part->value[k]);
        sum += std::min(part->value[k], 0.0);
      }
    }
    threshold_[i] = least < 0 ? -kStrong * least : HUGE_VAL;
    of_[i] = -sum <= 0.2 * most ? kLeftOut : kFree;
  }

  /// Strong for both ends, so that no aggregate is held together by what is weak to one of its parts.
  [[nodiscard]] bool is_mutual(PetscInt i, PetscInt k) const {
    return is_strong(i, own_.value[k]) && is_strong(own_.column[k], own_.value[k]);
  }

  void found_if_all_free(PetscInt i) {
    if (of_[i] != kFree) return;
    bool has_partner = false;
    for (PetscInt k = own_.start[i]; k < own_.start[i + 1]; ++k) {
      if (!is_mutual(i, k)) continue;
      if (of_[own_.column[k]] >= 0) return;
      has_partner = true;
    }
    if (has_partner) found(i);
  }

  void found(PetscInt i) {
    for (PetscInt k = own_.start[i]; k < own_.start[i + 1]; ++k)
      if (of_[own_.column[k]] == kFree && is_mutual(i, k)) of_[own_.column[k]] = count_;
    of_[i] = count_++;
  }

  void join_strongest(PetscInt i, const Buffer<PetscInt> &aggregates) {
    if (of_[i] != kFree) return;
    double strongest = threshold_[i];
    for (PetscInt k = own_.start[i]; k < own_.start[i + 1]; ++k) {
      if (aggregates[own_.column[k]] < 0 || -own_.value[k] < strongest) continue;
      strongest = -own_.value[k];
      of_[i] = aggregates[own_.column[k]];
    }
  }

  void gather_leftovers(PetscInt i) {
    join_strongest(i, of_);
    if (of_[i] == kFree) found(i);
  }

  const SplitMatrix &a_;
  CsrView own_;
  Reals threshold_;
  Buffer<PetscInt> of_;
  PetscInt count_ = 0;
};

/// A row of the interpolation while it is summed.
class ParentSum {
 public:
  void add(PetscInt aggregate, double weight) {
    if (aggregate < 0) return;
    int k = 0;
    while (k < count_ && aggregates_[k] != aggregate) ++k;
    if (k == kRoom) k = 0;
    if (k == count_) {
      aggregates_[count_] = aggregate;
      weights_[count_++] = 0;
    }
    weights_[k] += weight;
  }

  /// Keeps the largest weights, with the sum of all, so that a constant is still interpolated exactly.
  kernels::Parents take() {
    double factor = 1;
    if (count_ > kernels::kParents) {
      double kept = 0;
      double all = 0;
      for (int k = 0; k < count_; ++k) all += weights_[k];
      for (int k = 0; k < kernels::kParents; ++k) {
        const auto largest = std::max_element(weights_ + k, weights_ + count_) - weights_;
        std::swap(weights_[k], weights_[largest]);
        std::swap(aggregates_[k], aggregates_[largest]);
        kept += weights_[k];
      }
      factor = all / kept;
    }
    kernels::Parents parents{};
    for (int k = 0; k < std::min(count_, kernels::kParents); ++k)
      parents.links[k] = {static_cast<std::int32_t>(aggregates_[k]), static_cast<float>(factor * weights_[k])};
    count_ = 0;
    return parents;
  }

 private:
  static constexpr int kRoom = 32;
  PetscInt aggregates_[kRoom] = {};
  double weights_[kRoom] = {};
  int count_ = 0;
};

/// Gives coarse unknowns their local numbers, listing other ranks' as they turn up.
class CoarseNumbers {
 public:
  explicit CoarseNumbers(Interpolation &p) : p_(p) {}

  PetscInt local(PetscInt global) {
    if (global < 0) return global;
    if (global >= p_.first && global < p_.first + p_.own) return global - p_.first;
    const auto [place, is_new] = known_.try_emplace(global, p_.own + static_cast<PetscInt>(p_.foreign.size()));
    if (is_new) p_.foreign.push_back(global);
    return place->second;
  }
  [[nodiscard]] PetscInt global(PetscInt local) const {
    return local < p_.own ? p_.first + local : p_.foreign[local - p_.own];
  }

 private:
  Interpolation &p_;
  std::unordered_map<PetscInt, PetscInt> known_;
};

/// (I − ω D⁻¹A) applied to the aggregates' indicators, with the weak couplings lumped into the diagonal.
kernels::Parents smoothed_row(const SplitMatrix &a, PetscInt i, const Aggregator &aggregates,
                              const Buffer<PetscInt> &of_ghost, ParentSum &sum) {
  if (aggregates.of(i) < 0) return {};
  double lumped = 0;
  double strong = 0;
  for (const Csr *part : {&a.own, &a.off})
    for (PetscInt k = part->start[i]; k < part->start[i + 1]; ++k)
      (aggregates.is_strong(i, part->value[k]) ? strong : lumped) += part->value[k];
  const double factor = -kDamping / std::max(lumped, -strong);
  sum.add(aggregates.of(i), 1 - kDamping);
  for (PetscInt k = a.own.start[i]; k < a.own.start[i + 1]; ++k)
    if (aggregates.is_strong(i, a.own.value[k])) sum.add(aggregates.of(a.own.column[k]), factor * a.own.value[k]);
  for (PetscInt k = a.off.start[i]; k < a.off.start[i + 1]; ++k)
    if (aggregates.is_strong(i, a.off.value[k])) sum.add(of_ghost[a.off.column[k]], factor * a.off.value[k]);
  return sum.take();
}

void append_ghost_rows(const SplitMatrix &a, const Halo &ghosts, CoarseNumbers &numbers, Interpolation &p) {
  Pairs sent(a.rows());
  Pairs arrived(a.ghosts.size());
  for (int k = 0; k < kernels::kParents; ++k) {
    for (PetscInt i = 0; i < a.rows(); ++i) {
      const kernels::Link link = p.rows[i].links[k];
      if (a.off.start[i] < a.off.start[i + 1])
        sent[i] = Pair{link.value != 0 ? static_cast<double>(numbers.global(link.column)) : -1, link.value};
    }
    ghosts.gather(sent.data(), arrived.data());
    for (std::size_t g = 0; g < arrived.size(); ++g)
      p.rows[a.rows() + g].links[k] = {static_cast<std::int32_t>(numbers.local(static_cast<PetscInt>(arrived[g][0]))),
                                       static_cast<float>(arrived[g][1])};
  }
}

}  // namespace

Interpolation smoothed_aggregation(const SplitMatrix &a, const Halo &ghosts) {
  const Aggregator aggregates(a);
  Interpolation p;
  p.own = aggregates.count();
  check_mpi(MPI_Scan(&p.own, &p.first, 1, MPIU_INT, MPI_SUM, a.comm));
  p.first -= p.own;
  p.global = reduce(a.comm, p.own, MPI_SUM);
  CoarseNumbers numbers(p);

  const bool parallel = size_of(a.comm) > 1;
  Buffer<PetscInt> of_ghost;
  if (parallel) {
    Reals sent(a.rows());
    Reals arrived(a.ghosts.size());
    for (PetscInt i = 0; i < a.rows(); ++i)
      sent[i] = aggregates.of(i) < 0 ? -1 : static_cast<double>(p.first + aggregates.of(i));
    ghosts.gather(sent.data(), arrived.data());
    for (const double global : arrived) of_ghost.push_back(numbers.local(static_cast<PetscInt>(global)));
  }
  p.rows.resize(a.rows() + a.ghosts.size());
  ParentSum sum;
  for (PetscInt i = 0; i < a.rows(); ++i) p.rows[i] = smoothed_row(a, i, aggregates, of_ghost, sum);
  if (parallel) append_ghost_rows(a, ghosts, numbers, p);
  return p;
}

}  // namespace ibs
