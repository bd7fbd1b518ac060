// A permutation of items that are spread over the ranks.
#pragma once

#include "layout/pattern.h"

namespace ibs {

/// Where each of this rank's items is to go. On a rank, items are in the order of their keys, which are small and not
/// negative, and those with equal keys keep their global order.
struct Destinations {
  explicit Destinations(PetscInt items) : rank(items), key(items) {}

  Indices rank;
  Indices key;
};

/// Moves items from the caller's order to the working order, and back. It stands in for PetscSF and MatPermute(), which
/// take several times as long; see docs/internals/architecture.md. All of it is collective.
class Route {
 public:
  Route(MPI_Comm comm, const Destinations &to);

  /// How many items this rank has in the working order.
  [[nodiscard]] PetscInt arrivals() const { return static_cast<PetscInt>(source_.size()); }
  /// And in the caller's.
  [[nodiscard]] PetscInt departures() const { return is_local() ? arrivals() : static_cast<PetscInt>(slot_.size()); }

  template <class T>
  void forward(const T *callers, T *working) const {
    Buffer<T> arrived;
    if (!is_local()) callers = (arrived = send(callers)).data();
    for (std::size_t k = 0; k < source_.size(); ++k) working[k] = callers[source_[k]];
  }

  template <class T>
  void backward(const T *working, T *callers) const {
    Buffer<T> leaving(is_local() ? 0 : source_.size());
    T *unsorted = is_local() ? callers : leaving.data();
    for (std::size_t k = 0; k < source_.size(); ++k) unsorted[source_[k]] = working[k];
    if (is_local()) return;
    const Buffer<T> returned = way_.answer(leaving);
    for (std::size_t i = 0; i < slot_.size(); ++i) callers[i] = returned[slot_[i]];
  }

  /// For items that are the rows of `a`: the matrix of the moved rows, in which local column j has the global number
  /// number[j], and of whose columns this rank owns `own_columns`.
  [[nodiscard]] Owner<Mat> forward(const Pattern &a, const Indices &number, PetscInt own_columns) const;

 private:
  [[nodiscard]] bool is_local() const { return counts_.size() == 1; }
  /// The items for this rank, in the order of their senders.
  template <class T>
  [[nodiscard]] Buffer<T> send(const T *callers) const {
    Buffer<T> leaving(slot_.size());
    for (std::size_t i = 0; i < slot_.size(); ++i) leaving[slot_[i]] = callers[i];
    return way_.send(leaving);
  }
  [[nodiscard]] Csr send_rows(const Pattern &a, const Indices &number) const;

  std::vector<int> counts_;  // of the items for each rank
  AllToAll way_;
  Indices slot_;    // where each of the caller's items stands among those that leave; empty on one rank
  Indices source_;  // where each working item stands among those that arrive
};

}  // namespace ibs
