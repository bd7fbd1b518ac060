#include "refine/margin.h"

#include "kernels/hash.h"
#include "krylov/lobpcg.h"
#include "petsc/log.h"
#include "refine/lobpcg_preconditioner.h"

namespace ibs {
namespace {

constexpr int kMostIterations = 1000;
/// At the limit, a value that still moves by more than this is not reported.
constexpr double kRoughTolerance = 1e-5;
/// Past this, P is singular for all that the margin can tell.
constexpr double kUnbounded = 1e14;

/// A long chain has eigenvalues packed against the largest. Factoring P − A2ᵀA2/λ for a λ just above pulls them apart.
class MarginFactor {
 public:
  /// A factor for a λ nearer to `value`, a lower bound that has lately risen by `gain`; null if there is none.
  std::shared_ptr<PHatSolver> approach(const PHat &phat, double value, double gain) {
    constexpr double kWidening = 8;  // of the gap after a breakdown: one digit for about each factorization
    for (double gap = 2 * gain; phat.refactor && value + 2 * gap < above_; gap *= kWidening) {
      if (std::shared_ptr<PHatSolver> solver = phat.refactor({-1 / (value + gap), phat.recipe.shift})) {
        above_ = value + gap;
        return solver;
      }
      if (gap > value) break;
    }
    return nullptr;
  }

 private:
  double above_ = HUGE_VAL;  // the least λ with a factor
};

/// Rows that cancel in S count on both sides of the pencil. Empty if there are none.
std::optional<Problem> with_twins_restored(const Problem &problem) {
  std::optional<Problem> restored;
  for (int term = 0; term < kTermCount; ++term) {
    if (!problem.terms[term] || !problem.terms[term]->twins) continue;
    Reals weights = *problem.terms[term]->twins;
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] += (*problem.terms[term]->weights)[i];
    restored = restored.value_or(problem).with_weights(term, std::move(weights));
  }
  return restored;
}

}  // namespace

double compute_margin(Refinement &refinement, double rtol) {
  const Timed timed("ILSMargin");
  Reduced &s = refinement.reduced();
  if (s.problem().has_stiff_rows()) return s.minus_rows().empty() ? 1 : NAN;  // S does not have their true weights
  const std::optional<Problem> with_twins = with_twins_restored(s.problem());
  const Reduced pencil(with_twins.value_or(s.problem()));
  if (pencil.minus_rows().empty()) return 1;
  const auto with_products = [&](Reals v) {
    PencilVector full{std::move(v), Reals(s.local_size(), 0.0), Reals(s.local_size(), 0.0)};
    pencil.add_minus(full.v.data(), full.top.data());
    pencil.add_plus(full.v.data(), full.bottom.data());
    return full;
  };
  Ladder &ladder = refinement.ladder();
  LobpcgPreconditioner preconditioner(s, ladder, 1 / std::sqrt(rtol));
  Reals start(s.local_size());
  for (PetscInt j = 0; j < s.local_size(); ++j)
    start[j] = kernels::random_entry(0, s.layout()->rstart + j) /
               std::sqrt(s.column_squares()[j] > 0 ? s.column_squares()[j] : 1);
  Lobpcg lobpcg(s.comm(), s.local_size(), with_products(std::move(start)));

  constexpr std::size_t kStepsPerShift = 12;  // about what a factorization of a chain costs
  MarginFactor shifted;
  std::vector<double> values{lobpcg.value()};
  double gain = HUGE_VAL;
  while (gain > rtol * values.back() && values.back() < kUnbounded && values.size() < kMostIterations) {
    Reals direction = lobpcg.gradient();
    preconditioner.apply(direction);
    if (!lobpcg.step(with_products(lobpcg.orthogonalized(std::move(direction))))) {
      gain = 0;
      break;
    }
    values.push_back(lobpcg.value());
    const std::size_t window = std::max<std::size_t>(4, values.size() / 8);
    if (values.size() > window) gain = values.back() - values[values.size() - 1 - window];
    // A factor without the rows that cancel in S is no factor of this pencil.
    if (values.size() % kStepsPerShift != 0 || gain <= rtol * values.back() || with_twins) continue;
    if (auto nearer = shifted.approach(ladder.phat(), values.back(), 2 * gain)) preconditioner.use(std::move(nearer));
  }
  if (values.back() >= kUnbounded) return 1 - values.back();
  // Fresh products give a true Rayleigh quotient, whatever the recurrences have gathered.
  const double value = Lobpcg(s.comm(), s.local_size(), with_products(lobpcg.vector())).value();
  if (!(std::max(gain, std::abs(value - values.back())) <= kRoughTolerance * value)) return NAN;
  // The verdict can come before P̂ was ever tried. Its witness may be another eigenvector, so it is only a bound.
  const Verdict &verdict = refinement.verdict();
  if (verdict.definiteness != ILS_DEFINITENESS_VIOLATED) return 1 - value;
  return 1 - std::max(value, Lobpcg(s.comm(), s.local_size(), with_products(verdict.witness.v)).value());
}

}  // namespace ibs
