#include "fit/noise.h"

#include <algorithm>
#include <cmath>

#include "petsc/algebra.h"
#include "problem/column_set.h"
#include "system/arguments.h"

namespace ibs {

Noise noise_of(Mat a, Vec of_columns, double of_b, IS exact) {
  MPI_Comm comm = comm_of(a);
  if (exact != nullptr) require_class(as_object(exact), IS_CLASSID, "IS", "exact");
  Reals levels = mark_columns(a, exact, "Exact");
  for (double &level : levels) level = 1 - level;
  if (of_columns != nullptr) {
    require_match(entries_of(of_columns, "The vector of noise levels"), columns_of(a, "A"));
    const ReadEntries given(of_columns);
    const auto is_valid = [](double level) { return std::isfinite(level) && level >= 0; };
    if (!on_all_ranks(comm, std::all_of(given.begin(), given.end(), is_valid)))
      fail(comm, PETSC_ERR_ARG_OUTOFRANGE, "The noise of each column must be finite and at least 0");
    for (PetscInt j = 0; j < given.size(); ++j) levels[j] *= given[j];
  }
  double largest = of_b;
  for (const double level : levels) largest = std::max(largest, level);
  largest = reduce(comm, largest, MPI_MAX);
  if (largest == 0) fail(comm, PETSC_ERR_ARG_OUTOFRANGE, "The columns and b are all exact, so nothing may change");

  const double unit = std::ldexp(1.0, std::ilogb(largest));
  for (double &level : levels) level /= unit;
  return {std::move(levels), of_b / unit, unit};
}

}  // namespace ibs
