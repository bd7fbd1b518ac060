#include "cli/fit_options.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "cli/options.h"
#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::cli {
namespace {

/// One for each column of A and one for b. The list has none for an intercept and for indicators, which get 0.
std::vector<double> noise_levels(const std::string &list, const InputColumns &columns) {
  std::vector<double> levels;
  for (std::size_t begin = 0, end = 0; end != std::string::npos; begin = end + 1) {
    end = list.find(',', begin);
    const std::string word(io::trimmed(std::string_view(list).substr(begin, end - begin)));
    const std::optional<double> level = io::to_real(word);
    if (!level || !std::isfinite(*level) || *level < 0)
      reject("-column_noise: expected a standard deviation of 0 or more, found ", io::in_quotes(word));
    levels.push_back(*level);
  }
  io::Count wanted = 0;
  for (PetscInt j = 0; j < columns.count(); ++j) wanted += columns.is_measured(j) ? 1 : 0;
  if (static_cast<io::Count>(levels.size()) != wanted + 1) {
    reject("-column_noise has ", io::counted(static_cast<io::Count>(levels.size()), "value"), " but needs ", wanted + 1,
           ": A has ", io::counted(wanted, "column"),
           !columns.factors().empty() ? " of numbers"
           : columns.has_intercept()  ? " besides the intercept"
                                      : "",
           ", and the last value is for b");
  }
  std::vector<double> of_all;
  of_all.reserve(columns.count() + 1);
  auto next = levels.begin();
  for (PetscInt j = 0; j < columns.count(); ++j) of_all.push_back(columns.is_measured(j) ? *next++ : 0);
  of_all.push_back(levels.back());
  return of_all;
}

}  // namespace

Options weight_options() {
  return {{"-weights", OptionKind::kInput, "FILE", "a weight for each row of A; a row of weight 0 does not count"},
          {"-weight_column", OptionKind::kValue, "NAME|NUMBER", "take the weights from this column of the table"}};
}

Options noise_options() {
  return {{"-exact_columns", OptionKind::kValue, "LIST",
           "columns without error, as in 1,4-6 or by name; an intercept and factors have none"},
          {"-column_noise", OptionKind::kValue, "LIST",
           "the standard deviation of the errors in each column, and last in b"}};
}

Owner<IS> column_set(const std::vector<PetscInt> &columns) {
  const auto count = static_cast<PetscInt>(rank_in(PETSC_COMM_WORLD) == 0 ? columns.size() : 0);
  Owner<IS> set;
  check(ISCreateGeneral(PETSC_COMM_WORLD, count, columns.data(), PETSC_COPY_VALUES, set.out()));
  return set;
}

std::vector<PetscInt> pose_noise(ILS ils, const InputBlocks &blocks) {
  const InputColumns &columns = blocks.columns;
  const std::vector<PetscInt> listed = columns.find_all(value_of("-exact_columns").value_or(""), "-exact_columns");
  std::set<PetscInt> exact(listed.begin(), listed.end());
  for (PetscInt j = 0; j < columns.count(); ++j) {
    if (!columns.is_measured(j)) exact.insert(j);
  }
  if (const std::optional<std::string> list = value_of("-column_noise")) {
    const std::vector<double> levels = noise_levels(*list, columns);
    for (PetscInt j = 0; j < columns.count(); ++j) {
      if (levels[j] > 0 && exact.count(j) > 0)
        reject("-exact_columns lists ", columns.describe(j), ", but -column_noise gives it the noise ", levels[j]);
      if (levels[j] == 0) exact.insert(j);
    }
    const Owner<Vec> noise = domain_vector(blocks.a1);
    {
      const WriteEntries entries(noise);
      std::copy_n(levels.begin() + first_index_of(noise), entries.size(), entries.data());
    }
    check(ILSSetColumnNoise(ils, noise, levels.back()));
  }
  return {exact.begin(), exact.end()};
}

}  // namespace ibs::cli
