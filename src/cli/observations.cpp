#include "cli/observations.h"

#include <algorithm>
#include <filesystem>

#include "cli/options.h"
#include "io/parse/number.h"
#include "io/parse/words.h"
#include "io/select.h"
#include "petsc/mpi.h"

namespace ibs::cli {
namespace {

using io::counted;

std::string list_of(const std::vector<std::string> &names) {
  constexpr std::size_t kShown = 12;
  std::string list;
  for (std::size_t k = 0; k < std::min(kShown, names.size()); ++k)
    list += (k > 0 ? ", " : "") + io::in_quotes(names[k]);
  return names.size() > kShown ? list + ", ..." : list;
}

/// The columns of that name, or failing that of that name in another letter case.
std::vector<PetscInt> columns_named(const std::vector<std::string> &names, const std::string &name) {
  std::vector<PetscInt> same;
  std::vector<PetscInt> similar;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k] == name) same.push_back(static_cast<PetscInt>(k));
    if (io::lower_case(names[k]) == io::lower_case(name)) similar.push_back(static_cast<PetscInt>(k));
  }
  return same.empty() ? similar : same;
}

PetscInt find_column(const std::string &word, const char *option, const std::string &path,
                     const std::vector<std::string> &names, PetscInt count) {
  const std::string name = io::printable(io::trimmed(word));
  const std::optional<io::Count> number = io::to_integer(name);
  if (number && *number >= 1 && *number <= count) return static_cast<PetscInt>(*number - 1);
  const std::vector<PetscInt> found = columns_named(names, name);
  if (number && found.empty()) {
    reject(option, " ", name, " is out of range: ", path, " has ", counted(count, "column"), ", counted from 1");
  }
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    reject(option, ": columns ", found[0] + 1, " and ", found[1] + 1, " of ", path, " are both named ",
           io::in_quotes(name), "; give a number");
  }
  reject(option, ": ", path, " has no column ", io::in_quotes(name), "; ",
         names.empty() ? "it has no header, so give a number" : "its columns are " + list_of(names));
}

bool is_same_input(const std::string &a, const std::string &b) {
  std::error_code error;
  return on_any_rank(PETSC_COMM_WORLD, rank_in(PETSC_COMM_WORLD) == 0 && std::filesystem::equivalent(a, b, error));
}

/// One of the right-hand sides that a file keeps with its matrix.
Owner<Vec> kept_right_hand_side(const io::MatrixFile &file) {
  const PetscInt count = shape_of(file.right_hand_sides).columns;
  const std::optional<std::string> choice = value_of("-b_column");
  if (!choice && count > 1) reject(file.path, " has ", count, " right-hand sides; choose one with -b_column NUMBER");
  const std::string source = "the set of right-hand sides in " + file.path;
  return io::column_of(file.right_hand_sides, choice ? find_column(*choice, "-b_column", source, {}, count) : 0);
}

}  // namespace

std::vector<std::string> Columns::names() const {
  std::vector<std::string> names = file_names;
  if (names.empty()) return names;
  if (of_b) names.erase(names.begin() + *of_b);
  if (has_intercept) names.insert(names.begin(), "intercept");
  return names;
}

PetscInt Columns::find(const std::string &word, const char *option) const {
  if (has_intercept && word == "intercept") return 0;
  const PetscInt column = find_column(word, option, path, file_names, file_count);
  if (column == of_b) reject(option, ": column ", column + 1, " of ", path, " is b");
  return column + (has_intercept ? 1 : 0) - (of_b && column > *of_b ? 1 : 0);
}

std::string Columns::describe(PetscInt column) const {
  if (has_intercept && column == 0) return "the intercept";
  PetscInt in_file = column - (has_intercept ? 1 : 0);
  if (of_b && in_file >= *of_b) ++in_file;
  if (in_file < static_cast<PetscInt>(file_names.size()) && !file_names[in_file].empty()) {
    return "column " + io::in_quotes(file_names[in_file]);
  }
  return text("column ", in_file + 1, in_file == column ? "" : " of " + path);
}

Options table_options() {
  return {{"-b_column", OptionKind::kValue, "NAME|NUMBER", "take b from this column of the table"},
          {"-intercept", OptionKind::kFlag, "", "add a first column of ones"}};
}

io::MatrixFile read_input(const std::string &path, io::Wanted wanted) {
  io::MatrixFile file = io::read_file(PETSC_COMM_WORLD, path, wanted);
  for (const std::string &note : file.labels.notes) warn_at_end(text("note: ", path, ": ", note));
  return file;
}

Owner<Vec> read_right_hand_side(const std::string &path) {
  const std::optional<std::string> choice = value_of("-b_column");
  const io::MatrixFile file = read_input(path, choice ? io::Wanted::kMatrix : io::Wanted::kVector);
  if (file.right_hand_sides != nullptr) return kept_right_hand_side(file);
  if (!choice) return io::vector_in(file);
  const PetscInt count = shape_of(file.matrix).columns;
  return io::column_of(file.matrix, find_column(*choice, "-b_column", path, file.labels.names, count));
}

Observations read_observations(const char *a_option, const char *b_option, RightHandSide need) {
  const std::string path = value_of(a_option).value_or("");
  const std::optional<std::string> b_path = value_of(b_option);
  const std::optional<std::string> b_column = value_of("-b_column");
  io::MatrixFile file = read_input(path, io::Wanted::kMatrix);
  const Shape shape = shape_of(file.matrix);
  Observations read{std::move(file.matrix), {}, {path, file.labels.names, shape.columns, {}, flag_of("-intercept")}};

  if (b_path) {
    if (b_column && file.right_hand_sides == nullptr && is_same_input(*b_path, path)) {
      reject(b_option, " would leave b among the columns of ", a_option + 1, "; with one table give -b_column alone");
    }
    read.b = read_right_hand_side(*b_path);
    if (length_of(read.b) != shape.rows) {
      reject(b_option + 1, " has ", counted(length_of(read.b), "entry", "entries"), " but ", a_option + 1, " has ",
             counted(shape.rows, "row"), " (", *b_path, ", ", path, ")");
    }
  } else if (file.right_hand_sides != nullptr) {
    if (need == RightHandSide::kRequired) read.b = kept_right_hand_side(file);
  } else if (b_column) {
    read.columns.of_b = find_column(*b_column, "-b_column", path, file.labels.names, shape.columns);
    read.b = io::column_of(read.a, *read.columns.of_b);
  } else if (need == RightHandSide::kRequired) {
    reject(path, " has no right-hand side; give ", b_option,
           " FILE, or -b_column NAME|NUMBER to take one of its columns");
  }
  if (read.columns.of_b || read.columns.has_intercept) {
    read.a = io::edit_columns(read.a, read.columns.of_b, read.columns.has_intercept);
  }
  return read;
}

}  // namespace ibs::cli
