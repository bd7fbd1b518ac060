#include "refine/refinement.h"

#include <limits>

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
  inherited_generation_ = ladder_.is_factor() ? ladder_.generation() : -1;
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
  Pairs r = random_residuals(s_);
  Pairs v(weights.size());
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
  if (!learn(examine(s_, v, 0)) && ladder_.needed_shift()) ladder_.climb(kIterationsLostToRounding);
}

/// One call of solve().
class Refinement::Attempt {
 public:
  Attempt(Refinement &owner, const Goal &goal, Budget &budget, Candidate x)
      : owner_(owner),
        s_(owner.s_),
        seen_(owner.experience_),
        v_(owner.iterates_),
        goal_(goal),
        budget_(budget),
        x_(std::move(x)) {}

  Outcome run() {
    if (owner_.verdict_.definiteness == ILS_DEFINITENESS_UNCHECKED)
      if (auto direction = examine_diagonal(s_)) owner_.learn(std::move(*direction));
    std::optional<Outcome::End> end;
    while (!end) end = next_cycle();
    if (*end == Outcome::kSingular) x_.set_to_zero();
    if (!x_.is_measured()) x_.measure();
    if (*end >= Outcome::kSingular || probe_is_due()) estimate_ = 1;
    if (estimate_ < 1 && !add_hidden_error() && *end == Outcome::kAccurate) end = Outcome::kStalled;
    return {*end, estimate_, energy_error_, x_.objective(), x_.gradient_norm()};
  }

 private:
  [[nodiscard]] bool is_violated() const { return owner_.verdict_.definiteness == ILS_DEFINITENESS_VIOLATED; }
  [[nodiscard]] bool probe_is_due() const { return goal_.verdict && !seen_.probe_passed; }

  /// The correction starts from zero, and the probe from where it was left.
  void load_lanes(bool probing) {
    const std::size_t n = s_.local_size();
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
    for (std::size_t j = 0; j < n; ++j) v_.r[j] = Pair{x_.gradient()[j], probing ? -v_.r[j][kProbe] : 0};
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
    const Lanes lanes{(by_minres || !goal_.minres) && !(probing && probe_alone_), probing};
    owner_.used_minres_ = by_minres;
    load_lanes(probing);
    Cycle cycle({std::max(goal_.rtol - (x_.noise() > 0 ? x_.noise() / x_.length() : 0), kRoundingOfX), x_.length(),
                 probe_target(s_), by_minres, goal_.foresight, seen_.iterations,
                 std::exchange(expected_residual_, HUGE_VAL), seen_.generation == owner_.inherited_generation_},
                lanes, owner_.ladder_, seen_.sensitivity, budget_);
    const KrylovRun krylov{s_, owner_.ladder_.solver(), seen_.precise, seen_.sensitivity, v_, lanes, std::ref(cycle)};
    Ending ending;
    {
      const Timed timed("ILSKrylov");
      ending = by_minres ? minres(krylov) : conjugate_gradients(krylov);
    }
    seen_.iterations += cycle.iterations();
    if (cycle.probe_passed()) record_passed_probe();

    const bool judged_x = x_.is_measured() && cycle.iterations() == 0;
    estimate_ = judged_x && ending.cause != Ending::kBreakdown ? relative(cycle.start().error + x_.noise()) : 1;
    energy_error_ = cycle.start().residual[kSolution] / std::sqrt(seen_.sensitivity.smallest);
    if (cycle.iterations() > 0 && lanes[kSolution]) x_.correct(v_.x);
    const bool stopped = ending.cause == Ending::kStopped;
    const std::optional<Outcome::End> end = stopped ? react(cycle, judged_x, lanes[kSolution]) : recover(ending);
    if (end || x_.is_measured()) return end;
    if (stopped && cycle.result() == Cycle::kClimb && !by_minres) {
      x_.assume_gradient(v_.r, cycle.correction());
    } else if (!stopped || cycle.result() != Cycle::kFinished ||
               !x_.measure_plainly(seen_.sensitivity, owner_.ladder_.solver(), goal_.rtol, v_.q)) {
      x_.measure();
    }
    return {};
  }

  [[nodiscard]] double relative(double error) const {
    if (error == 0) return x_.length() > 0 ? kRoundingOfX : 0;
    return 2 * error < x_.length() ? std::max(error / (x_.length() - error), kRoundingOfX) : 1;
  }

  /// False if that puts the tolerance out of reach.
  bool add_hidden_error() {
    const double hidden = x_.hidden_error(seen_.sensitivity, owner_.ladder_.solver(), estimate_ * x_.length());
    if (hidden > 0) estimate_ = std::max(estimate_, relative(hidden));
    return hidden <= goal_.rtol * x_.length();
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
        return goal_.rtol >= kRoundingOfX || estimate_ == 0 ? Outcome::kAccurate : Outcome::kStalled;
      case Cycle::kLimit: return judged_x ? std::optional(Outcome::kLimit) : std::nullopt;
      case Cycle::kStalled: return try_harder();
      case Cycle::kProbeStuck: return probe_advances() ? std::nullopt : try_harder();
      case Cycle::kMisfit:
        owner_.inherited_generation_ = -1;
        owner_.ladder_.climb_from_stall(seen_.iterations, true);
        return {};
      case Cycle::kClimb:
        v_.p = Pairs();  // for the set-up to reuse
        v_.q = Pairs();
        owner_.ladder_.climb(cycle.predicted_iterations());
        return {};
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
    // A c outside the range of a singular S can break the run before the probe has shown anything.
    if (ending.cause == Ending::kBreakdown && probe_is_due() && !std::exchange(probe_alone_, true)) return {};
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
  const Goal &goal_;
  Budget &budget_;
  Candidate x_;
  double expected_residual_ = HUGE_VAL;
  bool probe_alone_ = false;
  double estimate_ = 1;
  double energy_error_ = 0;
};

Outcome Refinement::solve(RightHandSides b, const Goal &goal, Budget &budget, Pairs &x, const PlainSums *sums) {
  return Attempt(*this, goal, budget, Candidate(s_, b, x, sums, goal.rounding)).run();
}

}  // namespace ibs
