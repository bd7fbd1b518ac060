#include "cli/observations.h"

#include <algorithm>
#include <filesystem>

#include "cli/non_finite.h"
#include "cli/options.h"
#include "io/select.h"
#include "petsc/mpi.h"

namespace ibs::cli {
namespace {

using io::Count;
using Names = std::vector<std::string>;

bool is_same_input(const std::string &a, const std::string &b) {
  std::error_code error;
  return a == b ||
         on_any_rank(PETSC_COMM_WORLD, rank_in(PETSC_COMM_WORLD) == 0 && std::filesystem::equivalent(a, b, error));
}

io::MatrixFile read_with_notes(const std::string &path, const io::Request &request) {
  io::MatrixFile file = io::read_file(PETSC_COMM_WORLD, path, request);
  for (const std::string &note : file.labels.notes) warn_at_end(text("note: ", path, ": ", note));
  return file;
}

io::Request request_for_rows(io::Wanted wanted) {
  io::Request request(wanted);
  request.drop_missing = flag_of("-drop_missing");
  request.keeps_missing = may_leave_rows_out();
  request.keeps_non_finite = may_leave_values_out();
  request.missing_advice = "; -drop_missing leaves out such rows";
  return request;
}

FileColumns columns_in(const io::MatrixFile &file) {
  const auto in_table = static_cast<PetscInt>(file.labels.column_count);
  return {file.path, file.labels.names, in_table > 0 ? in_table : shape_of(file.matrix).columns};
}

/// The right-hand sides that the file `path` keeps with its matrix, or the one of them that -b_column picks.
RowFile kept_right_hand_sides(const std::string &subject, Mat all, const std::string &path, bool takes_several) {
  const FileColumns columns{"the set of right-hand sides in " + path, {}, shape_of(all).columns};
  const std::optional<std::string> choice = value_of("-b_column");
  if (!choice && columns.count > 1) {
    if (takes_several) return {subject, path, {}, share(all), {}};
    reject(path, " has ", columns.count, " right-hand sides; choose one with -b_column NUMBER");
  }
  return {subject, path, {}, {}, io::column_of(all, choice ? columns.find(*choice, "-b_column") : 0)};
}

/// A large sparse matrix in the place of b is a mistake, and would not fit into memory as columns.
bool could_be_right_hand_sides(Mat a) {
  constexpr double kMostEntries = 1e8;
  const auto [rows, columns] = shape_of(a);
  return rows > 1 && columns > 1 &&
         (is_dense(a) || static_cast<double>(rows) * static_cast<double>(columns) <= kMostEntries);
}

RowFile vector_file(const std::string &subject, io::MatrixFile file) {
  RowFile rows{subject, file.path, std::move(file.labels.rows), {}, io::vector_in(file)};
  if (shape_of(file.matrix).columns == 1) return rows;
  // The vector is one row, so that the lines around it say nothing of its entries.
  for (const io::Gap &gap : std::exchange(rows.origins, {}).gaps) {
    if (gap.kind == io::GapKind::kIncomplete) reject(file.path, ": expected a vector, found several rows and columns");
  }
  return rows;
}

/// The vector in the file that `option` names, if it is given.
RowFile optional_vector_file(const char *option, const std::string &subject) {
  const std::optional<std::string> path = value_of(option);
  return path ? vector_file(subject, read_with_notes(*path, request_for_rows(io::Wanted::kVector))) : RowFile();
}

/// With no other column beside it, a counter is what the user means to fit.
void note_row_counters(const std::vector<Count> &counters, const InputColumns &columns) {
  if (columns.count() - (columns.has_intercept() ? 1 : 0) < 2) return;
  for (const Count in_file : counters) {
    const PetscInt column = columns.place_of(static_cast<PetscInt>(in_file));
    if (column < 0) continue;
    warn_at_end(text("note: ", columns.path(), ": ", columns.describe(column),
                     " looks like a row counter but is used as data; -columns chooses the columns to use"));
  }
}

}  // namespace

Options choice_options() {
  return {
      {"-columns", OptionKind::kValue, "LIST", "use these columns, as in age,4-6; the others may hold anything"},
      {"-factors", OptionKind::kValue, "LIST", "these columns hold categories; each level gets a column of its own"},
      {"-drop_missing", OptionKind::kFlag, "", "leave out the rows with an empty or NA cell that would be used"}};
}

Options table_options() {
  return Options{{"-b_column", OptionKind::kValue, "NAME|NUMBER", "take b from this column of the table"},
                 {"-intercept", OptionKind::kFlag, "", "add a first column of ones"}} +
         choice_options();
}

io::MatrixFile read_input(const std::string &path, io::Wanted wanted) {
  io::MatrixFile file = read_with_notes(path, wanted);
  if (const std::string note = file.labels.rows.note_on_skipped(); !note.empty()) {
    warn_at_end(text("note: ", path, ": ", note));
  }
  return file;
}

MatrixInput read_matrix_input(const char *option, const std::vector<ColumnUse> &uses) {
  const std::string path = value_of(option).value_or("");
  io::Request request = request_for_rows(io::Wanted::kMatrix);
  request.column_advice = "; -columns chooses the columns to use";
  request.choose_columns = [&](const Names &names, Count count) {
    const std::vector<PetscInt> needed = InputColumns({path, names, static_cast<PetscInt>(count)}, uses).needed();
    return std::vector<Count>(needed.begin(), needed.end());
  };
  request.text_advice = "; -factors names the columns that hold categories";
  if (is_given("-factors") || is_given("-cluster_column")) {
    request.choose_factors = [&](const Names &names, Count count) {
      const std::vector<PetscInt> of_text =
          InputColumns({path, names, static_cast<PetscInt>(count)}, uses).text_in_file();
      return std::vector<Count>(of_text.begin(), of_text.end());
    };
  }
  io::MatrixFile file = read_with_notes(path, request);
  // Where a file keeps right-hand sides, -b_column picks one of those.
  std::vector<ColumnUse> of_matrix;
  std::copy_if(uses.begin(), uses.end(), std::back_inserter(of_matrix), [&](const ColumnUse &use) {
    return file.right_hand_sides == nullptr || use.option != std::string("-b_column");
  });
  InputColumns columns(columns_in(file), of_matrix);
  // Only the levels of factors are wanted.
  const std::vector<PetscInt> of_text = columns.text_in_file();
  if (std::vector<Names> &levels = file.labels.levels; levels.size() > columns.factors_in_file().size())
    levels.erase(levels.begin() +
                 (std::find(of_text.begin(), of_text.end(), columns.labels_in_file()) - of_text.begin()));
  return {{option + 1, path, std::move(file.labels.rows), std::move(file.matrix), {}, {}, columns.needed()},
          std::move(file.right_hand_sides),
          std::move(columns),
          std::move(file.labels.chosen),
          std::move(file.labels.counters),
          std::move(file.labels.levels)};
}

Owner<Vec> MatrixInput::column(std::optional<PetscInt> in_file) const {
  if (!in_file) return {};
  const auto among_read = static_cast<PetscInt>(std::find(read.begin(), read.end(), *in_file) - read.begin());
  return io::column_of(rows.matrix, read.empty() ? *in_file : among_read);
}

Owner<Mat> MatrixInput::take_matrix() {
  Owner<Mat> all = std::move(rows.matrix);
  if (columns.is_whole_file()) return all;
  return io::select_columns(all, columns.count(), columns.has_intercept(), [&](PetscInt column) {
    return columns.place_of(read.empty() ? column : static_cast<PetscInt>(read[column]));
  });
}

RowFile read_right_hand_side(const std::string &subject, const std::string &path, bool takes_several) {
  const std::optional<std::string> choice = value_of("-b_column");
  io::Request request = request_for_rows(choice ? io::Wanted::kMatrix : io::Wanted::kVector);
  request.column_advice = "; -b_column picks one column";
  if (choice) {
    request.choose_columns = [&](const Names &names, Count count) {
      return std::vector<Count>{FileColumns{path, names, static_cast<PetscInt>(count)}.find(*choice, "-b_column")};
    };
  }
  io::MatrixFile file = read_with_notes(path, request);
  if (file.right_hand_sides != nullptr)
    return kept_right_hand_sides(subject, file.right_hand_sides, path, takes_several);
  if (takes_several && !choice && could_be_right_hand_sides(file.matrix))
    return {subject, path, std::move(file.labels.rows), std::move(file.matrix), {}, std::move(file.labels.names)};
  if (!choice || !file.labels.chosen.empty()) return vector_file(subject, std::move(file));
  return {subject, path, {}, {}, io::column_of(file.matrix, columns_in(file).find(*choice, "-b_column"))};
}

Observations read_observations(const char *a_option, const char *b_option, RightHandSide need) {
  const std::string path = value_of(a_option).value_or("");
  const std::optional<std::string> b_path = value_of(b_option);
  const bool is_one_file = b_path && is_given("-b_column") && is_same_input(*b_path, path);
  std::vector<ColumnUse> uses;
  if (!b_path || is_one_file) uses.push_back({"-b_column", "b"});
  uses.push_back({"-weight_column", "the weights"});
  uses.push_back({"-cluster_column", "the clusters", true});
  MatrixInput input = read_matrix_input(a_option, uses);
  note_row_counters(input.counters, input.columns);
  const bool has_b_column = input.columns.set_aside_by("-b_column").has_value();
  if (is_one_file && has_b_column && !is_given("-columns")) {
    reject(b_option, " would leave b among the columns of ", a_option + 1, "; with one table give -b_column alone");
  }

  RowFile b{b_option + 1, path, {}, {}, {}};
  if (b_path && !has_b_column) {
    b = read_right_hand_side(b.subject, *b_path, need != RightHandSide::kRequired && !is_same_input(*b_path, path));
  } else if (need != RightHandSide::kOptional && !has_b_column) {
    if (input.right_hand_sides == nullptr) {
      reject(path, " has no right-hand side; give ", b_option,
             " FILE, or -b_column NAME|NUMBER to take one of its columns");
    }
    b = kept_right_hand_sides(b.subject, input.right_hand_sides, path, need == RightHandSide::kOneOrMore);
  }
  RowFile signature = optional_vector_file("-signature", "the signature");
  RowFile weights = optional_vector_file("-weights", "the vector of weights");

  std::vector<RowFile *> files = {&input.rows};
  for (RowFile *file : {&b, &signature, &weights}) {
    if (file->vector != nullptr || file->matrix != nullptr) files.push_back(file);
  }
  PairedRows rows(files);
  if (has_b_column) b.vector = input.column(input.columns.set_aside_by("-b_column"));
  if (is_given("-weight_column")) weights.vector = input.column(input.columns.set_aside_by("-weight_column"));
  Owner<Vec> clusters = input.column(input.columns.labels_in_file());
  Vectors all_b = columns_of_matrix(b.matrix);
  if (b.vector != nullptr) all_b.push_back(std::move(b.vector));
  return {input.take_matrix(),       std::move(all_b),    std::move(b.names), std::move(signature.vector),
          std::move(weights.vector), std::move(clusters), input.columns,      std::move(rows),
          std::move(input.levels)};
}

void require_finite(const Observations &read, const char *a_option, const char *b_option) {
  const std::string &path = read.columns.path();
  if (read.weights != nullptr)
    require_finite({"the weight", value_of("-weights").value_or(path), nullptr, read.weights}, read.rows, nullptr);
  if (read.clusters != nullptr) require_finite({"the cluster", path, nullptr, read.clusters}, read.rows, read.weights);
  require_finite({a_option + 1, path, read.a, nullptr, [&](PetscInt j) { return read.columns.describe(j); }}, read.rows,
                 read.weights);
  for (std::size_t k = 0; k < read.b.size(); ++k) {
    Argument b{b_option + 1, value_of(b_option).value_or(path), nullptr, read.b[k]};
    const FileColumns columns{b.path, read.b_names, 0};
    if (read.b.size() > 1) b.describe_column = [&](PetscInt) { return columns.describe(static_cast<PetscInt>(k)); };
    require_finite(b, read.rows, read.weights);
  }
}

}  // namespace ibs::cli
