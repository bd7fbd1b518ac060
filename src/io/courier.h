// Carries entries to the ranks that own their rows, while rank 0 still parses.
#pragma once

#include <vector>

#include "io/builder.h"

namespace ibs::io {

/// Lives on rank 0. The other ranks get arrays of Entry, in the order of the file, as messages with `tag`.
class Courier {
 public:
  /// `own` takes the entries of rank 0.
  Courier(MPI_Comm comm, int tag, Count rows, Builder &own);

  void send(const Entry &entry) {
    const int owner = boxes_.size() == 1 ? 0 : division_.owner_of(entry.row);
    std::vector<Entry> &box = boxes_[owner];
    box.push_back(entry);
    if (box.size() == box_size_) deliver(owner);
  }
  void flush();

 private:
  void deliver(int rank);

  MPI_Comm comm_;
  int tag_;
  Division division_;
  Builder &own_;
  std::vector<std::vector<Entry>> boxes_;  // one for each rank
  std::size_t box_size_;
};

}  // namespace ibs::io
