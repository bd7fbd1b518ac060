#include "fit/null_probe.h"

#include "fit/stiffness.h"
#include "kernels/hash.h"

namespace ibs {
namespace {

double starting_length(const Reduced &s) { return std::sqrt(static_cast<double>(s.layout()->N)); }

}  // namespace

ColumnLengths column_lengths(const Reduced &s) {
  double largest = 0;
  double logarithms = 0;
  double zeros = 0;
  for (const double squares : s.column_squares()) {
    largest = std::max(largest, squares);
    squares > 0 ? logarithms += std::log(squares) : zeros += 1;
  }
  const auto [all_logarithms, all_zeros] = sums_over_ranks(s.comm(), logarithms, zeros);
  const double others = std::max(static_cast<double>(s.layout()->N) - all_zeros, 1.0);
  return {std::sqrt(reduce(s.comm(), largest, MPI_MAX)), std::exp(all_logarithms / others / 2), all_zeros > 0};
}

Reals random_probe(const Reduced &s, const ColumnLengths &lengths) {
  Reals y(s.local_size());
  for (PetscInt j = 0; j < s.local_size(); ++j) {
    const double length = s.column_squares()[j] > 0 ? std::sqrt(s.column_squares()[j]) : lengths.longest;
    y[j] = kernels::random_entry(0, s.layout()->rstart + j) / (length > 0 ? length : 1);
  }
  return y;
}

double scaled_length(const Reduced &s, const Reals &y) {
  double squares = 0;
  for (std::size_t j = 0; j < y.size(); ++j) squares += s.column_squares()[j] * y[j] * y[j];
  return std::sqrt(reduce(s.comm(), squares, MPI_SUM));
}

bool is_flat(const Reduced &s, Signed<double> form, double length) {
  return std::abs(form.plus - form.minus) <=
         kRoundingLevel * std::max(length, starting_length(s)) * (std::sqrt(form.plus) + std::sqrt(form.minus));
}

bool is_flat_for_any_weights(const Reduced &s, const DoubleDoubles &y) {
  if (!has_spread_weights(s)) return true;
  Reduced level(levelled(s));
  level.measure();
  // The probe started with at least this square in each column of the levelled problem.
  double least_share = 1;
  for (std::size_t j = 0; j < y.size(); ++j)
    if (s.column_squares()[j] > 0)
      least_share = std::min(least_share, level.column_squares()[j] / s.column_squares()[j]);
  Reals unused;
  constexpr double kLeeway = 10;  // half of the digits between a singular value that is zero and one that is not
  const double flat = kLeeway * kRoundingLevel * starting_length(s) * std::sqrt(reduce(s.comm(), least_share, MPI_MIN));
  return std::sqrt(level.gradient({}, y, unused).plus) <= flat;
}

bool slopes_along(const Reduced &s, const Reals &y, const Reals &gradient, const Task &task, bool x_is_accurate) {
  if (s.minus_rows().empty()) return false;
  constexpr double kLevelAtSolution = 1e-11;  // a thousand times the level of "singular"
  constexpr double kLevelElsewhere = 1e-5;    // about the root of that
  double share = 0;
  for (std::size_t j = 0; j < y.size(); ++j) share += y[j] * gradient[j];
  const auto [plus, minus] = task.sums.b_squares;
  const double size = std::max(scaled_length(s, y), starting_length(s)) * std::sqrt(plus + minus);
  return std::abs(reduce(s.comm(), share, MPI_SUM)) > (x_is_accurate ? kLevelAtSolution : kLevelElsewhere) * size;
}

Result unbounded(Result result, Task &task) {
  std::fill(task.x.begin(), task.x.end(), DoubleDouble{});
  result.outcome.end = Outcome::kSingular;
  result.outcome.estimate = 1;
  result.definiteness = ILS_DEFINITENESS_VIOLATED;
  result.cause = Cause::kUnbounded;
  result.column = -1;
  result.is_unique = false;
  return result;
}

}  // namespace ibs
