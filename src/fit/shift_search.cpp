#include "fit/shift_search.h"

#include "krylov/lobpcg.h"
#include "refine/lobpcg_preconditioner.h"

namespace ibs {
namespace {

/// The pencil of [A b] and the norm, on vectors (u; t) that stand for t · (x0; −1) + (u; 0). Around an x0 near the
/// least squares solution nothing cancels, and diag(P, ‖r0‖²) is close to the bottom matrix. Every rank has a copy of
/// t.
class AugmentedPencil {
 public:
  AugmentedPencil(Reduced &s, const RightHandSide &b, const Reals &inexact, double unit, const DoubleDoubles &x0)
      : s_(s), inexact_(inexact), n_(x0.size()), along_x0_{Reals(n_ + 1, 0.0), Reals(n_ + 1), {}} {
    s.pose({s.problem().terms, {s.problem().diagonal.plus, nullptr}});
    residual_squares_ = s.gradient(b, x0, along_x0_.bottom).plus;
    double squares = 0;
    for (std::size_t j = 0; j < n_; ++j) {
      along_x0_.bottom[j] *= -1;
      along_x0_.top[j] = inexact[j] * x0[j].high;
      squares += along_x0_.top[j] * x0[j].high;
    }
    along_x0_.v[n_] = 1;
    along_x0_.top[n_] = unit * unit + reduce(s.comm(), squares, MPI_SUM);
    along_x0_.bottom.push_back(residual_squares_);
  }

  [[nodiscard]] const PencilVector &start() const { return along_x0_; }
  [[nodiscard]] double residual_squares() const { return residual_squares_; }
  [[nodiscard]] std::size_t counted() const { return n_ + (rank_in(s_.comm()) == 0 ? 1 : 0); }

  [[nodiscard]] PencilVector with_products(Reals v) const {
    const double t = v[n_];
    PencilVector full{std::move(v), Reals(n_ + 1), Reals(n_ + 1)};
    double top_share = 0;
    double bottom_share = 0;
    for (std::size_t j = 0; j < n_; ++j) {
      full.top[j] = inexact_[j] * full.v[j] + t * along_x0_.top[j];
      full.bottom[j] = t * along_x0_.bottom[j];
      top_share += full.v[j] * along_x0_.top[j];
      bottom_share += full.v[j] * along_x0_.bottom[j];
    }
    s_.add_plus(full.v.data(), full.bottom.data());
    const auto [top, bottom] = sums_over_ranks(s_.comm(), top_share, bottom_share);
    full.top[n_] = top + t * along_x0_.top[n_];
    full.bottom[n_] = bottom + t * residual_squares_;
    return full;
  }

 private:
  Reduced &s_;
  const Reals &inexact_;
  std::size_t n_;
  PencilVector along_x0_;
  double residual_squares_ = 0;
};

}  // namespace

void ShiftSearch::improve(DoubleDoubles &x, double tolerance, const Reals &lead) const {
  Reduced &s = refinement.reduced();
  const std::size_t n = x.size();
  const AugmentedPencil pencil(s, b, inexact, unit, x);
  if (pencil.residual_squares() == 0) return;
  Lobpcg lobpcg(s.comm(), pencil.counted(), pencil.start());
  const double first_value = lobpcg.value();
  if (on_any_rank(s.comm(), !lead.empty())) {
    Reals direction = lead;
    direction.push_back(0);
    lobpcg.step(pencil.with_products(std::move(direction)));
  }

  constexpr int kSmallStepsToStop = 2;  // LOBPCG alternates between long and short steps
  // The gradient must fall further than the steps, by about the condition number of a fair P̂ squared.
  constexpr double kGradientOverStep = 1e4;
  constexpr double kMostGrowth = 1e8;  // of the quotient, after which its recurrence has lost half of its digits
  LobpcgPreconditioner preconditioner(s, refinement.ladder(), kGradientOverStep / tolerance);
  Reals offset(n, 0.0);  // x − x0
  bool moving = true;
  for (int small_steps = 0; moving && small_steps < kSmallStepsToStop && !budget.is_spent();) {
    Reals direction = lobpcg.gradient();
    preconditioner.apply(direction);
    direction[n] /= pencil.residual_squares();
    moving = lobpcg.step(pencil.with_products(lobpcg.orthogonalized(std::move(direction)))) &&
             lobpcg.value() < kMostGrowth * first_value;
    const Reals &z = lobpcg.vector();
    // Exact columns do not count: a large intercept would hide the steps of all the others.
    double step_share = 0;
    double x_share = 0;
    for (std::size_t j = 0; j < n && z[n] != 0; ++j) {
      const double next = z[j] / z[n];
      step_share += inexact[j] * std::pow(next - offset[j], 2);
      x_share += inexact[j] * std::pow(x[j].high + next, 2);
      offset[j] = next;
    }
    const auto [step_squares, x_squares] = sums_over_ranks(s.comm(), step_share, x_share);
    const double step = std::sqrt(step_squares);
    const double length = std::sqrt(x_squares);
    small_steps = step <= tolerance * length ? small_steps + 1 : 0;
    budget.count(step < length ? step / length : 1);
  }
  for (std::size_t j = 0; j < n; ++j) x[j] = kernels::extended_sum(x[j], {offset[j], 0});
}

}  // namespace ibs
