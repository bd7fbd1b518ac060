// Compressed sparse rows that own their arrays.
#pragma once

#include <petscsys.h>

#include "kernels/buffer.h"
#include "kernels/sparse.h"

namespace ibs {

using CsrView = kernels::CsrView<PetscInt>;
using RowRanges = std::vector<kernels::RowRange<PetscInt>>;

struct Csr {
  Buffer<PetscInt> start = Buffer<PetscInt>(1, 0);
  Buffer<PetscInt> column;
  Reals value;

  [[nodiscard]] PetscInt rows() const { return static_cast<PetscInt>(start.size()) - 1; }
  [[nodiscard]] PetscInt entries() const { return start.back(); }
  [[nodiscard]] CsrView view() const { return {start.data(), column.data(), value.data()}; }

  void reserve(std::size_t row_count, std::size_t entry_count) {
    start.reserve(row_count + 1);
    column.reserve(entry_count);
    value.reserve(entry_count);
  }
  void push(PetscInt j, double entry) {
    column.push_back(j);
    value.push_back(entry);
  }
  void end_row() { start.push_back(static_cast<PetscInt>(column.size())); }
};

}  // namespace ibs
