// How the sizes of a term's weights are spread.
#pragma once

#include <cmath>
#include <limits>
#include <map>

#include "system/problem.h"

namespace ibs {

/// For each binary exponent that a weight has, how many rows of all ranks have it. Collective.
inline std::map<int, double> count_by_exponent(const Term &term) {
  constexpr int kLeast = std::numeric_limits<double>::min_exponent - std::numeric_limits<double>::digits;
  std::vector<double> bins(std::numeric_limits<double>::max_exponent - kLeast, 0.0);
  for (PetscInt i = 0, rows = term.local_rows(); i < rows; ++i)
    if (term.weight(i) != 0) bins[std::ilogb(term.weight(i)) - kLeast] += 1;
  reduce_in_place(comm_of(term.matrix), bins.data(), static_cast<int>(bins.size()), MPI_SUM);
  std::map<int, double> counts;
  for (std::size_t bin = 0; bin < bins.size(); ++bin)
    if (bins[bin] > 0) counts[static_cast<int>(bin) + kLeast] = bins[bin];
  return counts;
}

}  // namespace ibs
