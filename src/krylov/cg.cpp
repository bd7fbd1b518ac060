// One CG for entries of two interleaved vectors, the correction and the probe, and of eight, for as many right-hand
// sides. Each vector has its own coefficients.
#include "krylov/krylov.h"
#include "krylov/ritz_values.h"

namespace ibs {
namespace {

/// rᵀz, zᵀz and ‖x‖², where z = P̂⁻¹r.
template <class T>
using CgSums = std::array<T, 3>;

/// The probe's length is free of units.
IBS_INLINE Pair squared(Pair x, const double *column_squares, std::size_t j) {
  return x * x * Pair{1, column_squares[j]};
}
IBS_INLINE Wide squared(const Wide &x, const double *, std::size_t) { return x * x; }

/// x += α p and r −= α q, if it `Steps`. Returns this rank's sums. With an `inverse` diagonal as P̂ it goes on to
/// q = P̂⁻¹r, so that each vector is read once, and otherwise gives only ‖x‖².
template <bool Steps, class T>
CgSums<T> step(IteratesOf<T> &v, const T &alpha, const double *column_squares, const double *inverse) {
  return kernels::dispatch([=, n = v.x.size(), x = v.x.data(), r = v.r.data(), q = v.q.data(), p = v.p.data()]()
                               IBS_INLINE_LAMBDA {
                                 T rz = {};
                                 T zz = {};
                                 T xx = {};
                                 for (std::size_t j = 0; j < n; ++j) {
                                   const T iterate = Steps ? x[j] += alpha * p[j] : x[j];
                                   const T residual = Steps ? r[j] -= alpha * q[j] : r[j];
                                   xx += squared(iterate, column_squares, j);
                                   if (inverse == nullptr) continue;
                                   const T z = q[j] = inverse[j] * residual;
                                   rz += residual * z;
                                   zz += z * z;
                                 }
                                 return CgSums<T>{rz, zz, xx};
                               });
}

/// The step, and then q = P̂⁻¹r. Before the first iteration there is no step to take.
template <bool Steps, class Run, class T>
CgSums<T> advance(Run &run, const T &alpha) {
  const auto n = static_cast<double>(run.v.x.size());
  const double *column_squares = run.s.column_squares().data();
  CgSums<T> share{};
  if (const auto *diagonal = dynamic_cast<const DiagonalSolver *>(&run.phat)) {
    const Timed timed(kPHatEvent);
    log_flops<T>(n);
    share = step<Steps>(run.v, alpha, column_squares, diagonal->inverse().data());
  } else {
    share = step<Steps>(run.v, alpha, column_squares, nullptr);
    run.precondition(run.v.r, run.v.q);
    const auto [rz, zz] = residual_products(run.v.r, run.v.q);
    share = {rz, zz, share[2]};
  }
  log_flops<T>(kVectorFlopsOfCg * n);
  return sum_over_ranks<3, T>(run.s.comm(), share);
}

/// p = running · z + β p. Returns this rank's share of ‖p‖².
template <class T>
T turn(const Buffer<T> &z, const T &running, const T &beta, bool first, Buffer<T> &p) {
  return kernels::dispatch([=, n = p.size(), from = z.data(), to = p.data()]() IBS_INLINE_LAMBDA {
    T squares = {};
    for (std::size_t j = 0; j < n; ++j) {
      const T direction = to[j] = first ? running * from[j] : running * from[j] + beta * to[j];
      squares += direction * direction;
    }
    return squares;
  });
}

/// The scalars of one vector.
struct Coefficients {
  RitzValues ritz;
  double rz = 0;
  double spread = 0;  // Σ ‖p‖²/pᵀS p: the directions are S-orthogonal, so this bounds ‖S⁻¹‖ on their span
};

/// `goes_on(iteration, sums, descent)` may stop lanes, and `fail(lane, cause)` must stop at least that one.
template <class T, class Run, class GoesOn, class Fail>
void iterate(Run &run, const GoesOn &goes_on, const Fail &fail) {
  IteratesOf<T> &v = run.v;
  v.p.resize(v.x.size());
  v.q.resize(v.x.size());
  std::array<Coefficients, kLanesIn<T>> of_lane;
  const auto for_each_running_lane = [&](const auto &visit) {
    for (int lane = 0; lane < kLanesIn<T>; ++lane)
      if (run.lanes[lane]) visit(lane, of_lane[lane]);
    return run.lanes != decltype(run.lanes){};
  };
  T descent = {};
  CgSums<T> sums = advance<false>(run, T{});
  for (int iteration = 0;; ++iteration) {
    const bool is_sound = for_each_running_lane([&](int lane, const Coefficients &) {
      if (!(sums[0][lane] >= 0 && std::isfinite(sums[0][lane] + sums[2][lane]))) fail(lane, Ending::kBreakdown);
    });
    if (!is_sound || !goes_on(iteration, sums, descent)) return;

    T running = {};
    T beta = {};
    for_each_running_lane([&](int lane, Coefficients &c) {
      running[lane] = 1;
      if (iteration > 0) beta[lane] = sums[0][lane] / c.rz;
      c.rz = sums[0][lane];
    });
    const T local_length = turn(v.q, running, beta, iteration == 0, v.p);
    const Signed<T> form = run.multiply(v.p, v.q);
    const std::array<T, 3> of_p = sum_over_ranks<3, T>(run.s.comm(), {form.plus, form.minus, local_length});
    const bool has_curvature = for_each_running_lane([&](int lane, const Coefficients &) {
      if (!has_positive_curvature(of_p[0][lane], of_p[1][lane])) fail(lane, Ending::kNoCurvature);
    });
    if (!has_curvature) return;

    T alpha = {};
    for_each_running_lane([&](int lane, Coefficients &c) {
      const double curvature = of_p[0][lane] - of_p[1][lane];
      alpha[lane] = c.rz / curvature;
      c.ritz.append(alpha[lane], beta[lane], run.sensitivity);
      c.spread += of_p[2][lane] / curvature;
      Sensitivity &seen = run.sensitivity;
      seen.per_energy = std::min(std::max(seen.per_energy, std::sqrt(c.spread)), seen.known.per_energy);
      descent[lane] += alpha[lane] * c.rz;
    });
    sums = advance<true>(run, alpha);
  }
}

}  // namespace

Ending conjugate_gradients(KrylovRun run) {
  Ending ending;
  const auto goes_on = [&](int iteration, const CgSums<Pair> &sums, Pair descent) {
    return run.goes_on(iteration, square_root(sums[0]), std::sqrt(sums[1][kSolution]), sums[2], descent[kSolution]);
  };
  iterate<Pair>(run, goes_on, [&](int lane, Ending::Cause cause) {
    ending = {cause, lane};
    run.lanes = {};
  });
  return ending;
}

WideLanes conjugate_gradients(WideRun run) {
  const Timed timed("ILSKrylov");
  run.v.x.assign(run.v.r.size(), Wide{});
  const auto goes_on = [&](int iteration, const CgSums<Wide> &sums, const Wide &descent) {
    for (int lane = 0; lane < Wide::kLanes; ++lane) {
      if (!run.lanes[lane]) continue;
      const double residual = std::sqrt(sums[0][lane]);
      const double error = run.sensitivity.error(residual, std::sqrt(sums[1][lane]));
      run.lanes[lane] =
          run.supervise(lane, {iteration, Pair{residual, 0}, error, std::sqrt(sums[2][lane]), 0, descent[lane]});
    }
    return run.lanes != WideLanes{};
  };
  WideLanes failed{};
  iterate<Wide>(run, goes_on, [&](int lane, Ending::Cause) {
    failed[lane] = true;
    run.lanes[lane] = false;
  });
  return failed;
}

}  // namespace ibs
