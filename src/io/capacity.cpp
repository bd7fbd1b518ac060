#include "io/capacity.h"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "io/parse/mat_container.h"
#include "io/parse/parse.h"
#include "petsc/memory.h"

namespace ibs::io {
namespace {

constexpr Count kLargestIndex = std::numeric_limits<PetscInt>::max() - 1;
constexpr const char *kWiderIndices = sizeof(PetscInt) < 8 ? "; use a PETSc with 64-bit indices" : "";

/// PETSc's own arrays, and the few vectors that any use of the matrix needs.
constexpr double kBytesPerRowOrColumn = 48;

Count unpacked_size(const std::string &path) {
  const Count size = SeekableFile::size_of(path);
  std::string head(kHeadBytes, '\0');
  if (size > 0) head.resize(std::ifstream(path, std::ios::binary).read(head.data(), kHeadBytes).gcount());
  const bool may_be_packed = head.empty() || head[0] == '\x1f' || is_mat_file(head) || is_npz(head);
  return size > 0 && !may_be_packed ? size : std::numeric_limits<Count>::max();
}

double copies_of_each_entry(const FileLayout &layout) { return layout.symmetry == Symmetry::kGeneral ? 1 : 2; }

/// While it waits, a dense value is held beside its place in the matrix, and a sparse one with both of its indices.
double bytes_for(const FileLayout &layout, Count entries) {
  const double each = layout.dense ? 2 * sizeof(PetscScalar) : sizeof(PetscScalar) + 2 * sizeof(PetscInt);
  return copies_of_each_entry(layout) * each * static_cast<double>(entries);
}

}  // namespace

Capacity::Capacity(MPI_Comm comm, const std::string &path)
    : ranks_(size_of(comm)),
      memory_(reduce(comm, memory_of_rank(comm), MPI_SUM)),
      file_bytes_(rank_in(comm) == 0 ? unpacked_size(path) : 0) {}

void Capacity::check_announced(const FileLayout &layout, Count line) const {
  const std::string matrix = text("a ", layout.rows, " x ", layout.columns, " matrix");
  if (std::max(layout.rows, layout.columns) > kLargestIndex) {
    refuse(line, matrix, " is too large for the ", 8 * sizeof(PetscInt), "-bit indices of this PETSc", kWiderIndices);
  }
  const double frame = kBytesPerRowOrColumn * (static_cast<double>(layout.rows) + static_cast<double>(layout.columns));
  check_memory(frame, matrix, line);
  // A file too short for its header is soon read, and then the message can give both counts.
  if (layout.entries > file_bytes_) return;
  check_memory(frame + bytes_for(layout, layout.entries), text(matrix, " with ", layout.entries, " entries"), line);
  check_local_entries(layout.dense
                          ? std::ceil(static_cast<double>(layout.rows) / ranks_) * static_cast<double>(layout.columns)
                          : static_cast<double>(layout.entries) / ranks_,
                      line);
}

void Capacity::check_arrived(const FileLayout &layout, Count entries) const {
  check_memory(bytes_for(layout, entries), "the matrix", kNoLine);
}

void Capacity::check_memory(double bytes, const std::string &what, Count line) const {
  constexpr double kGigabyte = 1e9;
  if (bytes > memory_) {
    refuse(line, what, " is too large: it needs at least ", bytes / kGigabyte, " GB of memory, and there are ",
           memory_ / kGigabyte, " GB");
  }
}

void check_local_entries(double entries, Count line) {
  if (entries > static_cast<double>(kLargestIndex)) {
    refuse(line, entries, " entries on one rank are too many for the ", 8 * sizeof(PetscInt),
           "-bit indices of this PETSc", kWiderIndices, ", or more ranks");
  }
}

}  // namespace ibs::io
