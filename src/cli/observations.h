// A matrix and what goes with its rows, as the options name them. Everything here is collective.
#pragma once

#include <string>

#include "cli/columns.h"
#include "cli/command.h"
#include "cli/paired_rows.h"
#include "cli/vectors.h"
#include "io/read.h"
#include "petsc/algebra.h"

namespace ibs::cli {

/// All of it has the rows that `rows` keeps.
struct Observations {
  Owner<Mat> a;
  Vectors b;                         // none, one or several
  std::vector<std::string> b_names;  // of several, if they have any
  Owner<Vec> signature;              // null without -signature
  Owner<Vec> weights;                // null without -weights or -weight_column
  Owner<Vec> clusters;               // a number for each label; null without -cluster_column
  InputColumns columns;
  PairedRows rows;
  std::vector<std::vector<std::string>> levels;  // of a table's factors, whose columns in `a` hold places among them
};

enum class RightHandSide : std::uint8_t {
  kRequired,
  kOneOrMore,
  kOptional  // the one that a Harwell-Boeing file keeps is not taken unasked
};

/// -columns, -factors and -drop_missing.
Options choice_options();
/// Those, -b_column and -intercept.
Options table_options();

/// `a_option` must be given.
Observations read_observations(const char *a_option, const char *b_option, RightHandSide need);

/// Rejects a NaN or an infinity in a row that counts.
void require_finite(const Observations &read, const char *a_option, const char *b_option);

/// A file whose rows are no observations. Also shows what was left out of a table.
io::MatrixFile read_input(const std::string &path, io::Wanted wanted);

/// A's file, with the columns that the options need of it.
struct MatrixInput {
  RowFile rows;
  Owner<Mat> right_hand_sides;  // null if the file keeps none
  InputColumns columns;
  std::vector<io::Count> read;      // the file's columns that `rows.matrix` has; none if it has all
  std::vector<io::Count> counters;  // those that seem to number the rows
  std::vector<std::vector<std::string>> levels;

  /// A copy of a column of the file; null for none.
  [[nodiscard]] Owner<Vec> column(std::optional<PetscInt> in_file) const;
  /// Takes A out of `rows.matrix`.
  Owner<Mat> take_matrix();
};
MatrixInput read_matrix_input(const char *option, const std::vector<ColumnUse> &uses);

/// The vector in a file, or the column of it that -b_column picks. With `takes_several`, a matrix stays whole.
RowFile read_right_hand_side(const std::string &subject, const std::string &path, bool takes_several = false);

}  // namespace ibs::cli
