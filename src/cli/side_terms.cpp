#include "cli/side_terms.h"

#include <map>
#include <set>

#include "cli/fit_options.h"
#include "cli/options.h"
#include "io/parse/words.h"

namespace ibs::cli {
namespace {

/// The entry of x that each of `names` stands for. None if they are to be paired by position, as when no name is known.
std::vector<PetscInt> entries_named(const std::vector<std::string> &names, const InputColumns &columns,
                                    const std::string &path) {
  const std::vector<std::string> of_x = columns.names();
  if (names == of_x) return {};
  std::multimap<std::string, PetscInt> exact;
  std::multimap<std::string, PetscInt> in_lower_case;
  for (PetscInt j = 0; j < static_cast<PetscInt>(of_x.size()); ++j) {
    exact.emplace(of_x[j], j);
    in_lower_case.emplace(io::lower_case(of_x[j]), j);
  }
  const auto is_known = [&](const std::string &name) { return in_lower_case.count(io::lower_case(name)) > 0; };
  if (std::none_of(names.begin(), names.end(), is_known)) return {};
  std::vector<PetscInt> entries;
  std::set<PetscInt> seen;
  for (const std::string &name : names) {
    if (!is_known(name)) {
      reject(path, ": x has no entry ", io::in_quotes(name),
             columns.factors().empty() ? "" : "; a level is named as in firm=f27, and a reference has no entry");
    }
    const auto [first, end] =
        exact.count(name) > 0 ? exact.equal_range(name) : in_lower_case.equal_range(io::lower_case(name));
    if (std::next(first) != end || !seen.insert(first->second).second)
      reject(path, ": two columns are named ", io::in_quotes(name));
    entries.push_back(first->second);
  }
  return entries;
}

/// The matrix of `path`, with a column for each entry of x. Unless it names them, it has those from `first` on.
Owner<Mat> read_over_x(const char *subject, const std::string &path, const InputColumns &columns, PetscInt first) {
  io::MatrixFile file = read_input(path, io::Wanted::kMatrix);
  const std::vector<PetscInt> entries = entries_named(file.labels.names, columns, path);
  const PetscInt count = shape_of(file.matrix).columns;
  const bool names_all = !file.labels.names.empty() && file.labels.names == columns.names();
  if (entries.empty() && !names_all && count != columns.count() - first) {
    reject(path, ": ", subject, " has ", io::counted(count, "column"), " but needs ", columns.count() - first,
           ", one for each entry of x",
           !columns.has_intercept() ? ""
           : first > 0              ? " but the intercept"
                                    : ", the intercept first");
  }
  if (entries.empty() && count == columns.count()) return std::move(file.matrix);
  return io::select_columns(file.matrix, columns.count(), false,
                            [&](PetscInt j) { return entries.empty() ? first + j : entries[j]; });
}

}  // namespace

Options constraint_options() {
  return {{"-C", OptionKind::kInput, "FILE", "minimize subject to C x = d; C has a column for each entry of x"},
          {"-d", OptionKind::kInput, "FILE", "the right-hand side of the constraints (default zero)"},
          kMultipliersOption};
}

Options ridge_options() {
  return {{"-ils_ridge", OptionKind::kLibraryNumber, "X", "add X |L x|^2 to the objective, an intercept aside"},
          {"-penalty", OptionKind::kInput, "FILE", "L, with no column for an intercept (default: the identity)"}};
}

void check_side_term_options() {
  for (const char *option : {"-d", kMultipliersOption.name})
    if (is_given(option) && !is_given("-C")) reject(option, " needs -C");
  if (is_given("-penalty") && !is_given("-ils_ridge")) reject("-penalty needs -ils_ridge X, the weight of its term");
}

Owner<Mat> pose_constraints(ILS ils, const InputColumns &columns) {
  const std::optional<std::string> path = value_of("-C");
  if (!path) return {};
  Owner<Mat> c = read_over_x("C", *path, columns, 0);
  Owner<Vec> d;
  if (const std::optional<std::string> d_path = value_of("-d")) {
    d = io::vector_in(read_input(*d_path, io::Wanted::kVector));
    if (const PetscInt rows = shape_of(c).rows; length_of(d) != rows) {
      reject("d has ", io::counted(length_of(d), "value"), " but C has ", io::counted(rows, "row"), " (", *d_path, ", ",
             *path, ")");
    }
  }
  check(ILSSetConstraints(ils, c, d));
  return c;
}

void pose_penalty(ILS ils, const InputColumns &columns) {
  if (const std::optional<std::string> path = value_of("-penalty")) {
    check(ILSSetPenalty(ils, read_over_x("L", *path, columns, columns.has_intercept() ? 1 : 0)));
  } else if (columns.has_intercept()) {
    check(ILSSetUnpenalizedColumns(ils, column_set({0})));
  }
}

Vectors multipliers_of(ILS ils, Mat constraints, std::size_t count) {
  Vectors multipliers;
  for (PetscInt k = 0; k < static_cast<PetscInt>(count); ++k)
    check(ILSGetMultipliers(ils, k, multipliers.emplace_back(range_vector(constraints))));
  return multipliers;
}

}  // namespace ibs::cli
