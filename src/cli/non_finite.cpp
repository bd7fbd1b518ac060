#include "cli/non_finite.h"

#include <cmath>

#include "cli/options.h"
#include "io/collective.h"
#include "io/rows.h"
#include "io/select.h"

namespace ibs::cli {
namespace {

/// Calls visit(row, column, value) for this rank's values that are not finite, row by row.
template <class Visit>
void for_each_non_finite(Mat matrix, Vec vector, Visit &&visit) {
  if (matrix != nullptr) {
    return io::for_each_row(matrix, [&](const io::Row &row) {
      for (PetscInt k = 0; k < row.length; ++k) {
        if (!std::isfinite(row.values[k])) visit(row.index, row.columns[k], row.values[k]);
      }
    });
  }
  PetscInt row = first_index_of(vector);
  for (const double value : ReadEntries(vector)) {
    if (!std::isfinite(value)) visit(row, 0, value);
    ++row;
  }
}

}  // namespace

bool may_leave_rows_out() { return is_given("-remove_rows") || is_given("-weights") || is_given("-weight_column"); }

bool may_leave_values_out() {
  return may_leave_rows_out() || flag_of("-drop_missing") || is_given("-columns") || is_given("-b_column");
}

void drop_rows_with_nan(RowFile &file) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(file.matrix != nullptr ? MatGetOwnershipRange(file.matrix, &first, &end)
                               : VecGetOwnershipRange(file.vector, &first, &end));
  io::RowMask kept(end - first, true);
  std::vector<io::Count> own;
  for_each_non_finite(file.matrix, file.vector, [&](PetscInt row, PetscInt column, double value) {
    const bool is_used = file.used.empty() || std::binary_search(file.used.begin(), file.used.end(), column);
    if (!std::isnan(value) || !is_used || !kept[row - first]) return;
    kept[row - first] = false;
    own.push_back(row);
  });
  std::vector<io::Gap> &gaps = file.origins.gaps;
  for (const io::Count row : io::gathered(PETSC_COMM_WORLD, own))
    gaps.push_back({row - static_cast<io::Count>(gaps.size()), row + 1, io::GapKind::kIncomplete});
  if (!gaps.empty()) file.keep(kept);
}

void require_finite(const Argument &argument, const PairedRows &rows, Vec weights) {
  if (!may_leave_values_out()) return;  // the reader has refused them
  std::optional<ReadEntries> of_rows;
  const double *weight = weights != nullptr ? of_rows.emplace(weights).data() : nullptr;
  const PetscInt first = weights != nullptr ? first_index_of(weights) : 0;
  std::string fault;
  for_each_non_finite(argument.matrix, argument.vector, [&](PetscInt row, PetscInt column, double value) {
    if (!fault.empty() || (weight != nullptr && weight[row - first] == 0)) return;
    const io::Count line = argument.path == rows.first_path() ? rows.line_of(row) : io::kNoLine;
    fault = text(argument.path, line != io::kNoLine ? text(", line ", line) : "", ": ", argument.subject,
                 std::isnan(value) ? " is NaN or missing" : " is infinite", " in row ", rows.given_row(row) + 1,
                 argument.describe_column ? ", " + argument.describe_column(column) : "",
                 std::isnan(value) ? "; -drop_missing leaves out such rows" : "");
  });
  io::fail_on_any(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, fault);
}

}  // namespace ibs::cli
