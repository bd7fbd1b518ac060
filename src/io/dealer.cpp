#include "io/dealer.h"

#include "io/exchange.h"

namespace ibs::io {
namespace {

Entry mirror_of(const Entry &entry, Symmetry symmetry) {
  return {entry.column, entry.row, symmetry == Symmetry::kSkew ? -entry.value : entry.value};
}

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

Dealer::Dealer(MPI_Comm comm, std::string path, const Capacity &capacity)
    : user_comm_(comm), comm_(comm), ranks_(size_of(comm)), path_(std::move(path)), capacity_(capacity) {}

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
  if (positions_.filling.size() == kBlockSize) {
    capacity_.check_arrived(layout_, positions_.dealt * Count{kBlockSize});
    deal(positions_);
  }
}

void Dealer::value(double value) {
  values_.filling.push_back(value);
  if (values_.filling.size() < kBlockSize) return;
  capacity_.check_arrived(layout_, values_.dealt * Count{kBlockSize});
  if (!builder_) return deal(values_);
  unpack(values_.dealt++, take_front(positions_.held), values_.filling);
  values_.filling.clear();
  builder_->add(entries_);
}

void Dealer::entry(Count row, Count column, double number) {
  if (!courier_) start_courier();
  if (++carried_ % Count{kBlockSize} == 0) capacity_.check_arrived(layout_, carried_);
  const Entry listed{static_cast<PetscInt>(row), static_cast<PetscInt>(column), number};
  courier_->send(listed);
  if (layout_.symmetry != Symmetry::kGeneral && row != column) courier_->send(mirror_of(listed, layout_.symmetry));
}

void Dealer::start_courier() {
  for (int rank = 1; rank < ranks_; ++rank) {
    check_mpi(MPI_Send(&layout_, sizeof layout_, MPI_BYTE, rank, kLayoutTag, comm_.get()));
  }
  if (!builder_) builder_ = sparse_builder(user_comm_, layout_);
  courier_.emplace(comm_.get(), kEntriesTag, layout_.rows, *builder_);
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
  if (courier_) fault_ = fault_in(path_, [&] { courier_->flush(); });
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

void Dealer::receive_layout() {
  check_mpi(MPI_Recv(&layout_, sizeof layout_, MPI_BYTE, 0, kLayoutTag, comm_.get(), MPI_STATUS_IGNORE));
  builder_ = sparse_builder(user_comm_, layout_);
}

void Dealer::receive_entries(const MPI_Status &status) {
  int bytes = 0;
  check_mpi(MPI_Get_count(&status, MPI_BYTE, &bytes));
  entries_.resize(bytes / sizeof(Entry));
  check_mpi(MPI_Recv(entries_.data(), bytes, MPI_BYTE, 0, kEntriesTag, comm_.get(), MPI_STATUS_IGNORE));
  build_entries();
}

/// After a fault this rank only keeps in step with the others.
void Dealer::build_entries() {
  if (fault_.empty()) fault_ = fault_in(path_, [&] { builder_->add(entries_); });
}

void Dealer::listen() {
  while (true) {
    MPI_Status status;
    check_mpi(MPI_Probe(0, MPI_ANY_TAG, comm_.get(), &status));
    switch (status.MPI_TAG) {
      case kPositionsTag: receive(positions_, status); break;
      case kValuesTag: receive(values_, status); break;
      case kLayoutTag: receive_layout(); break;
      case kEntriesTag: receive_entries(status); break;
      default: return check_mpi(MPI_Recv(nullptr, 0, MPI_BYTE, 0, kCloseTag, comm_.get(), MPI_STATUS_IGNORE));
    }
  }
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
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (entries_[k].row != entries_[k].column) entries_.push_back(mirror_of(entries_[k], layout_.symmetry));
  }
}

Owner<Mat> Dealer::assemble() {
  if (!on_any_rank(comm_.get(), announced_)) return {};
  check_mpi(MPI_Bcast(&layout_, sizeof layout_, MPI_BYTE, 0, comm_.get()));
  if (!builder_) builder_ = (layout_.dense ? dense_builder : sparse_builder)(user_comm_, layout_);

  const Count rounds = reduce(comm_.get(), static_cast<Count>(values_.held.size()), MPI_MAX);
  for (Count round = 0; round < rounds; ++round) {
    unpack(round * ranks_ + rank_in(comm_.get()), take_front(positions_.held), take_front(values_.held));
    send_to_owners(comm_.get(), layout_.rows, entries_);
    build_entries();
  }
  fail_on_any(user_comm_, PETSC_ERR_FILE_UNEXPECTED, fault_);
  courier_.reset();
  Owner<Mat> matrix = builder_->finish(path_);
  builder_.reset();
  return matrix;
}

}  // namespace ibs::io
