// Spreads what rank 0 parses over all ranks.
#pragma once

#include <deque>
#include <memory>
#include <string>

#include "io/block.h"
#include "io/builder.h"
#include "io/capacity.h"
#include "io/collective.h"

namespace ibs::io {

/// Deals blocks of positions and of values to the ranks in turn, since an entry's owner may be unknown until the file
/// ends: a table does not say how many rows it has. Afterwards the ranks send each entry to its owner.
class Dealer final : public Sink {
 public:
  /// Collective.
  Dealer(MPI_Comm comm, const Capacity &capacity);

  // Rank 0 parses into the dealer and then closes it, also after a fault. The other ranks listen until it does.
  void announce(const Layout &layout, Count line) override;
  void position(Count row, Count column) override;
  void value(double value) override;
  void close();
  void listen();

  /// Null if nothing was announced. Collective.
  Owner<Mat> assemble(const std::string &path);

 private:
  struct Position {
    PetscInt row;
    PetscInt column;
  };

  template <class Item>
  struct Stream {
    int tag;
    Block<Item> filling{};
    Count dealt = 0;  // blocks
    std::deque<Block<Item>> held{};
  };

  template <class Item>
  void deal(Stream<Item> &stream);
  template <class Item>
  void receive(Stream<Item> &stream, const MPI_Status &status);
  void unpack(Count block, const Block<Position> &positions, const Block<double> &values);

  MPI_Comm user_comm_;
  PrivateComm comm_;
  int ranks_;
  const Capacity &capacity_;
  Layout layout_;
  bool announced_ = false;
  Stream<Position> positions_{1};
  Stream<double> values_{2};
  std::unique_ptr<Builder> builder_;
  std::vector<Entry> entries_;
};

}  // namespace ibs::io
