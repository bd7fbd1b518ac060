// NaN and infinity in what was read. They may stand in a column that is not used and in a row that does not count.
// Everything here is collective.
#pragma once

#include <functional>

#include "cli/paired_rows.h"

namespace ibs::cli {

/// Whether the options can leave rows of a table out after it is read.
bool may_leave_rows_out();
/// Whether they can leave rows or columns of another format out.
bool may_leave_values_out();

/// Does for the other formats what -drop_missing makes the reader of a table do: takes out the rows that have a NaN in
/// a column that is used, and records them as gaps.
void drop_rows_with_nan(RowFile &file);

/// The numbers that were read for one argument, and what the user knows them as.
struct Argument {
  std::string subject;
  std::string path;
  Mat matrix;  // or else `vector`
  Vec vector;
  std::function<std::string(PetscInt)> describe_column = {};
};

/// Rejects a value that is not finite, unless the weight of its row is 0. Null `weights` are ones.
void require_finite(const Argument &argument, const PairedRows &rows, Vec weights);

}  // namespace ibs::cli
