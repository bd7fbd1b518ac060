#include "refine/loop.h"

#include <limits>

#include "kernels/hash.h"
#include "petsc/log.h"
#include "refine/lower_bound.h"
#include "refine/rounding.h"

namespace ibs {
namespace {

constexpr double kRoundingOfX = std::numeric_limits<double>::epsilon() / 2;
/// A cycle that converged has gained a digit by its recurrence. The true residual must at least have halved.
constexpr double kLeastTrueGain = 0.5;
/// The same for the probe, whose energy is a square.
constexpr double kLeastProbeGain = kLeastTrueGain * kLeastTrueGain;
/// By chance an error has 1/√n of its length in the worst direction. Up to here that is over a tenth.
constexpr PetscInt kFewUnknownsForChance = 100;

}  // namespace

Outcome Refinement::solve(const RightHandSide &b, const Goal &goal, Budget &budget, DoubleDoubles &x,
                          const PlainSums *sums) {
  return Loop(*this, goal, budget, Candidate(s_, b, x, sums)).run();
}

Outcome Refinement::Loop::run() {
  examine_diagonal_once();
  for (;;) {
    if (!end_by_verdict()) prepare_phat();
    if (const auto end = end_by_verdict()) return finish(*end);
    const CyclePlan plan = plan_cycle(knowledge());
    if (const auto outcome = conclude(run_cycle(plan), plan)) return *outcome;
  }
}

Cycle Refinement::Loop::begin_shared_cycle() const {
  return {cycle_goal(), {true, false}, seen_.sensitivity, budget_, [](const CycleProgress &) { return false; }};
}

std::optional<Outcome> Refinement::Loop::end_shared_cycle(const Cycle &cycle) {
  return conclude({cycle.end(), cycle.first(), cycle.last(), cycle.residual_squares(), kSolution, prediction(false)},
                  CyclePlan{});
}

Curvature Refinement::Loop::curvature() const {
  if (is_violated()) return Curvature::kIndefinite;
  return seen_.probe_passed || s_.minus_term() == MinusTerm::kNone ? Curvature::kNotNegative : Curvature::kUnknown;
}

void Refinement::Loop::examine_diagonal_once() {
  if (owner_.verdict_.definiteness != ILS_DEFINITENESS_UNCHECKED) return;
  if (auto direction = examine_diagonal(s_)) owner_.learn(std::move(*direction));
}

std::optional<Outcome::End> Refinement::Loop::end_by_verdict() const {
  if (owner_.verdict_.singular) return Outcome::kSingular;
  if (is_violated() && goal_.needs_definite) return Outcome::kIndefinite;
  return {};
}

void Refinement::Loop::prepare_phat() {
  if (owner_.prepare_phat()) expected_residual_ = HUGE_VAL;  // it was in the norm of another P̂
}

Refinement::Loop::CycleResult Refinement::Loop::run_cycle(const CyclePlan &plan) {
  const Lanes lanes{plan.solution, plan.probe};
  owner_.used_minres_ = plan.minres;
  seen_.sensitivity.expects_worst = goal_.expects_worst || s_.layout()->N <= kFewUnknownsForChance;
  if (plan.probe && !seen_.probe_started) seen_.sensitivity.known = lower_bound_of(s_, ladder_.solver());
  load_lanes(plan.probe);
  Prediction predicted = prediction(plan.minres);
  Cycle cycle(cycle_goal(), lanes, seen_.sensitivity, budget_,
              [&](const CycleProgress &progress) { return predicted.upgrade_pays(progress); });
  const Timed timed("ILSKrylov");
  const KrylovRun krylov{s_, ladder_.solver(), seen_.precise, seen_.sensitivity, v_, lanes, std::ref(cycle)};
  owner_.is_in_cycle_ = true;
  const Ending ending = plan.minres ? minres(krylov) : conjugate_gradients(krylov);
  owner_.is_in_cycle_ = false;
  seen_.iterations += cycle.last().iteration;
  if (cycle.probe_passed()) record_passed_probe();
  CycleEnd end = cycle.end();
  if (ending.cause == Ending::kBreakdown) end = CycleEnd::kBreakdown;
  if (ending.cause == Ending::kNoCurvature) end = CycleEnd::kNoCurvature;
  return {end, cycle.first(), cycle.last(), cycle.residual_squares(), ending.lane, predicted};
}

Prediction Refinement::Loop::prediction(bool by_minres) const {
  return {ladder_, seen_.sensitivity, by_minres, seen_.iterations, goal_.expected_solves};
}

std::optional<Outcome> Refinement::Loop::conclude(const CycleResult &cycle, const CyclePlan &plan) {
  const Findings found = take_stock(cycle, plan);
  if (const auto end = act(choose_action(found, knowledge()), cycle)) return finish(*end);
  update_gradient(choose_gradient(cycle.end, plan), cycle);
  return {};
}

Tolerance Refinement::Loop::tolerance() const {
  // The rounding of a heavy row must not excuse an error in the residuals of the others.
  Tolerance wanted{std::max(goal_.rtol, kRoundingOfX), 2 * kRoundingOfX * x_.b_norm() * s_.share_of_typical_rows()};
  wanted.largest_energy = goal_.largest_energy_error;
  wanted.bounds_length = !goal_.objective_only;
  if (has_stalled_) wanted.least_energy = wanted.rounding_of_b;
  // Without entries, A x is a plain sum of rounded terms.
  constexpr double kRoundingOfProducts = 16 * kRoundingOfX;
  if (!s_.has_entries()) wanted.least_energy = kRoundingOfProducts * std::hypot(x_.b_norm(), x_.scaled_length());
  return wanted;
}

CycleGoal Refinement::Loop::cycle_goal() const {
  CycleGoal goal;
  goal.tolerance = tolerance();
  goal.atol = goal_.atol;
  goal.x_norm = x_.length();
  goal.residual_squares = x_.objective().size;
  goal.is_least_squares = s_.minus_term() == MinusTerm::kNone;
  goal.noise = x_.noise();
  goal.probe_target = probe_target(s_);
  goal.expected_residual = expected_residual_;
  goal.phat_factors_s = ladder_.factors_s();
  goal.phat_is_inherited = owner_.phat_is_inherited_;
  return goal;
}

void Refinement::Loop::load_lanes(bool probing) {
  const std::size_t n = s_.local_size();
  v_.x.resize(n, Pair{});
  v_.r.resize(n);
  const bool fresh = probing && !seen_.probe_started;
  if (probing) seen_.probe_started = true;
  for (std::size_t j = 0; j < n; ++j) {
    const auto random = [&] {
      return kernels::random_entry(0, s_.layout()->rstart + j) / std::sqrt(s_.column_squares()[j]);
    };
    v_.x[j] = Pair{0, fresh ? random() : probing ? v_.x[j][kProbe] : 0};
  }
  if (probing) seen_.precise ? s_.apply_precisely(v_.x, v_.r) : s_.apply(v_.x, v_.r);
  for (std::size_t j = 0; j < n; ++j) v_.r[j] = Pair{x_.gradient()[j], probing ? -v_.r[j][kProbe] : 0};
}

void Refinement::Loop::record_passed_probe() {
  seen_.probe_passed = true;
  ILSDefiniteness &definiteness = owner_.verdict_.definiteness;
  if (is_violated() || definiteness == ILS_DEFINITENESS_PROVED) return;
  const bool is_bounded = seen_.sensitivity.known.smallest > 0;
  definiteness = ladder_.factors_s() || is_bounded ? ILS_DEFINITENESS_PROVED : ILS_DEFINITENESS_LIKELY;
}

Findings Refinement::Loop::take_stock(const CycleResult &cycle, const CyclePlan &plan) {
  Findings found{cycle.end};
  found.judged_x = x_.is_measured() && cycle.last.iteration == 0;
  const double residual = cycle.first.residual[kSolution];
  const bool has_estimate = x_.is_measured() && cycle.end != CycleEnd::kBreakdown;
  const double at_start = has_estimate ? relative(cycle.first.error + x_.noise().length) : 1;
  if (x_.is_measured() || x_.length() == 0) best_.offer(x_, goal_.verdict && !plan.probe ? at_start : 1, curvature());
  estimate_ = found.judged_x ? at_start : 1;
  energy_error_ = seen_.sensitivity.energy(residual) + x_.noise().energy;
  const bool claims_gain = cycle.end == CycleEnd::kConverged && plan.solution && residual > 0;
  expected_residual_ = claims_gain ? kLeastTrueGain * residual : HUGE_VAL;
  if (cycle.last.iteration > 0 && plan.solution) x_.correct(v_.x);
  if (cycle.end == CycleEnd::kProbeStuck) examine_stuck_probe(found);
  if (cycle.end == CycleEnd::kNoCurvature || cycle.end == CycleEnd::kBreakdown) examine_failure(cycle, found);
  return found;
}

void Refinement::Loop::examine_stuck_probe(Findings &found) {
  Direction left = examine(s_, v_.x, kProbe);
  const double energy = std::abs(left.energy);
  found.verdict_changed = owner_.learn(std::move(left));
  found.probe_shrinks = energy < kLeastProbeGain * seen_.probe_energy;
  seen_.probe_energy = energy;
}

void Refinement::Loop::examine_failure(const CycleResult &cycle, Findings &found) {
  if (cycle.end == CycleEnd::kNoCurvature) found.verdict_changed = owner_.learn(examine(s_, v_.p, cycle.flat_lane));
  if (!found.verdict_changed && probe_is_due()) found.verdict_changed = owner_.learn(examine(s_, v_.x, kProbe));
  seen_.probe_started = false;
}

std::optional<Outcome::End> Refinement::Loop::act(Action action, const CycleResult &cycle) {
  switch (action) {
    case Action::kContinue: break;
    case Action::kAccept:
      if (cycle.first.error + x_.noise().length < goal_.atol) return Outcome::kAccurate;
      return goal_.rtol >= kRoundingOfX || estimate_ == 0 ? Outcome::kAccurate : Outcome::kStalled;
    case Action::kStopAtLimit: return Outcome::kLimit;
    case Action::kUpgradePHat:
      v_.p = Pairs();  // for the set-up to reuse
      v_.q = Pairs();
      cycle.prediction.upgrade();
      break;
    case Action::kRebuildPHat:
      owner_.phat_is_inherited_ = false;
      ladder_.climb_from_stall(seen_.iterations, true);
      break;
    case Action::kProbeAlone: probe_goes_alone_ = true; break;
    case Action::kEscalate:
      if (!escalate()) return Outcome::kStalled;
  }
  return {};
}

bool Refinement::Loop::escalate() {
  has_stalled_ = true;
  const bool can_be_more_precise = s_.has_entries() && !seen_.precise;
  if (ladder_.climb_from_stall(seen_.iterations, !can_be_more_precise)) return true;
  if (!can_be_more_precise) return false;
  seen_.precise = true;
  seen_.probe_energy = HUGE_VAL;
  return true;
}

void Refinement::Loop::update_gradient(GradientSource source, const CycleResult &cycle) {
  if (x_.is_measured()) return;
  if (source == GradientSource::kRecurrence)
    return x_.assume_gradient(v_.r, cycle.last.correction, cycle.residual_squares);
  if (source == GradientSource::kPlainIfSafe && x_.measure_plainly(seen_.sensitivity, ladder_.solver(), goal_.rtol, v_))
    return;
  x_.measure();
}

Outcome Refinement::Loop::finish(Outcome::End end) {
  if (end == Outcome::kSingular) x_.replace({});
  if (!x_.is_measured()) x_.measure();
  if (end == Outcome::kSingular || end == Outcome::kIndefinite || probe_is_due()) estimate_ = 1;
  if (end == Outcome::kLimit || end == Outcome::kStalled) go_back_to_best();
  if (estimate_ < 1 && !goal_.objective_only && !add_hidden_error() && end == Outcome::kAccurate)
    end = Outcome::kStalled;
  if (end == Outcome::kStalled && certify_by_solving()) end = Outcome::kAccurate;
  Tolerance usual = tolerance();
  usual.rtol = std::max(usual.rtol, Goal().rtol);
  usual.largest_energy = HUGE_VAL;
  const bool has_objective = end == Outcome::kAccurate || energy_error_ <= usual.allowed(0, x_.objective().size).energy;
  return {end, estimate_, energy_error_, x_.objective(), x_.gradient_norm(), has_objective};
}

void Refinement::Loop::go_back_to_best() {
  if (!best_.beats(x_, curvature())) return;
  x_.replace(best_.x());
  x_.measure();
  estimate_ = best_.estimate();
  energy_error_ = HUGE_VAL;
}

bool Refinement::Loop::add_hidden_error() {
  const double hidden = hidden_error(s_, x_, seen_.sensitivity, ladder_.solver(), estimate_ * x_.length());
  if (hidden > 0) estimate_ = std::max(estimate_, relative(hidden));
  return hidden <= std::max(goal_.rtol * x_.length(), goal_.atol);
}

bool Refinement::Loop::certify_by_solving() {
  if (probe_is_due()) return false;
  if (goal_.rtol < kRoundingOfX || !(energy_error_ <= tolerance().allowed(0, x_.objective().size).energy)) return false;
  ErrorBySolving error(s_, ladder_.solver(), seen_.sensitivity, is_violated(), budget_);
  const std::optional<double> bound = error.applies() ? error.certify(x_, goal_.rtol) : std::nullopt;
  if (bound) estimate_ = relative(*bound);
  return bound.has_value();
}

double Refinement::Loop::relative(double error) const {
  if (error == 0) return x_.length() > 0 ? kRoundingOfX : 0;
  return 2 * error < x_.length() ? std::max(error / (x_.length() - error), kRoundingOfX) : 1;
}

}  // namespace ibs
