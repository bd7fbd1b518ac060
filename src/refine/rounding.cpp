#include "refine/rounding.h"

#include <limits>
#include <numeric>

#include "kernels/hash.h"

namespace ibs {
namespace {

constexpr double kUnitRoundoff = std::numeric_limits<double>::epsilon() / 2;

/// The error of a double-double sum of that many terms, relative to the sum of their magnitudes. Each addition errs by
/// up to u² times the partial sum. In sorted rows those errors have one sign, and the partial sums average a quarter of
/// the magnitudes.
double extended_rounding(double terms) { return kUnitRoundoff * kUnitRoundoff * std::max(terms, 2.0) / 4; }

/// The error in x behind the mean of two residuals.
double error_behind(const Reduced &s, const Pairs &r, const Sensitivity &seen, PHatSolver &phat) {
  Pairs z(r.size());
  phat.solve(r, z, {true, true});
  std::array<Pair, 2> sums{};
  for (std::size_t j = 0; j < r.size(); ++j) {
    sums[0] += r[j] * z[j];
    sums[1] += z[j] * z[j];
  }
  const auto [rz, zz] = sum_over_ranks(s.comm(), sums);
  // Rounding errors fall into the worst direction as readily as into any, so they get no discount.
  return seen.discount() * seen.error(std::sqrt(std::abs(rz[0] + rz[1]) / 2), std::sqrt((zz[0] + zz[1]) / 2));
}

/// An operator sums Aᵀδ in double precision and in its own order. With δ multiplied by a number that is no power of two
/// it rounds otherwise, so the difference is a sample of its errors.
void add_rounding_of_products(Rows &a, const double *b, const DoubleDoubles &x, Pairs &samples) {
  if (a.storage() != RowStorage::kProductsOnly) return;
  const auto gradient = [&](double factor) {
    DoubleDoubles g(x.size(), DoubleDouble{});
    a.gradient(factor, b, x.data(), g.data());
    return g;
  };
  const DoubleDoubles unscaled = gradient(1);
  constexpr std::array kFactors{0.7, 0.9};
  for (int lane = 0; lane < 2; ++lane) {
    const DoubleDoubles scaled = gradient(kFactors[lane]);
    for (std::size_t j = 0; j < x.size(); ++j) samples[j][lane] += unscaled[j].high - scaled[j].high / kFactors[lane];
  }
}

}  // namespace

double hidden_error(Reduced &s, const Candidate &x, const Sensitivity &seen, PHatSolver &phat, double negligible) {
  if (x.noise().length > 0 || x.length() == 0 || seen.smallest == HUGE_VAL) return 0;
  if (!s.has_entries()) {
    Pairs samples(s.local_size(), Pair{});
    s.for_each_row_set([&](const SignedRows &rows, double) {
      add_rounding_of_products(*rows, x.right_hand_side().b[rows.term], x.entries(), samples);
    });
    return error_behind(s, samples, seen, phat);
  }
  // The terms of entry j of the gradient add up to at most ‖aⱼ‖ ‖δ‖.
  const double residual = std::sqrt(std::abs(x.objective().plus) + std::abs(x.objective().minus));
  const double trace =
      reduce(s.comm(), std::accumulate(s.column_squares().begin(), s.column_squares().end(), 0.0), MPI_SUM);
  const double worst = residual * std::sqrt(trace) * seen.largest_length() * seen.worst_gain();
  if (extended_rounding(s.longest_possible_sum()) * worst < negligible) return 0;
  if (extended_rounding(s.longest_sum()) * worst < negligible) return 0;
  // That bound depends on the units of x. A sample of such errors does not.
  return extended_rounding(s.longest_sum()) * residual * error_behind(s, random_residuals(s), seen, phat);
}

bool ErrorBySolving::applies() const {
  std::array<double, 2> range{-HUGE_VAL, 0};  // the least weight, negated, and the greatest
  for (const double weight : s_.column_squares()) range = {std::max(range[0], -weight), std::max(range[1], weight)};
  reduce_in_place(s_.comm(), range.data(), 2, MPI_MAX);
  // Lengths within a factor of 1000 cost the usual estimate three of the 24 digits that it has to spare.
  constexpr double kFarApartSquared = 1e6;
  // The recurrence's residual departs from the true one by u times this condition number.
  constexpr double kLargestCondition = 1e10;
  return s_.has_entries() && range[1] > kFarApartSquared * -range[0] &&
         seen_.largest < kLargestCondition * seen_.smallest;
}

double ErrorBySolving::solve(const Reals &r, double negligible) {
  // The unresolved rest is kept below a tenth of the solution, even if its estimate is ten times too low.
  constexpr double kUnderestimate = 10;
  constexpr double kRest = 0.1;
  // The same count by the Chebyshev bound gains 150 digits, which is the whole range of the squares.
  constexpr double kIterationsPerRootOfCondition = 175;
  const double condition = seen_.largest / seen_.smallest;
  const double most = kIterationsPerRootOfCondition * (minres_ ? condition : std::sqrt(condition));
  v_.x.assign(r.size(), Pair{});
  v_.r.resize(r.size());
  for (std::size_t j = 0; j < r.size(); ++j) v_.r[j] = Pair{r[j], 0};
  double bound = HUGE_VAL;
  const auto supervise = [&](const Report &report) -> Lanes {
    if (report.iteration > 0) budget_.count(1);
    const double rest = kUnderestimate * report.error;
    if (rest <= std::max(kRest * report.correction, negligible)) bound = report.correction + rest;
    return {bound == HUGE_VAL && report.iteration < most && !budget_.is_spent(), false};
  };
  const KrylovRun run{s_, phat_, true, seen_, v_, {true, false}, supervise};
  minres_ ? minres(run) : conjugate_gradients(run);
  return bound;
}

double ErrorBySolving::from_rounding(const Candidate &x, double negligible) {
  // The solve itself disturbs the gradient by some rounding errors of double precision.
  constexpr double kRoundingOfSolve = 32 * kUnitRoundoff;
  constexpr int kSamples = 2;
  const Reals sizes = s_.term_sizes(x.right_hand_side(), x.entries());
  const double rounding = extended_rounding(s_.longest_sum());
  Reals sample(sizes.size());
  double error = 0;
  for (int stream = 1; stream <= kSamples; ++stream) {
    for (std::size_t j = 0; j < sizes.size(); ++j)
      sample[j] = kernels::random_entry(stream, s_.layout()->rstart + j) *
                  (rounding * sizes[j] + kRoundingOfSolve * std::abs(x.gradient()[j]));
    error += solve(sample, negligible);
  }
  return error;
}

std::optional<double> ErrorBySolving::certify(Candidate &x, double rtol) {
  constexpr int kMostCorrections = 8;   // each gains a digit or more
  constexpr double kSmallShare = 0.01;  // of the tolerance
  const DoubleDoubles original = x.entries();
  for (int step = 0; step <= kMostCorrections; ++step) {
    x.measure();
    const double allowed = rtol * x.length();
    const double hidden = from_rounding(x, kSmallShare * allowed);
    if (!(hidden < allowed)) break;
    const double error = hidden + solve(x.gradient(), kSmallShare * allowed);
    if (error <= allowed) return error;
    if (!std::isfinite(error)) break;
    x.correct(v_.x);
  }
  x.replace(original);
  x.measure();
  return {};
}

}  // namespace ibs
