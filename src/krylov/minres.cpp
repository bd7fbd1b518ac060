#include "krylov/krylov.h"

namespace ibs {
namespace {

/// The plane rotations that turn the Lanczos matrix into a triangle R with bands gamma, delta and epsilon (Paige and
/// Saunders), and the Frobenius norm of R⁻¹, whose inverse is at most the least singular value.
struct Rotations {
  Pair cosine = {-1, -1};
  Pair sine = {};
  Pair delta_bar = {};
  Pair next_epsilon = {};
  Pair residual = {};

  Pair gamma = {};
  Pair delta = {};
  Pair epsilon = {};
  Pair step = {};

  Pair inverse_squares = {};
  Pair column = {};  // the squared norms of the last two columns of R⁻¹, and their product
  Pair previous_column = {};
  Pair product = {};

  /// False if R becomes singular in a lane that runs.
  bool append(const KrylovRun &run, Pair alpha, Pair beta) {
    epsilon = next_epsilon;
    delta = cosine * delta_bar + sine * alpha;
    const Pair gamma_bar = sine * delta_bar - cosine * alpha;
    next_epsilon = sine * beta;
    delta_bar = -cosine * beta;
    gamma = square_root(gamma_bar * gamma_bar + beta * beta);
    for (int lane = 0; lane < 2; ++lane)
      if (run.lanes[lane] && !(gamma[lane] > 0)) return false;
    cosine = run.quotient(gamma_bar, gamma);
    sine = run.quotient(beta, gamma);
    step = cosine * residual;
    residual *= sine;

    const Pair squares =
        1 + epsilon * epsilon * previous_column + delta * delta * column + 2 * epsilon * delta * product;
    product = -run.quotient(epsilon * product + delta * column, gamma);
    previous_column = std::exchange(column, run.quotient(squares, gamma * gamma));
    inverse_squares += column;
    return true;
  }
};

/// z = P̂⁻¹r. Returns rᵀz and zᵀz.
std::array<Pair, 2> precondition(KrylovRun &run, const Pairs &r, Pairs &z) {
  run.precondition(r, z);
  return sum_over_ranks<2>(run.s.comm(), residual_products(r, z));
}

/// The next direction w replaces the older of the last two, and x moves along it. Returns ‖w‖² and ‖x‖².
std::array<Pair, 2> move(KrylovRun &run, const Rotations &t, const Pairs &lanczos, const Pairs &last, Pairs &older) {
  const Pair inverse = run.quotient(Pair{1, 1}, t.gamma);
  const Pair delta = run.masked(t.delta);
  const Pair epsilon = run.masked(t.epsilon);
  const Pair step = run.masked(t.step);
  const double *weights = run.s.column_squares().data();
  const auto shares = kernels::dispatch([=, n = lanczos.size(), v = lanczos.data(), w1 = last.data(), w2 = older.data(),
                                         iterate = run.v.x.data()]() IBS_INLINE_LAMBDA {
    Pair ww = {};
    Pair xx = {};
    for (std::size_t j = 0; j < n; ++j) {
      const Pair w = w2[j] = (v[j] - epsilon * w2[j] - delta * w1[j]) * inverse;
      const Pair x = iterate[j] += step * w;
      ww += w * w;
      xx += x * x * Pair{1, weights[j]};
    }
    return std::array{ww, xx};
  });
  return sum_over_ranks<2>(run.s.comm(), shares);
}

}  // namespace

Ending minres(KrylovRun run) {
  const std::size_t n = run.v.x.size();
  Pairs &r = run.v.r;
  Pairs &lanczos = run.v.p;
  Pairs &z = run.v.q;
  lanczos.resize(n);
  z.resize(n);
  Pairs older_r(n, Pair{});
  Pairs w(n, Pair{});
  Pairs older_w(n, Pair{});

  Pair xx = {};
  for (std::size_t j = 0; j < n; ++j) xx += run.v.x[j] * run.v.x[j] * Pair{1, run.s.column_squares()[j]};
  xx = sum_over_ranks<1>(run.s.comm(), {xx})[0];
  auto [beta_squared, zz] = precondition(run, r, z);
  Pair beta = square_root(beta_squared);
  Pair older_beta = {1, 1};
  Pair spread = {};
  Rotations t;
  t.residual = beta;
  for (int iteration = 0;; ++iteration) {
    if (!run.is_sound(beta_squared + xx * 0)) return {Ending::kBreakdown};
    // The newest Lanczos vector stands in for the preconditioned residual, of which it is the leading part.
    const double preconditioned =
        beta[kSolution] > 0 ? t.residual[kSolution] * std::sqrt(zz[kSolution]) / beta[kSolution] : 0;
    if (!run.goes_on(iteration, t.residual, preconditioned, xx)) return {};

    const Pair normalizer = run.quotient(Pair{1, 1}, beta);
    for (std::size_t j = 0; j < n; ++j) lanczos[j] = normalizer * z[j];
    const Signed<Pair> terms = run.multiply(lanczos, z);
    const Pair alpha = sum_over_ranks<1>(run.s.comm(), {terms.plus - terms.minus})[0];
    const Pair of_last = run.quotient(alpha, beta);
    const Pair of_older = run.quotient(beta, older_beta);
    for (std::size_t j = 0; j < n; ++j) older_r[j] = z[j] - of_last * r[j] - of_older * older_r[j];
    std::swap(r, older_r);
    const auto sums = precondition(run, r, z);
    beta_squared = sums[0];
    zz = sums[1];
    older_beta = std::exchange(beta, square_root(beta_squared));

    if (!t.append(run, alpha, beta)) return {Ending::kBreakdown};
    const auto lengths = move(run, t, lanczos, w, older_w);
    std::swap(w, older_w);
    spread += run.masked(lengths[0]);
    xx = lengths[1];
    Sensitivity &seen = run.sensitivity;
    for (int lane = 0; lane < 2; ++lane) {
      if (!run.lanes[lane]) continue;
      seen.smallest = std::min(seen.smallest, 1 / std::sqrt(t.inverse_squares[lane]));
      seen.largest = std::max(seen.largest, std::abs(alpha[lane]) + beta[lane]);
      seen.per_residual = std::max(seen.per_residual, std::sqrt(spread[lane]));
    }
  }
}

}  // namespace ibs
