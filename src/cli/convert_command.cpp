// ibs convert
#include "cli/factors.h"
#include "cli/non_finite.h"
#include "cli/observations.h"
#include "cli/options.h"
#include "cli/outputs.h"
#include "io/write.h"

namespace ibs::cli {
namespace {

void convert_matrix(const std::string &input, const std::string &output, Outputs &outputs) {
  MatrixInput file = read_matrix_input("-A", {});
  const PairedRows rows({&file.rows});
  Owner<Mat> a = file.take_matrix();
  require_finite({"A", input, a, nullptr, [&](PetscInt j) { return file.columns.describe(j); }}, rows, nullptr);
  expand_factors(a, file.columns, file.levels, nullptr);
  io::write_matrix(a, file.columns.names(), outputs.open(output));
  outputs.commit();
  const Shape shape = shape_of(a);
  print(text("wrote a ", shape.rows, " x ", shape.columns, " matrix to ", io::shown_name(output)));
  if (file.right_hand_sides != nullptr) {
    warn("note: " + input + " also has a right-hand side, which -b in place of -A converts");
  }
}

void convert_vector(const std::string &input, const std::string &output, Outputs &outputs) {
  RowFile file = read_right_hand_side("b", input);
  const PairedRows rows({&file});
  Vec v = file.vector;
  require_finite({"b", input, nullptr, v}, rows, nullptr);
  io::write_vector(v, {}, outputs.open(output), "b");
  outputs.commit();
  print(text("wrote a vector of length ", length_of(v), " to ", io::shown_name(output)));
}

ExitCode run_convert() {
  const std::optional<std::string> matrix = value_of("-A");
  const std::optional<std::string> vector = value_of("-b");
  const std::optional<std::string> output = value_of("-o");
  if (matrix.has_value() == vector.has_value()) reject("convert takes one input: -A FILE, or -b FILE for a vector");
  if (matrix && is_given("-b_column")) reject("convert takes -b_column with -b, not with -A");
  if (vector && is_given("-columns")) reject("convert takes -columns with -A, and -b_column with -b");
  if (vector && is_given("-factors")) reject("convert takes -factors with -A, not with -b");
  if (!output) reject("convert needs -o FILE");
  io::format_of(PETSC_COMM_WORLD, *output);
  Outputs outputs;
  matrix ? convert_matrix(*matrix, *output, outputs) : convert_vector(*vector, *output, outputs);
  return kSuccess;
}

}  // namespace

Command convert_command() {
  return {
      "convert",
      "write a matrix or a vector in another format",
      {"-A FILE [-columns LIST] -o FILE", "-b FILE [-b_column NAME|NUMBER] -o FILE"},
      Options{{"-A", OptionKind::kInput, "FILE", "a matrix in any format that is read"},
              {"-b", OptionKind::kInput, "FILE", "a vector, or the right-hand side that a file keeps with its matrix"},
              {"-b_column", OptionKind::kValue, "NAME|NUMBER", "take the vector from this column"},
              {"-o", OptionKind::kOutput, "FILE",
               "the output: .mtx, .csv, .petsc, .npy or .mat, with .gz for gzip; or - for standard output"}} +
          choice_options(),
      "",
      run_convert};
}

}  // namespace ibs::cli
