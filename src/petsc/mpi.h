// Communicators and the reductions that decisions are agreed with.
#pragma once

#include <petscsys.h>

#include <cstdint>
#include <type_traits>

#include "petsc/owner.h"

namespace ibs {

template <class Handle>
MPI_Comm comm_of(const Handle &handle) {
  MPI_Comm comm = MPI_COMM_NULL;
  check(PetscObjectGetComm(as_object(handle), &comm));
  return comm;
}

inline int rank_in(MPI_Comm comm) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

inline int size_of(MPI_Comm comm) {
  int size = 0;
  check_mpi(MPI_Comm_size(comm, &size));
  return size;
}

template <class T>
MPI_Datatype mpi_type() {
  static_assert(std::is_same_v<T, double> || (std::is_signed_v<T> && std::is_integral_v<T> && sizeof(T) >= 4));
  if constexpr (std::is_same_v<T, double>) return MPI_DOUBLE;
  return sizeof(T) == 4 ? MPI_INT32_T : MPI_INT64_T;
}

template <class T>
void reduce_in_place(MPI_Comm comm, T *values, int count, MPI_Op op) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values, count, mpi_type<T>(), op, comm));
}

template <class T>
T reduce(MPI_Comm comm, T value, MPI_Op op) {
  reduce_in_place(comm, &value, 1, op);
  return value;
}

inline bool on_any_rank(MPI_Comm comm, bool condition) { return reduce(comm, condition ? 1 : 0, MPI_MAX) != 0; }
inline bool on_all_ranks(MPI_Comm comm, bool condition) { return !on_any_rank(comm, !condition); }

}  // namespace ibs
