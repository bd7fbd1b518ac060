#include "fit/leverages.h"

#include "fit/vectors.h"
#include "kernels/hash.h"
#include "system/row_sums.h"

namespace ibs {
namespace {

/// Of a randomized estimate, for a standard error of a tenth of each leverage.
constexpr int kSamples = 200;

/// With the b of a unit vector the minimum is wᵢ (1 − hᵢ), whose error is the square of that of the solve.
void solve_for_rows(const Inverse &inverse, const Term &a1, const Reals &marks, Leverages &leverages) {
  inverse.solve_for_each(
      marks, inverse.rtol(), [](const Reals &unit, Task &task) { task.b.b[kA1] = (task.copies[kA1] = unit).data(); },
      [&](const Reals &unit, const Task &task) {
        const auto i = static_cast<PetscInt>(std::find(unit.begin(), unit.end(), 1.0) - unit.begin());
        if (i == a1.local_rows()) return;
        constexpr double kZero = 1e-26;  // the square of what rounding leaves of an exact fit
        const double rest = task.result.outcome.objective.value / a1.weight(i);
        leverages.values[i] = 1 - rest;
        const bool is_zero = rest <= kZero * std::pow(inverse.prepared().reduced().share_of_typical_rows(), 2);
        leverages.has_nearly_one = leverages.has_nearly_one || (rest < kLeastRestOfLeverage && !is_zero);
      });
}

/// Gives each row of P, and its diagonal, noise of variance 1/w. Then c has the covariance S, and x the covariance S⁻¹.
void pose_noise(const Reduced &s, const Problem &problem, std::uint64_t sample, Task &task) {
  const auto noise = [&](int source, std::int64_t index) {
    return kernels::random_entry(sample * (kTermCount + 1) + source, index);
  };
  for (const int index : {kA1, kPenalty}) {
    const auto &term = problem.terms[index];
    if (!term) continue;
    PetscInt first = 0;
    check(MatGetOwnershipRange(term->matrix, &first, nullptr));
    Reals &b = task.copies[index];
    for (PetscInt i = 0, rows = term->local_rows(); i < rows; ++i)
      b.push_back(term->weight(i) > 0 ? noise(index, first + i) / std::sqrt(term->weight(i)) : 0);
    task.b.b[index] = b.data();
  }
  if (!problem.diagonal.plus) return;
  task.linear = linear_term(nullptr, s.local_size());
  for (PetscInt j = 0; j < s.local_size(); ++j)
    task.linear[j].high = std::sqrt((*problem.diagonal.plus)[j]) * noise(kTermCount, s.layout()->rstart + j);
  task.b.linear = task.linear.data();
}

/// hᵢ is the mean of wᵢ (aᵢᵀx)² over such noise, and each sample has a variance of at most 2 hᵢ².
Leverages estimated(const Inverse &inverse, const Term &a1) {
  const Reduced &s = inverse.prepared().reduced();
  if (!s.minus_rows().empty()) throw NoVariance{NoVariance::kNegativeRows};
  constexpr double kRoughSolve = 1e-6;  // in the objective, and so far below that
  Leverages leverages{Reals(a1.local_rows(), 0.0), false, std::sqrt(2.0 / kSamples)};
  std::uint64_t sample = 0;
  inverse.solve_for_each(
      Reals(rank_in(s.comm()) == 0 ? kSamples : 0, 1.0), kRoughSolve,
      [&](const Reals &, Task &task) { pose_noise(s, inverse.prepared().problem(), ++sample, task); },
      [&](const Reals &, const Task &task) {
        const Reals fitted = residuals_of(a1.matrix, nullptr, task.x);
        for (std::size_t i = 0; i < fitted.size(); ++i)
          if (const double weight = a1.weight(static_cast<PetscInt>(i)); weight != 0)
            leverages.values[i] += weight * fitted[i] * fitted[i] / kSamples;
      });
  for (double &leverage : leverages.values) leverage = std::min(leverage, 1.0);
  return leverages;
}

}  // namespace

double rows_that_count(const Term &a1) {
  double rows = 0;
  for (PetscInt i = 0, count = a1.local_rows(); i < count; ++i) rows += a1.weight(i) > 0 ? 1 : 0;
  return reduce(comm_of(a1.matrix), rows, MPI_SUM);
}

Leverages leverages_of(const Inverse &inverse) {
  const Term &a1 = *inverse.prepared().problem().terms[kA1];
  const std::optional<Reals> forms = inverse.by_factor(&a1, static_cast<double>(shape_of(a1.matrix).rows));
  Leverages leverages{Reals(a1.local_rows(), 0.0)};
  Reals open(leverages.values.size(), 0.0);
  for (std::size_t i = 0; i < open.size(); ++i) {
    const double weight = a1.weight(static_cast<PetscInt>(i));
    if (weight != 0) forms && !std::isnan((*forms)[i]) ? leverages.values[i] = weight * (*forms)[i] : open[i] = 1;
  }
  const double count = count_of(comm_of(a1.matrix), open);
  if (count > kSamples && !inverse.is_affordable(count)) return estimated(inverse, a1);
  // A factor leaves few digits in 1 − h where that is small.
  constexpr double kNearOne = 1 - 1e-4;
  Reals doubtful = open;
  for (std::size_t i = 0; i < open.size(); ++i) doubtful[i] = leverages.values[i] > kNearOne ? 1 : open[i];
  if (inverse.is_cheap(count_of(comm_of(a1.matrix), doubtful))) open = doubtful;
  solve_for_rows(inverse, a1, open, leverages);
  return leverages;
}

}  // namespace ibs
