#include "io/read.h"

#include <algorithm>

#include "io/parallel_read.h"
#include "io/root_scatter.h"
#include "io/rows.h"

namespace ibs::io {
namespace {

static_assert(std::is_same_v<PetscScalar, double>, "ibs needs a PETSc with real scalars in double precision");

Owner<Vec> only_row_of(Mat a) {
  Owner<Vec> v = domain_vector(a);
  PetscErrorCode code = PETSC_SUCCESS;
  for_each_row(a, [&](const Row &row) { code = VecSetValues(v, row.length, row.columns, row.values, INSERT_VALUES); });
  check(code);
  check(VecAssemblyBegin(v));
  check(VecAssemblyEnd(v));
  return v;
}

void share_labels(MPI_Comm comm, Labels &labels) {
  labels.column_count = reduce(comm, labels.column_count, MPI_MAX);
  broadcast(comm, labels.names);
  broadcast(comm, labels.chosen);
  broadcast(comm, labels.counters);
  labels.levels.resize(reduce(comm, static_cast<Count>(labels.levels.size()), MPI_MAX));
  for (std::vector<std::string> &levels : labels.levels) broadcast(comm, levels);
  broadcast(comm, labels.rows.runs);
  broadcast(comm, labels.rows.gaps);
  broadcast(comm, labels.notes);
}

}  // namespace

MatrixFile read_file(MPI_Comm comm, const std::string &path, const Request &request) {
  MatrixFile file;
  file.path = path;
  const Capacity capacity(comm, path);
  if (read_in_parallel(comm, capacity, file)) return file;
  RootScatter matrix(comm, path, capacity);
  RootScatter right_hand_sides(comm, path, capacity);

  // Right-hand sides follow the matrix, so the first of them ends it and the other ranks can listen to each in turn.
  class AfterMatrix final : public Sink {
   public:
    AfterMatrix(RootScatter &first, RootScatter &second) : open_(&first), second_(second) {}
    void announce(const FileLayout &layout, Count line) override {
      std::exchange(open_, &second_)->close();
      second_.announce(layout, line);
    }
    void position(Count row, Count column) override { second_.position(row, column); }
    void value(double value) override { second_.value(value); }
    void close() {
      open_->close();
      if (open_ != &second_) second_.close();
    }

   private:
    RootScatter *open_;
    RootScatter &second_;
  };

  std::string fault;
  if (rank_in(comm) == 0) {
    AfterMatrix rest(matrix, right_hand_sides);
    matrix.takes_non_finite = rest.takes_non_finite = request.keeps_non_finite;
    fault = fault_in(path, [&] { file.labels = parse_file(path, request, matrix, rest); });
    rest.close();
  } else {
    matrix.listen();
    right_hand_sides.listen();
  }
  fail_on_any(comm, PETSC_ERR_FILE_UNEXPECTED, fault);
  share_labels(comm, file.labels);
  file.matrix = matrix.assemble();
  file.right_hand_sides = right_hand_sides.assemble();
  return file;
}

Owner<Vec> vector_in(const MatrixFile &file) {
  const Shape shape = shape_of(file.matrix);
  if (shape.columns == 1) return column_of(file.matrix, 0);
  if (shape.rows == 1) return only_row_of(file.matrix);
  if (shape_of(file.right_hand_sides).columns == 1) return column_of(file.right_hand_sides, 0);
  fail(comm_of(file.matrix), PETSC_ERR_FILE_UNEXPECTED,
       text(file.path, ": expected a vector, found a matrix of ", shape.rows, " rows and ", shape.columns, " columns"));
}

Owner<Vec> column_of(Mat a, PetscInt j) {
  Owner<Vec> v = range_vector(a);
  const WriteEntries entries(v);
  if (is_dense(a)) {
    std::copy_n(DenseValues(a).column(j), entries.size(), entries.data());
    return v;
  }
  const PetscInt first = first_index_of(v);
  for_each_row(a, [&](const Row &row) {
    const PetscInt *found = std::find(row.columns, row.columns + row.length, j);
    entries[row.index - first] = found != row.columns + row.length ? row.values[found - row.columns] : 0;
  });
  return v;
}

}  // namespace ibs::io
