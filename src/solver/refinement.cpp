#include "solver/refinement.h"

#include <limits>

#include "kernels/extended.h"
#include "kernels/hash.h"
#include "petsc/log.h"

namespace ibs {
namespace {

constexpr double kRoundingOfX = std::numeric_limits<double>::epsilon() / 2;

/// The probe starts with entries of variance 1 and must shrink by six digits, and in any case below 0.01. A bad
/// direction survives that with about that probability.
double probe_target(const Reduced &s) { return std::min(1e-6 * std::sqrt(static_cast<double>(s.layout()->N)), 1e-2); }

}  // namespace

void Refinement::forget_s() {
  verdict_ = {};
  ladder_.note_new_a2();
}

bool Refinement::learn(Direction direction) {
  if (direction.kind == Direction::kPositive) return false;
  const bool known = verdict_.definiteness == ILS_DEFINITENESS_VIOLATED;
  if (direction.kind == Direction::kNegative && known) return false;
  verdict_ = {ILS_DEFINITENESS_VIOLATED, direction.kind == Direction::kNull, std::move(direction)};
  experience_.generation = -1;
  return true;
}

void Refinement::adopt_phat() {
  while (!verdict_.singular) {
    if (verdict_.definiteness == ILS_DEFINITENESS_VIOLATED) ladder_.note_indefinite();
    ladder_.start();
    if (experience_.generation == ladder_.generation()) return;
    experience_ = {};
    experience_.generation = ladder_.generation();
    if (ladder_.is_factor()) inspect_factor();
  }
}

/// A factor can hold a pivot of mere rounding error and precondition so well that the probe passes. Inverse iteration
/// finds the direction behind such a pivot, and with it the largest error that a residual can hide.
void Refinement::inspect_factor() {
  constexpr double kSuspect = 1e-10;
  constexpr double kIterationsLostToRounding = 100;
  const Reals &weights = s_.weights();
  Pairs r(weights.size());
  Pairs v(weights.size());
  for (PetscInt j = 0; j < s_.local_size(); ++j)
    for (int lane = 0; lane < 2; ++lane)
      r[j][lane] = kernels::random_entry(lane + 1, s_.layout()->rstart + j) * std::sqrt(weights[j]);
  for (int step = 0; step < 2; ++step) {
    ladder_.solver().solve(r, v, {true, true});
    std::array<Pair, 3> sums{};
    for (std::size_t j = 0; j < v.size(); ++j) {
      sums[0] += v[j] * r[j];
      sums[1] += v[j] * v[j];
      sums[2] += v[j] * v[j] * weights[j];
    }
    const auto [energy, squares, weighted] = sum_over_ranks(s_.comm(), sums);
    const Pair gain = square_root(squares / energy);
    experience_.sensitivity.per_phat = std::max({experience_.sensitivity.per_phat, gain[0], gain[1]});
    const Pair quotient = energy / weighted;
    if (std::min(quotient[0], quotient[1]) > kSuspect) return;
    for (std::size_t j = 0; j < v.size(); ++j) r[j] = v[j] * weights[j] / square_root(weighted);
  }
  if (!learn(examine(s_, v, 0))) ladder_.climb(kIterationsLostToRounding);
}

/// One call of solve().
class Refinement::Attempt {
 public:
  Attempt(Refinement &owner, RightHandSides b, const Goal &goal, Budget &budget, Pairs &x)
      : owner_(owner),
        s_(owner.s_),
        seen_(owner.experience_),
        v_(owner.iterates_),
        b_(b),
        goal_(goal),
        budget_(budget),
        x_(x) {}

  Outcome run(const PlainSums *sums) {
    sums_ = sums;
    if (sums != nullptr) gradient_ = sums->c;
    if (sums == nullptr) update_gradient();
    if (owner_.verdict_.definiteness == ILS_DEFINITENESS_UNCHECKED)
      if (auto direction = examine_diagonal(s_)) owner_.learn(std::move(*direction));
    std::optional<Outcome::End> end;
    while (!end) end = next_cycle();
    outcome_.end = *end;
    if (*end == Outcome::kSingular) {
      std::fill(x_.begin(), x_.end(), Pair{});
      gradient_is_true_ = false;
    }
    if (!gradient_is_true_) update_gradient();
    if (*end >= Outcome::kSingular || probe_is_due()) outcome_.estimate = 1;
    return outcome_;
  }

 private:
  [[nodiscard]] bool is_violated() const { return owner_.verdict_.definiteness == ILS_DEFINITENESS_VIOLATED; }
  [[nodiscard]] bool probe_is_due() const { return goal_.verdict && !seen_.probe_passed; }

