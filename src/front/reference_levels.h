// The levels to leave out, so that the indicator columns of several factors are independent.
#pragma once

#include <petscsys.h>

#include <vector>

namespace ibs::front {

struct FactorCodes {
  const double *codes;  // the level of each local row
  std::size_t levels;
  std::vector<PetscInt> in_use;  // the levels that occur, in the order of their columns
};

/// For each factor, whether each level is a reference. Only the rows that `counts` marks are looked at. Collective.
///
/// Rows link the levels of two factors into connected parts. In each part, the indicators of one factor add up to those
/// of the other, and the indicators of any factor add up to an intercept. One level goes for each of these relations
/// that is independent of the others: from the latest factor possible, and there the first level. So no level goes that
/// the fit needs. A relation that takes three factors, as among age, period and cohort, is found only if the
/// levels are few enough for a dense elimination.
std::vector<std::vector<bool>> choose_references(MPI_Comm comm, const std::vector<FactorCodes> &factors,
                                                 const std::vector<bool> &counts, bool intercept);

}  // namespace ibs::front
