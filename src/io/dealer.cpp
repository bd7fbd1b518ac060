#include "io/dealer.h"

#include "io/exchange.h"

namespace ibs::io {
namespace {

constexpr int kCloseTag = 0;

/// Walks through the places of an array, from its `start`-th value on.
class ArrayCursor {
 public:
  ArrayCursor(const Layout &layout, Count start) : layout_(layout) {
    if (layout.symmetry == Symmetry::kGeneral) {
      const bool by_rows = layout.order == Order::kByRows;
      row_ = by_rows ? start / layout.columns : start % layout.rows;
      column_ = by_rows ? start % layout.columns : start / layout.rows;
      return;
    }
    for (; start >= layout.rows - top(); ++column_) start -= layout.rows - top();
    row_ = top() + start;
  }

  Entry place(double value) {
    const Entry entry{static_cast<PetscInt>(row_), static_cast<PetscInt>(column_), value};
    if (layout_.order == Order::kByRows) {
      if (++column_ == layout_.columns) column_ = 0, ++row_;
    } else if (++row_ == layout_.rows) {
      ++column_;
      row_ = top();
    }
    return entry;
  }

 private:
  /// The first row that is listed in this column.
  [[nodiscard]] Count top() const {
    return layout_.symmetry == Symmetry::kGeneral ? 0 : column_ + (layout_.symmetry == Symmetry::kSkew ? 1 : 0);
  }

  const Layout &layout_;
  Count row_ = 0;
  Count column_ = 0;
};

template <class Item>
Block<Item> take_front(std::deque<Block<Item>> &blocks) {
  Block<Item> front;
  if (!blocks.empty()) {
    front = std::move(blocks.front());
    blocks.pop_front();
  }
  return front;
}

}  // namespace

Dealer::Dealer(MPI_Comm comm, const Capacity &capacity)
    : user_comm_(comm), comm_(comm), ranks_(size_of(comm)), capacity_(capacity) {}

void Dealer::announce(const Layout &layout, Count line) {
  capacity_.check_announced(layout, line);
  layout_ = layout;
  announced_ = true;
  // One rank owns every row, so its sparse entries need not wait.
  if (ranks_ == 1 && !layout.dense) builder_ = sparse_builder(user_comm_, layout);
  positions_.filling.reserve(kBlockSize);
  values_.filling.reserve(kBlockSize);
}

void Dealer::position(Count row, Count column) {
  positions_.filling.push_back({static_cast<PetscInt>(row), static_cast<PetscInt>(column)});
  // Held back until its values are complete, in case they come along with it.
  if (positions_.filling.size() == kBlockSize && !(builder_ && values_.filling.size() == kBlockSize - 1)) {
    capacity_.check_arrived(layout_, positions_.dealt * Count{kBlockSize});
    deal(positions_);
  }
}

void Dealer::value(double value) {
  values_.filling.push_back(value);
  if (values_.filling.size() < kBlockSize) return;
  capacity_.check_arrived(layout_, values_.dealt * Count{kBlockSize});
  if (!builder_) return deal(values_);
  if (positions_.held.empty()) {
    unpack(values_.dealt++, positions_.filling, values_.filling);
    positions_.filling.clear();
  } else {
    unpack(values_.dealt++, take_front(positions_.held), values_.filling);
  }
  values_.filling.clear();
  builder_->add(entries_);
}

template <class Item>
void Dealer::deal(Stream<Item> &stream) {
  if (const auto rank = static_cast<int>(stream.dealt++ % ranks_); rank == 0) {
    stream.held.push_back(std::move(stream.filling));
  } else {
    const auto bytes = static_cast<int>(stream.filling.size() * sizeof(Item));
    check_mpi(MPI_Send(stream.filling.data(), bytes, MPI_BYTE, rank, stream.tag, comm_.get()));
  }
  stream.filling.clear();
  stream.filling.reserve(kBlockSize);
}

void Dealer::close() {
  if (!positions_.filling.empty()) deal(positions_);
  if (!values_.filling.empty()) deal(values_);
  for (int rank = 1; rank < ranks_; ++rank) check_mpi(MPI_Send(nullptr, 0, MPI_BYTE, rank, kCloseTag, comm_.get()));
}

template <class Item>
void Dealer::receive(Stream<Item> &stream, const MPI_Status &status) {
  int bytes = 0;
  check_mpi(MPI_Get_count(&status, MPI_BYTE, &bytes));
  Block<Item> &block = stream.held.emplace_back(bytes / sizeof(Item));
  check_mpi(MPI_Recv(block.data(), bytes, MPI_BYTE, 0, stream.tag, comm_.get(), MPI_STATUS_IGNORE));
}

void Dealer::listen() {
  while (true) {
    MPI_Status status;
    check_mpi(MPI_Probe(0, MPI_ANY_TAG, comm_.get(), &status));
    if (status.MPI_TAG == kCloseTag) break;
    status.MPI_TAG == positions_.tag ? receive(positions_, status) : receive(values_, status);
  }
  check_mpi(MPI_Recv(nullptr, 0, MPI_BYTE, 0, kCloseTag, comm_.get(), MPI_STATUS_IGNORE));
}

/// Fills entries_ from the file's `block`-th block, mirror images included.
void Dealer::unpack(Count block, const Block<Position> &positions, const Block<double> &values) {
  entries_.resize(values.size());
  if (layout_.order == Order::kCoordinates) {
    for (std::size_t k = 0; k < values.size(); ++k) entries_[k] = {positions[k].row, positions[k].column, values[k]};
  } else if (!values.empty()) {
    ArrayCursor cursor(layout_, block * Count{kBlockSize});
    for (std::size_t k = 0; k < values.size(); ++k) entries_[k] = cursor.place(values[k]);
  }
  if (layout_.symmetry == Symmetry::kGeneral) return;
  const double sign = layout_.symmetry == Symmetry::kSkew ? -1 : 1;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Entry entry = entries_[k];
    if (entry.row != entry.column) entries_.push_back({entry.column, entry.row, sign * entry.value});
  }
}

Owner<Mat> Dealer::assemble(const std::string &path) {
  if (!on_any_rank(comm_.get(), announced_)) return {};
  check_mpi(MPI_Bcast(&layout_, sizeof layout_, MPI_BYTE, 0, comm_.get()));
  if (!builder_) builder_ = (layout_.dense ? dense_builder : sparse_builder)(user_comm_, layout_);

  std::string fault;
  const Count rounds = reduce(comm_.get(), static_cast<Count>(values_.held.size()), MPI_MAX);
  for (Count round = 0; round < rounds; ++round) {
    unpack(round * ranks_ + rank_in(comm_.get()), take_front(positions_.held), take_front(values_.held));
    send_to_owners(comm_.get(), layout_.rows, entries_);
    if (fault.empty()) fault = fault_in(path, [&] { builder_->add(entries_); });
  }
  fail_on_any(user_comm_, PETSC_ERR_FILE_UNEXPECTED, fault);
  Owner<Mat> matrix = builder_->finish(path);
  builder_.reset();
  return matrix;
}

}  // namespace ibs::io
