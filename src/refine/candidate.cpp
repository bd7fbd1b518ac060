#include "refine/candidate.h"

#include <limits>

#include "kernels/extended.h"
#include "kernels/hash.h"
#include "petsc/log.h"

namespace ibs {
namespace {

/// The error of a plain sum of that many terms, relative to the sum of their magnitudes. Each addition errs by up to
/// u times the partial sum. In sorted rows those errors have one sign, and the partial sums average a quarter of the
/// magnitudes. A short sum gets 2u.
double plain_rounding(double terms) { return std::numeric_limits<double>::epsilon() * std::max(1.0, terms / 8); }

/// By how much an error of ‖aⱼ‖ in each entry of the gradient can grow in the norm of P̂⁻¹.
double gain_into_phat_norm(const Reduced &s, const Sensitivity &seen, const PHatSolver &phat) {
  const auto *diagonal = dynamic_cast<const DiagonalSolver *>(&phat);
  double heaviest = 0;
  for (PetscInt j = 0; j < s.local_size(); ++j)
    heaviest = std::max(heaviest, s.column_squares()[j] * (diagonal != nullptr ? diagonal->inverse()[j] : 1));
  return std::sqrt(reduce(s.comm(), heaviest, MPI_MAX)) * (diagonal != nullptr ? 1 : seen.largest_length());
}

}  // namespace

double relative_distance(MPI_Comm comm, const DoubleDoubles &x, const DoubleDoubles &reference) {
  double difference_share = 0;
  double reference_share = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    difference_share += std::pow(x[j].high - reference[j].high, 2);
    reference_share += std::pow(reference[j].high, 2);
  }
  const auto [difference, size] = sums_over_ranks(comm, difference_share, reference_share);
  return difference > 0 ? std::sqrt(difference) / std::sqrt(size) : 0;
}

Pairs random_residuals(const Reduced &s) {
  Pairs r(s.local_size());
  for (PetscInt j = 0; j < s.local_size(); ++j)
    for (int lane = 0; lane < 2; ++lane)
      r[j][lane] = kernels::random_entry(lane + 1, s.layout()->rstart + j) * std::sqrt(s.column_squares()[j]);
  return r;
}

Candidate::Candidate(Reduced &s, const RightHandSide &b, DoubleDoubles &x, const PlainSums *sums)
    : s_(s), b_(b), x_(x), sums_(sums) {
  const Signed<double> squares = sums != nullptr ? sums->b_squares : s.b_squares(b);
  b_squares_ = squares.plus + squares.minus;
  if (sums == nullptr) {
    measure();
    return;
  }
  objective_ = {squares, squares.plus - squares.minus, b_squares_};
  gradient_ = sums->c;
  take_norms();
}

void Candidate::correct(const Pairs &corrections) {
  double zero = 0;
  for (const Pair entry : corrections) zero += 0 * entry[kSolution];
  if (on_any_rank(s_.comm(), zero != 0)) return;
  for (std::size_t j = 0; j < x_.size(); ++j) x_[j] = kernels::extended_sum(x_[j], {corrections[j][kSolution], 0});
  measured_ = false;
}

void Candidate::replace(const DoubleDoubles &x) {
  for (std::size_t j = 0; j < x_.size(); ++j) x_[j] = x.empty() ? DoubleDouble{} : x[j];
  measured_ = false;
}

void Candidate::assume_gradient(const Pairs &residuals, double length, double residual_squares) {
  for (std::size_t j = 0; j < x_.size(); ++j) gradient_[j] = residuals[j][kSolution];
  length_ = std::max(length_, length);
  objective_.size = residual_squares;
}

double Candidate::take_norms() {
  double x_share = 0;
  double scaled_x_share = 0;
  double gradient_share = 0;
  double scaled_gradient_share = 0;
  double product_share = 0;
  for (std::size_t j = 0; j < x_.size(); ++j) {
    const double x = x_[j].high;
    const double g = gradient_[j];
    const double weight = s_.column_squares()[j];
    x_share += x * x;
    scaled_x_share += x * x * weight;
    gradient_share += g * g;
    if (weight > 0) scaled_gradient_share += g * (g / weight);
    product_share += x * g;
  }
  const auto [x, scaled_x, gradient, scaled_gradient, product] =
      sums_over_ranks(s_.comm(), x_share, scaled_x_share, gradient_share, scaled_gradient_share, product_share);
  length_ = std::sqrt(x);
  scaled_length_ = std::sqrt(scaled_x);
  gradient_norm_ = std::sqrt(gradient);
  scaled_gradient_norm_ = std::sqrt(scaled_gradient);
  return product;
}

void Candidate::measure() {
  const Timed timed("ILSGradient");
  objective_ = s_.gradient(b_, x_, gradient_);
  noise_ = {};
  take_norms();
  measured_ = true;
}

bool Candidate::measure_plainly(const Sensitivity &seen, const PHatSolver &phat, double rtol, Iterates &work) {
  // For an operator without entries the plain gradient is no cheaper, and the length of its sums is not known.
  if (sums_ == nullptr || seen.smallest == HUGE_VAL || !s_.has_entries()) return false;
  const Timed timed("ILSGradient");
  const Reals &c = sums_->c;
  const Signed<double> b_squares = sums_->b_squares;
  sums_ = nullptr;
  take_norms();
  DoubleDouble along_c = {};
  for (std::size_t j = 0; j < x_.size(); ++j) kernels::accumulate(along_c.high, along_c.low, x_[j].high * c[j]);
  const double objective = b_squares.plus - b_squares.minus - reduce(s_.comm(), rounded(along_c), MPI_SUM);

  const double terms = std::sqrt(b_squares_ + scaled_length_ * scaled_length_);
  // The rounding errors are spread over all n directions, of which few are the worst.
  const double residual = terms * gain_into_phat_norm(s_, seen, phat) / std::pow(s_.layout()->N, 0.25);
  const ErrorSize per_rounding{residual * seen.worst_gain(), seen.energy(residual)};
  const ErrorSize allowed = Tolerance{rtol}.allowed(length_, std::abs(objective));
  const double in_objective = excess_of({terms * terms}, {rtol * std::abs(objective)});
  const double excess_per_rounding = std::max(excess_of(per_rounding, allowed), in_objective);
  constexpr double kMostNoise = 0.1;      // of the tolerance
  constexpr double kUnnoticeable = 0.01;  // so that counting the terms of the longest sum would gain nothing
  double rounding = plain_rounding(s_.longest_possible_sum());
  if (rounding * excess_per_rounding > kUnnoticeable) {
    if (!(plain_rounding(1) * excess_per_rounding <= kMostNoise)) return false;
    rounding = plain_rounding(s_.longest_sum());
  }
  if (!(rounding * excess_per_rounding <= kMostNoise)) return false;

  Pairs &lanes = work.p;
  lanes.resize(x_.size());
  work.q.resize(x_.size());
  for (std::size_t j = 0; j < x_.size(); ++j) {
    x_[j].low = 0;  // far below the noise
    lanes[j] = Pair{x_[j].high, 0};
  }
  s_.apply(lanes, work.q);
  for (std::size_t j = 0; j < x_.size(); ++j) gradient_[j] = c[j] - work.q[j][kSolution];
  const double value = objective - take_norms();
  objective_ = {{value, 0}, value, std::abs(value), {value, 0}};
  noise_ = {rounding * per_rounding.length, rounding * per_rounding.energy};
  measured_ = true;
  return true;
}

}  // namespace ibs
