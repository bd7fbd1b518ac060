// The layouts are those of numpy.lib.format and of MathWorks' "MAT-File Format". matio would need the whole matrix on
// one rank.
#include "io/write_arrays.h"

#include <cstdint>

#include "io/parse/npy.h"
#include "io/rows.h"

namespace ibs::io {
namespace {

template <class Number>
void put_native(OutputFile &file, Number number) {
  file.append({reinterpret_cast<const char *>(&number), sizeof number});
}

void put_entries(OutputFile &file, Vec v) {
  for (const double value : ReadEntries(v)) put_native(file, value);
}

void put_npy_header(OutputFile &file, const std::string &shape) {
  if (!file.is_root()) return;
  constexpr std::size_t kHeaderBytes = 128;  // a multiple of 64, with room for any shape
  constexpr std::size_t kTextBytes = kHeaderBytes - kNpyMark.size() - 4;
  const char order = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<';
  std::string header = text("{'descr': '", order, "f8', 'fortran_order': False, 'shape': (", shape, "), }");
  header.resize(kTextBytes - 1, ' ');
  // Version 1.0, and the length of the text in two little-endian bytes.
  file.append(text(kNpyMark, '\1', '\0', static_cast<char>(kTextBytes), '\0', header, '\n'));
}

/// A MAT-file is made of elements: a type, a length, and that many bytes padded to a multiple of 8. Rank 0 writes all
/// but the values.
class MatWriter {
 public:
  enum Type : std::uint8_t { kInt8 = 1, kInt32 = 5, kUint32 = 6, kDouble = 9, kArray = 14 };

  explicit MatWriter(OutputFile &file) : file_(file) {}

  /// All before the values of an array, whose elements have `data_bytes`. `entries` is negative for a full one.
  void start(MPI_Comm comm, const std::string &name, Shape shape, Count entries, Count data_bytes) {
    constexpr std::size_t kTextBytes = 116;
    constexpr std::uint32_t kSparseClass = 5;
    constexpr std::uint32_t kDoubleClass = 6;
    const auto name_bytes = static_cast<Count>(name.size());
    const Count bytes = 2 * element_bytes(8) + element_bytes(name_bytes) + data_bytes;
    constexpr Count kLargest = std::numeric_limits<std::int32_t>::max();
    if (std::max<Count>({bytes, shape.rows, shape.columns}) > kLargest)
      fail(comm, PETSC_ERR_FILE_WRITE,
           file_.path() + ": a MAT-file of version 5 holds at most 2 GiB; use .mtx or .petsc");
    if (!file_.is_root()) return;
    std::string title = "MATLAB 5.0 MAT-file, written by ibs";
    title.resize(kTextBytes, ' ');
    file_.append(title);
    put_native(file_, std::uint64_t{0});               // no subsystem
    put_native(file_, std::uint16_t{0x0100});          // the version
    put_native(file_, std::uint16_t{'M' << 8 | 'I'});  // shows the byte order
    tag(kArray, bytes);
    tag(kUint32, 8);
    put_native(file_, entries < 0 ? kDoubleClass : kSparseClass);
    put_native(file_, static_cast<std::uint32_t>(entries < 0 ? 0 : std::max<Count>(entries, 1)));
    tag(kInt32, 8);
    put_native(file_, static_cast<std::int32_t>(shape.rows));
    put_native(file_, static_cast<std::int32_t>(shape.columns));
    tag(kInt8, name_bytes);
    file_.append(name);
    pad(name_bytes);
  }

  void start_full(MPI_Comm comm, const std::string &name, Shape shape) {
    const Count bytes = Count{shape.rows} * shape.columns * Count{sizeof(double)};
    start(comm, name, shape, -1, element_bytes(bytes));
    tag(kDouble, bytes);
  }

  void tag(Type type, Count bytes) {
    if (!file_.is_root()) return;
    put_native(file_, std::uint32_t{type});
    put_native(file_, static_cast<std::uint32_t>(bytes));
  }
  void pad(Count bytes) {
    if (file_.is_root()) file_.append(std::string(element_bytes(bytes) - 8 - bytes, '\0'));
  }
  static Count element_bytes(Count bytes) { return 8 + (bytes + 7) / 8 * 8; }

 private:
  OutputFile &file_;
};

/// MATLAB's compressed columns are the rows of the transpose.
void write_compressed_columns(Mat a, const char *variable, OutputFile &file) {
  MPI_Comm comm = comm_of(a);
  Owner<Mat> rows;
  check(MatConvert(a, MATAIJ, MAT_INITIAL_MATRIX, rows.out()));
  Owner<Mat> columns;
  check(MatTranspose(rows, MAT_INITIAL_MATRIX, columns.out()));
  rows.reset();
  Count own = 0;
  for_each_row(columns, [&](const Row &column) { own += column.length; });
  Count through = 0;
  check_mpi(MPI_Scan(&own, &through, 1, mpi_type<Count>(), MPI_SUM, comm));
  const Count entries = reduce(comm, own, MPI_SUM);
  const Count index_bytes = 4 * entries;
  const Count start_bytes = 4 * (Count{shape_of(a).columns} + 1);
  const Count value_bytes = 8 * entries;

  MatWriter writer(file);
  writer.start(comm, variable, shape_of(a), entries,
               MatWriter::element_bytes(index_bytes) + MatWriter::element_bytes(start_bytes) +
                   MatWriter::element_bytes(value_bytes));
  writer.tag(MatWriter::kInt32, index_bytes);
  for_each_row(columns, [&](const Row &column) {
    for (PetscInt k = 0; k < column.length; ++k) put_native(file, static_cast<std::int32_t>(column.columns[k]));
  });
  file.end_round();
  writer.pad(index_bytes);
  writer.tag(MatWriter::kInt32, start_bytes);
  if (file.is_root()) put_native(file, std::int32_t{0});
  Count start = through - own;
  for_each_row(columns,
               [&](const Row &column) { put_native(file, static_cast<std::int32_t>(start += column.length)); });
  file.end_round();
  writer.pad(start_bytes);
  writer.tag(MatWriter::kDouble, value_bytes);
  for_each_row(columns, [&](const Row &column) {
    for (PetscInt k = 0; k < column.length; ++k) put_native(file, column.values[k]);
  });
}

}  // namespace

void write_npy(Mat a, OutputFile &file) {
  const Shape shape = shape_of(a);
  put_npy_header(file, text(shape.rows, ", ", shape.columns));
  std::vector<double> cells(shape.columns, 0);
  for_each_row(a, [&](const Row &row) {
    for (PetscInt k = 0; k < row.length; ++k) cells[row.columns[k]] = row.values[k];
    for (double &cell : cells) put_native(file, std::exchange(cell, 0));
  });
}

void write_npy(Vec v, OutputFile &file) {
  put_npy_header(file, text(length_of(v), ","));
  put_entries(file, v);
}

void write_mat_file(Mat a, const char *variable, OutputFile &file) {
  if (!is_dense(a)) return write_compressed_columns(a, variable, file);
  const Shape shape = shape_of(a);
  const PetscInt rows = local_shape_of(a).rows;
  MatWriter(file).start_full(comm_of(a), variable, shape);
  const DenseValues values(a);
  for (PetscInt j = 0; j < shape.columns; ++j) {
    for (PetscInt i = 0; i < rows; ++i) put_native(file, values.column(j)[i]);
    file.end_round();
  }
}

void write_mat_file(Vec v, const char *variable, OutputFile &file) {
  MatWriter(file).start_full(comm_of(v), variable, {length_of(v), 1});
  put_entries(file, v);
}

}  // namespace ibs::io
