#include "io/courier.h"

#include <algorithm>

#include "io/block.h"
#include "petsc/mpi.h"

namespace ibs::io {
namespace {

/// Together the boxes stay in the cache, until there are so many that their messages would be too short.
constexpr std::size_t kSmallestBox = 256;

}  // namespace

Courier::Courier(MPI_Comm comm, int tag, Count rows, Builder &own)
    : comm_(comm),
      tag_(tag),
      division_(rows, size_of(comm)),
      own_(own),
      boxes_(size_of(comm)),
      box_size_(std::max(kBlockSize / boxes_.size(), kSmallestBox)) {}

void Courier::flush() {
  for (int rank = 0; rank < size_of(comm_); ++rank) {
    if (!boxes_[rank].empty()) deliver(rank);
  }
}

void Courier::deliver(int rank) {
  std::vector<Entry> &box = boxes_[rank];
  if (rank == 0) {
    own_.add(box);
  } else {
    check_mpi(MPI_Send(box.data(), static_cast<int>(box.size() * sizeof(Entry)), MPI_BYTE, rank, tag_, comm_));
  }
  box.clear();
}

}  // namespace ibs::io