  /// c − S x in double precision costs a third as much, and serves once if its rounding errors are far too small to
  /// matter, in x and in the objective.
  bool try_plain_gradient() {
    if (sums_ == nullptr || seen_.sensitivity.smallest == HUGE_VAL || owner_.verdict_.singular) return false;
    const auto [c, b_squares] = *std::exchange(sums_, nullptr);
    const auto *diagonal = dynamic_cast<const DiagonalSolver *>(&owner_.ladder_.solver());
    std::array<Pair, 2> sums{};
    double heaviest = 0;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      sums[0] += x_[j][0] * x_[j][0] * Pair{1, s_.weights()[j]};
      sums[1][0] += x_[j][0] * c[j];
      heaviest = std::max(heaviest, s_.weights()[j] * (diagonal != nullptr ? diagonal->inverse()[j] : 1));
    }
    const auto [x_squares, along_c] = sum_over_ranks(s_.comm(), sums);
    const Sensitivity &seen = seen_.sensitivity;
    const double into_phat_norm = std::sqrt(reduce(s_.comm(), heaviest, MPI_MAX)) *
                                  (diagonal != nullptr ? 1 : std::max({seen.per_energy, seen.per_residual, seen.per_phat}));
    // Rounding errors are spread over all directions, of which few are the worst.
    const double rounding = 2 * kRoundingOfX * std::sqrt(b_squares.plus + b_squares.minus + x_squares[1]) / std::pow(s_.layout()->N, 0.25);
    noise_ = rounding * into_phat_norm * seen.worst_gain();
    const double objective = b_squares.plus - b_squares.minus - along_c[0];
    constexpr double kLeastSurviving = 1e-4;
    if (!(noise_ <= 0.1 * goal_.rtol * std::sqrt(x_squares[0])) || std::abs(objective) < kLeastSurviving * b_squares.plus) return false;
    v_.q.resize(x_.size());
    s_.apply(x_, v_.q);
    double along_gradient = 0;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      gradient_[j] = c[j] - v_.q[j][0];
      along_gradient += x_[j][0] * gradient_[j];
    }
    outcome_.objective = {objective - reduce(s_.comm(), along_gradient, MPI_SUM), 0};
    return true;
  }

  void update_gradient() {
    const Timed timed("ILSGradient");
    if (!try_plain_gradient()) {
      outcome_.objective = s_.gradient(b_, x_, gradient_);
      noise_ = 0;
    }
    Pair squares = {};
    for (std::size_t j = 0; j < x_.size(); ++j) squares += Pair{x_[j][0] * x_[j][0], gradient_[j] * gradient_[j]};
    const Pair norms = square_root(sum_over_ranks<1>(s_.comm(), {squares})[0]);
    x_norm_ = norms[0];
    outcome_.gradient_norm = norms[1];
    gradient_is_true_ = true;
  }

  /// The correction starts from zero, and the probe from where it was left.
  void load_lanes(bool probing) {
    const std::size_t n = x_.size();
    v_.x.resize(n, Pair{});
    v_.r.resize(n);
    const bool fresh = probing && !std::exchange(seen_.probe_started, true);
    for (std::size_t j = 0; j < n; ++j) {
      const auto random = [&] {
        return kernels::random_entry(0, s_.layout()->rstart + j) / std::sqrt(s_.weights()[j]);
      };
      v_.x[j] = Pair{0, fresh ? random() : probing ? v_.x[j][kProbe] : 0};
    }
    if (probing) seen_.precise ? s_.apply_precisely(v_.x, v_.r) : s_.apply(v_.x, v_.r);
    for (std::size_t j = 0; j < n; ++j) v_.r[j] = Pair{gradient_[j], probing ? -v_.r[j][kProbe] : 0};
  }

  void apply_correction() {
    bool finite = true;
    for (const Pair entry : v_.x) finite = finite && std::isfinite(entry[kSolution]);
    if (!on_all_ranks(s_.comm(), finite)) return;
    for (std::size_t j = 0; j < x_.size(); ++j) x_[j] = kernels::extended_sum(x_[j], Pair{v_.x[j][kSolution], 0});
    gradient_is_true_ = false;
  }

  std::optional<Outcome::End> next_cycle() {
    if (is_violated() && !owner_.verdict_.singular && goal_.needs_definite) return Outcome::kIndefinite;
    const int generation = seen_.generation;
    owner_.adopt_phat();
    if (owner_.verdict_.singular) return Outcome::kSingular;
    if (is_violated() && goal_.needs_definite) return Outcome::kIndefinite;
    if (seen_.generation != generation) expected_residual_ = HUGE_VAL;

    // Only CG tells whether S is definite, so it runs the probe alone first when MINRES is asked for.
    const bool probing = probe_is_due();
    const bool by_minres = is_violated() || (goal_.minres && !probing);
    const Lanes lanes{by_minres || !goal_.minres, probing};
    owner_.used_minres_ = by_minres;
    load_lanes(probing);
    Cycle cycle({std::max(goal_.rtol - (noise_ > 0 ? noise_ / x_norm_ : 0), kRoundingOfX), x_norm_, probe_target(s_), by_minres, goal_.foresight,
                 seen_.iterations, std::exchange(expected_residual_, HUGE_VAL)},
                lanes, owner_.ladder_, seen_.sensitivity, budget_);
    const KrylovRun krylov{s_, owner_.ladder_.solver(), seen_.precise, seen_.sensitivity, v_, lanes, std::ref(cycle)};
    Ending ending;
    {
      const Timed timed("ILSKrylov");
      ending = by_minres ? minres(krylov) : conjugate_gradients(krylov);
    }
    seen_.iterations += cycle.iterations();
    if (cycle.probe_passed()) record_passed_probe();

    const bool judged_x = gradient_is_true_ && cycle.iterations() == 0;
    outcome_.estimate = judged_x && ending.cause != Ending::kBreakdown ? relative(cycle.start().error + noise_) : 1;
    outcome_.energy_error = cycle.start().residual[kSolution] / std::sqrt(seen_.sensitivity.smallest);
    if (cycle.iterations() > 0 && lanes[kSolution]) apply_correction();
    const std::optional<Outcome::End> end =
        ending.cause == Ending::kStopped ? react(cycle, judged_x, lanes[kSolution]) : recover(ending);
    if (ending.cause == Ending::kStopped && cycle.result() == Cycle::kClimb && !by_minres) {
      for (std::size_t j = 0; j < x_.size(); ++j) gradient_[j] = v_.r[j][kSolution];  // far from the end, as good
      x_norm_ = std::max(x_norm_, cycle.correction());
    } else if (!end && !gradient_is_true_) {
      update_gradient();
    }
    return end;
  }

  [[nodiscard]] double relative(double error) const {
    if (error == 0) return x_norm_ > 0 ? kRoundingOfX : 0;
    return 2 * error < x_norm_ ? std::max(error / (x_norm_ - error), kRoundingOfX) : 1;
  }

  void record_passed_probe() {
    seen_.probe_passed = true;
    ILSDefiniteness &definiteness = owner_.verdict_.definiteness;
    if (is_violated() || definiteness == ILS_DEFINITENESS_PROVED) return;
    definiteness = owner_.ladder_.factors_s() ? ILS_DEFINITENESS_PROVED : ILS_DEFINITENESS_LIKELY;
  }

  std::optional<Outcome::End> react(const Cycle &cycle, bool judged_x, bool corrected) {
    switch (cycle.result()) {
      case Cycle::kAccurate:
        if (!judged_x) return {};
        return goal_.rtol >= kRoundingOfX || outcome_.estimate == 0 ? Outcome::kAccurate : Outcome::kStalled;
      case Cycle::kLimit: return judged_x ? std::optional(Outcome::kLimit) : std::nullopt;
      case Cycle::kStalled: return try_harder();
      case Cycle::kProbeStuck: return probe_advances() ? std::nullopt : try_harder();
      case Cycle::kClimb: owner_.ladder_.climb(cycle.predicted_iterations()); return {};
      case Cycle::kFinished:
        if (cycle.start().residual[kSolution] > 0 && corrected)
          expected_residual_ = cycle.start().residual[kSolution] / 2;
    }
    return {};
  }

  /// What is left of the probe is a null vector, or belongs to eigenvalues that another cycle can reach.
  bool probe_advances() {
    Direction left = examine(s_, v_.x, kProbe);
    const double energy = std::abs(left.energy);
    return owner_.learn(std::move(left)) || energy < std::exchange(seen_.probe_energy, energy) / 4;
  }

  std::optional<Outcome::End> recover(const Ending &ending) {
    if (ending.cause == Ending::kNoCurvature && owner_.learn(examine(s_, v_.p, ending.lane))) return {};
    if (probe_is_due() && owner_.learn(examine(s_, v_.x, kProbe))) return {};
    seen_.probe_started = false;
    return try_harder();
  }

  std::optional<Outcome::End> try_harder() {
    if (owner_.ladder_.climb_from_stall(seen_.iterations, seen_.precise || !s_.has_entries())) return {};
    if (!s_.has_entries() || std::exchange(seen_.precise, true)) return Outcome::kStalled;
    seen_.probe_energy = HUGE_VAL;
    return {};
  }

  Refinement &owner_;
  Reduced &s_;
  Experience &seen_;
  Iterates &v_;
  RightHandSides b_;
  const Goal &goal_;
  Budget &budget_;
  Pairs &x_;
  double x_norm_ = 0;
  Reals gradient_;
  bool gradient_is_true_ = false;
  const PlainSums *sums_ = nullptr;
  double noise_ = 0;  // the error in x that the rounding of the gradient may hide
  double expected_residual_ = HUGE_VAL;
  Outcome outcome_;
};

Outcome Refinement::solve(RightHandSides b, const Goal &goal, Budget &budget, Pairs &x, const PlainSums *sums) {
  return Attempt(*this, b, goal, budget, x).run(sums);
}

}  // namespace ibs
