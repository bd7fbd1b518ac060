#include "refine/refinement.h"

namespace ibs {

std::unique_ptr<Refinement> Refinement::for_problem(const Problem &problem, bool exact_only) {
  PHatSettings settings = ladder_.ingredients().settings();
  settings.exact_only = exact_only;
  auto other = std::make_unique<Refinement>(problem, settings, journal_);
  other->s_.measure();
  return other;
}

void Refinement::pose_new_minus_term(const Problem &problem) {
  s_.pose(problem);
  verdict_ = {};
  evidence_.is_current = false;
  ladder_.note_new_a2();
  phat_generation_ = ladder_.generation();
  phat_is_inherited_ = ladder_.is_factor();
}

bool Refinement::learn(Direction direction) {
  if (direction.kind == Direction::kPositive) return false;
  const bool known = verdict_.definiteness == ILS_DEFINITENESS_VIOLATED;
  if (direction.kind == Direction::kNegative && known) return false;
  verdict_ = {ILS_DEFINITENESS_VIOLATED, direction.kind == Direction::kNull, std::move(direction)};
  evidence_.is_current = false;
  return true;
}

bool Refinement::prepare_phat() {
  bool renewed = false;
  while (!verdict_.singular) {
    if (verdict_.definiteness == ILS_DEFINITENESS_VIOLATED) ladder_.note_indefinite();
    ladder_.start();
    if (phat_generation_ != ladder_.generation()) {
      phat_generation_ = ladder_.generation();
      phat_is_inherited_ = false;
      evidence_.is_current = false;
    }
    if (evidence_.is_current) break;
    evidence_ = {};
    evidence_.is_current = renewed = true;
    if (ladder_.is_factor()) inspect_factor();  // which may change the verdict or P̂ again
  }
  return renewed;
}

/// A factor can hold a pivot of mere rounding error and precondition so well that the probe passes. Inverse iteration
/// finds the direction behind such a pivot, and with it the largest error that a residual can hide.
void Refinement::inspect_factor() {
  // A pivot of rounding error makes vᵀP̂ v about 1e-16 ‖v‖², and a random start dilutes that by at most n.
  constexpr double kSuspect = 1e-10;
  // What a shifted factor of a regular S is taken to cost, in iterations: enough to buy QR for a small problem.
  constexpr double kIterationsLostToRounding = 100;
  constexpr int kInverseIterations = 2;
  const Reals &squares_of_columns = s_.column_squares();
  Pairs r = random_residuals(s_);
  Pairs v(squares_of_columns.size());
  double in_phat = 0;
  for (int step = 0; step < kInverseIterations; ++step) {
    ladder_.solver().solve(r, v, {true, true});
    std::array<Pair, 3> sums{};
    for (std::size_t j = 0; j < v.size(); ++j) {
      sums[0] += v[j] * r[j];
      sums[1] += v[j] * v[j];
      sums[2] += v[j] * v[j] * squares_of_columns[j];
    }
    const auto [energy, squares, weighted] = sum_over_ranks(s_.comm(), sums);
    const Pair gain = square_root(squares / energy);
    evidence_.sensitivity.per_phat = std::max({evidence_.sensitivity.per_phat, gain[0], gain[1]});
    in_phat = energy[0];
    const Pair quotient = energy / weighted;
    if (std::min(quotient[0], quotient[1]) > kSuspect) return;
    for (std::size_t j = 0; j < v.size(); ++j) r[j] = v[j] * squares_of_columns[j] / square_root(weighted);
  }
  if (!learn_from_suspect(v, in_phat) && ladder_.needed_shift()) ladder_.climb(kIterationsLostToRounding);
}

/// v is flat for the factor, whose rounding errors have mixed in the directions of small eigenvalues of S. The step
/// v ← v − P̂⁻¹S v takes those out, and leaves a null vector as it is. If vᵀS v is near `last_energy`, which starts
/// as vᵀP̂ v, then v belongs to an eigenvalue that is not zero.
bool Refinement::learn_from_suspect(Pairs &v, double last_energy) {
  constexpr int kMostSteps = 4;
  constexpr double kLeastFall = 0.1;  // a digit, where a null vector gains several
  for (int step = 0;; ++step) {
    Direction direction = examine(s_, v, 0);
    const double energy = std::abs(direction.energy);
    if (learn(std::move(direction))) return true;
    if (step == kMostSteps || !(energy < kLeastFall * last_energy)) return false;
    last_energy = energy;
    Pairs image(v.size());
    Pairs correction(v.size());
    s_.apply(v, image);
    ladder_.solver().solve(image, correction, {true, true});
    for (std::size_t j = 0; j < v.size(); ++j) v[j] -= correction[j];
  }
}

}  // namespace ibs
