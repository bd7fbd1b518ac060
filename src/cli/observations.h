// A matrix and its right-hand side, as the options name them. Everything here is collective.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/command.h"
#include "io/read.h"
#include "petsc/algebra.h"

namespace ibs::cli {

/// How the columns of A relate to those of its file. All count from 0.
struct Columns {
  std::string path;
  std::vector<std::string> file_names;  // none without a header
  PetscInt file_count = 0;
  std::optional<PetscInt> of_b;  // in the file
  bool has_intercept = false;    // it comes first

  /// One for each column of A; none without a header.
  [[nodiscard]] std::vector<std::string> names() const;
  /// The column of A that `word`, a name or a number counted from 1, picks in the file. `option` is for messages.
  [[nodiscard]] PetscInt find(const std::string &word, const char *option) const;
  /// What the user knows a column of A as, such as `column "age"` or `the intercept`.
  [[nodiscard]] std::string describe(PetscInt column) const;
};

struct Observations {
  Owner<Mat> a;
  Owner<Vec> b;  // null if there is none
  Columns columns;
};

enum class RightHandSide : std::uint8_t {
  kRequired,
  kOptional,  // the one that a Harwell-Boeing file keeps is not taken unasked
};

/// -b_column and -intercept.
Options table_options();

/// `a_option` must be given.
Observations read_observations(const char *a_option, const char *b_option, RightHandSide need);

/// Also shows what was left out of a table.
io::MatrixFile read_input(const std::string &path, io::Wanted wanted);

/// The vector in a file, or the column of it that -b_column picks.
Owner<Vec> read_right_hand_side(const std::string &path);

}  // namespace ibs::cli
