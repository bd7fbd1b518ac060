// The places of a distributed vector that have a mark, which is any number but zero. Both functions are collective.
#pragma once

#include <algorithm>

#include "kernels/buffer.h"
#include "petsc/mpi.h"

namespace ibs {

inline double count_of(MPI_Comm comm, const Reals &marks) {
  return reduce(comm, static_cast<double>(marks.size() - std::count(marks.begin(), marks.end(), 0.0)), MPI_SUM);
}

/// Calls visit(this rank's part of eⱼ) on every rank, for each place j at which `marks` is not zero, in ascending
/// order.
template <class Visit>
void for_each_unit_vector(MPI_Comm comm, const Reals &marks, const Visit &visit) {
  Reals unit(marks.size(), 0.0);
  for (std::size_t next = 0;;) {
    while (next < marks.size() && marks[next] == 0) ++next;
    const int owner = reduce(comm, next < marks.size() ? rank_in(comm) : size_of(comm), MPI_MIN);
    if (owner == size_of(comm)) return;
    if (owner == rank_in(comm)) unit[next] = 1;
    visit(unit);
    if (owner == rank_in(comm)) unit[next++] = 0;
  }
}

}  // namespace ibs
