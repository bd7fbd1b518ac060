// Makes what one rank knows, or what went wrong on it, known to all.
#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "petsc/mpi.h"

namespace ibs::io {

void broadcast(MPI_Comm comm, std::string &words, int root = 0);
void broadcast(MPI_Comm comm, std::vector<std::string> &list);

/// For items that are plain bytes.
template <class Item>
void broadcast(MPI_Comm comm, std::vector<Item> &items) {
  constexpr std::size_t kItemsPerMessage = (std::size_t{1} << 30) / sizeof(Item);  // MPI counts in int
  items.resize(reduce(comm, rank_in(comm) == 0 ? static_cast<std::int64_t>(items.size()) : 0, MPI_MAX));
  for (std::size_t done = 0; done < items.size(); done += kItemsPerMessage) {
    const auto bytes = static_cast<int>(std::min(kItemsPerMessage, items.size() - done) * sizeof(Item));
    check_mpi(MPI_Bcast(&items[done], bytes, MPI_BYTE, 0, comm));
  }
}

/// The numbers of all ranks, in the order of the ranks.
template <class Number>
std::vector<Number> gathered(MPI_Comm comm, const std::vector<Number> &own) {
  const auto count = static_cast<int>(own.size());
  std::vector<int> counts(size_of(comm));
  check_mpi(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm));
  std::vector<int> offsets{0};
  for (const int of_rank : counts) offsets.push_back(offsets.back() + of_rank);
  std::vector<Number> all(offsets.back());
  check_mpi(MPI_Allgatherv(own.data(), count, mpi_type<Number>(), all.data(), counts.data(), offsets.data(),
                           mpi_type<Number>(), comm));
  return all;
}

/// The message of the InputError, the fail() or the lack of memory that `step` meets with the file `path`; empty if it
/// meets none.
std::string fault_in(const std::string &path, const std::function<void()> &step);

/// Fails on every rank, with the first rank's fault, if any has one. Collective.
void fail_on_any(MPI_Comm comm, PetscErrorCode code, std::string fault);

/// A communicator whose messages cannot meet the caller's.
class PrivateComm {
 public:
  explicit PrivateComm(MPI_Comm comm) { check_mpi(MPI_Comm_dup(comm, &comm_)); }
  PrivateComm(const PrivateComm &) = delete;
  PrivateComm &operator=(const PrivateComm &) = delete;
  ~PrivateComm() { MPI_Comm_free(&comm_); }

  [[nodiscard]] MPI_Comm get() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

}  // namespace ibs::io
