#include "system/row_post.h"

#include "system/all_to_all.h"

namespace ibs {

RowPost::RowPost(PetscLayout columns) : columns_(columns), parcels_(size_of(columns->comm)) {}

int RowPost::owner_of(PetscInt column) const {
  const PetscInt *range = columns_->range;
  return static_cast<int>(std::upper_bound(range, range + parcels_.size(), column) - range - 1);
}

Csr RowPost::deliver() {
  std::vector<int> row_counts;
  std::vector<int> entry_counts;
  for (const Csr &parcel : parcels_) {
    row_counts.push_back(static_cast<int>(parcel.rows()));
    entry_counts.push_back(static_cast<int>(parcel.entries()));
  }
  Buffer<PetscInt> lengths;
  Csr rows;
  rows.reserve(0, AllToAll::offsets(entry_counts).back());
  for (Csr &parcel : parcels_) {
    for (PetscInt i = 0; i < parcel.rows(); ++i) lengths.push_back(parcel.start[i + 1] - parcel.start[i]);
    rows.column.insert(rows.column.end(), parcel.column.begin(), parcel.column.end());
    rows.value.insert(rows.value.end(), parcel.value.begin(), parcel.value.end());
    parcel = {};
  }
  const AllToAll route(columns_->comm, entry_counts);
  rows.column = route.send(rows.column);
  rows.value = route.send(rows.value);
  for (const PetscInt length : AllToAll(columns_->comm, row_counts).send(lengths))
    rows.start.push_back(rows.start.back() + length);
  for (PetscInt &j : rows.column) j = j >= columns_->rstart && j < columns_->rend ? j - columns_->rstart : -1 - j;
  return rows;
}

}  // namespace ibs
