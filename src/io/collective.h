// Makes what one rank knows, or what went wrong on it, known to all.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "petsc/mpi.h"

namespace ibs::io {

void broadcast(MPI_Comm comm, std::string &words, int root = 0);
void broadcast(MPI_Comm comm, std::vector<std::string> &list);

/// The message of the InputError or the lack of memory that `step` meets with the file `path`; empty if it meets none.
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
