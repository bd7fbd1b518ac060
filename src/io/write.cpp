#include "io/write.h"

#include <array>
#include <charconv>
#include <cstring>

#include "io/parse/petsc_binary.h"
#include "io/parse/table_cells.h"
#include "io/parse/words.h"
#include "io/rows.h"
#include "io/write_arrays.h"

namespace ibs::io {
namespace {

/// Appends `number` and then `end`. Seventeen significant digits tell any two doubles apart.
template <class Number>
void put(OutputFile &file, Number number, char end) {
  std::array<char, 32> digits{};
  char *last = nullptr;
  if constexpr (std::is_integral_v<Number>) {
    last = std::to_chars(digits.data(), &digits.back(), number).ptr;
  } else {
    last = std::to_chars(digits.data(), &digits.back(), number, std::chars_format::general, 17).ptr;
  }
  *last = end;
  file.append({digits.data(), static_cast<std::size_t>(last + 1 - digits.data())});
}

template <class Number>
void put_binary(OutputFile &file, Number number) {
  std::conditional_t<sizeof number == 4, std::uint32_t, std::uint64_t> bits = 0;
  std::memcpy(&bits, &number, sizeof number);
  std::array<char, sizeof number> bytes{};
  for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte, bits >>= 8) *byte = static_cast<char>(bits & 0xFF);
  file.append({bytes.data(), bytes.size()});
}

void put_binary_header(OutputFile &file, std::initializer_list<Count> header) {
  if (!file.is_root()) return;
  for (const Count number : header) put_binary(file, static_cast<PetscInt>(number));
}

/// A cell that a spreadsheet shows as text: an apostrophe keeps it from being run as a formula or read as a number.
std::string text_cell(const std::string &name) {
  if (name.empty()) return name;
  const bool is_risky = contains("=+-@#%'", name[0]) || kind_of({name}) != CellKind::kName;
  if (!is_risky && name.find_first_of(",;\" \t") == std::string::npos) return name;
  std::string cell = is_risky ? "\"'" : "\"";
  for (const char c : name) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

Count entries_of(Mat a) {
  Count count = 0;
  for_each_row(a, [&](const Row &row) { count += row.length; });
  return reduce(comm_of(a), count, MPI_SUM);
}

void put_array_banner(OutputFile &file, Shape shape) {
  if (!file.is_root()) return;
  file.append("%%MatrixMarket matrix array real general\n");
  put(file, shape.rows, ' ');
  put(file, shape.columns, '\n');
}

void write_array(Mat a, OutputFile &file) {
  const Shape shape = shape_of(a);
  const PetscInt rows = local_shape_of(a).rows;
  put_array_banner(file, shape);
  const DenseValues values(a);
  for (PetscInt j = 0; j < shape.columns; ++j) {
    for (PetscInt i = 0; i < rows; ++i) put(file, values.column(j)[i], '\n');
    file.end_round();
  }
}

void write_coordinates(Mat a, OutputFile &file) {
  const Count entries = entries_of(a);
  if (file.is_root()) {
    file.append("%%MatrixMarket matrix coordinate real general\n");
    put(file, shape_of(a).rows, ' ');
    put(file, shape_of(a).columns, ' ');
    put(file, entries, '\n');
  }
  for_each_row(a, [&](const Row &row) {
    for (PetscInt k = 0; k < row.length; ++k) {
      put(file, row.index + 1, ' ');
      put(file, row.columns[k] + 1, ' ');
      put(file, row.values[k], '\n');
    }
  });
}

void check_has_cells(MPI_Comm comm, Shape shape, const OutputFile &file) {
  if (shape.rows == 0 || shape.columns == 0) {
    fail(
        comm, PETSC_ERR_FILE_WRITE,
        text(file.path(), ": a table cannot hold a ", shape.rows, " x ", shape.columns, " matrix; use .mtx or .petsc"));
  }
}

void write_binary(Mat a, OutputFile &file) {
  const Shape shape = shape_of(a);
  const Count entries = is_dense(a) ? kDenseFormat : entries_of(a);
  if (entries > std::numeric_limits<PetscInt>::max()) {
    fail(comm_of(a), PETSC_ERR_FILE_WRITE,
         text(file.path(), ": ", entries, " entries are too many for the binary format of this PETSc; use .mtx"));
  }
  put_binary_header(file, {kMatClass, shape.rows, shape.columns, entries});
  if (!is_dense(a)) {
    for_each_row(a, [&](const Row &row) { put_binary(file, row.length); });
    file.end_round();
    for_each_row(a, [&](const Row &row) {
      for (PetscInt k = 0; k < row.length; ++k) put_binary(file, row.columns[k]);
    });
    file.end_round();
  }
  for_each_row(a, [&](const Row &row) {
    for (PetscInt k = 0; k < row.length; ++k) put_binary(file, row.values[k]);
  });
}

}  // namespace

Format format_of(MPI_Comm comm, const std::string &path) {
  const std::string lower = lower_case(path);
  const auto has = [&](const std::string &extension) {
    return ends_with(lower, extension) || ends_with(lower, extension + ".gz");
  };
  if (has(".mtx")) return Format::kMatrixMarket;
  if (has(".csv") || is_standard_output(path)) return Format::kCsv;
  if (has(".petsc")) return Format::kPetscBinary;
  if (has(".npy")) return Format::kNpy;
  if (has(".mat")) return Format::kMatFile;
  fail(comm, PETSC_ERR_FILE_WRITE,
       path +
           ": the name of an output must end in .mtx, .csv, .petsc, .npy or .mat, which gives its format; - is "
           "standard output");
}

void write_table(Mat a, const std::vector<std::string> &names, const std::vector<std::string> &row_names,
                 OutputFile &file) {
  const PetscInt columns = shape_of(a).columns;
  check_has_cells(comm_of(a), shape_of(a), file);
  if (file.is_root() && !row_names.empty()) file.append("name,");
  for (std::size_t j = 0; file.is_root() && j < names.size(); ++j) {
    // An empty first name would mark its column as row labels.
    file.append(text_cell(names[j].empty() ? text("column ", j + 1) : names[j]) + (j + 1 < names.size() ? ',' : '\n'));
  }
  std::vector<PetscScalar> cells(columns, 0);
  for_each_row(a, [&](const Row &row) {
    if (!row_names.empty()) file.append(text_cell(row_names[row.index]) + ',');
    for (PetscInt k = 0; k < row.length; ++k) cells[row.columns[k]] = row.values[k];
    for (PetscInt j = 0; j < columns; ++j) put(file, std::exchange(cells[j], 0), j + 1 < columns ? ',' : '\n');
  });
}

void write_matrix(Mat a, const std::vector<std::string> &names, OutputFile &file, const char *variable) {
  const bool is_sparse_stream = is_standard_output(file.path()) && !is_dense(a);
  switch (is_sparse_stream ? Format::kMatrixMarket : format_of(comm_of(a), file.path())) {
    case Format::kMatrixMarket: is_dense(a) ? write_array(a, file) : write_coordinates(a, file); break;
    case Format::kCsv: write_table(a, names, {}, file); break;
    case Format::kPetscBinary: write_binary(a, file); break;
    case Format::kNpy: write_npy(a, file); break;
    case Format::kMatFile: write_mat_file(a, variable, file); break;
  }
  file.close();
}

void write_vector(Vec v, const std::vector<std::string> &names, OutputFile &file, const char *variable) {
  const Shape shape{length_of(v), 1};
  const ReadEntries entries(v);
  switch (format_of(comm_of(v), file.path())) {
    case Format::kMatrixMarket:
      put_array_banner(file, shape);
      for (const PetscScalar value : entries) put(file, value, '\n');
      break;
    case Format::kCsv:
      check_has_cells(comm_of(v), shape, file);
      if (file.is_root() && !names.empty()) file.append("name,value\n");
      for (PetscInt i = 0, first = first_index_of(v); i < entries.size(); ++i) {
        if (!names.empty()) file.append(text_cell(names[first + i]) + ',');
        put(file, entries[i], '\n');
      }
      break;
    case Format::kPetscBinary:
      put_binary_header(file, {kVecClass, shape.rows});
      for (const PetscScalar value : entries) put_binary(file, value);
      break;
    case Format::kNpy: write_npy(v, file); break;
    case Format::kMatFile: write_mat_file(v, variable, file); break;
  }
  file.close();
}

}  // namespace ibs::io
