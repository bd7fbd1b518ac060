#include "cli/vectors.h"

#include <algorithm>

#include "front/columns_of_vectors.h"
#include "io/read.h"
#include "io/write.h"

namespace ibs::cli {

Vectors columns_of_matrix(Mat a) {
  Vectors columns;
  for (PetscInt k = 0; k < shape_of(a).columns; ++k) columns.push_back(io::column_of(a, k));
  return columns;
}

std::vector<double> leading_entries(Vec v, PetscInt count) {
  const ReadEntries entries(v);
  const auto own = static_cast<int>(std::clamp<PetscInt>(count - first_index_of(v), 0, entries.size()));
  std::vector<int> counts(size_of(PETSC_COMM_WORLD));
  check_mpi(MPI_Gather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, PETSC_COMM_WORLD));
  std::vector<int> offsets{0};
  for (const int of_rank : counts) offsets.push_back(offsets.back() + of_rank);
  std::vector<double> leading(offsets.back());
  check_mpi(MPI_Gatherv(entries.data(), own, MPI_DOUBLE, leading.data(), counts.data(), offsets.data(), MPI_DOUBLE, 0,
                        PETSC_COMM_WORLD));
  return leading;
}

void write_vectors(const Vectors &vectors, const std::vector<std::string> &entry_names,
                   const std::vector<std::string> &column_names, io::OutputFile &file, const char *variable) {
  if (vectors.size() == 1) return io::write_vector(vectors[0], entry_names, file, variable);
  io::write_matrix(front::matrix_of_columns(vectors), column_names, file, variable);
}

}  // namespace ibs::cli
