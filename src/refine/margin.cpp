#include "refine/margin.h"

#include "kernels/hash.h"
#include "refine/lobpcg_preconditioner.h"

namespace ibs {
namespace {

constexpr int kMostIterations = 1000;
/// At the limit, a value that still moves by more than this is not reported.
constexpr double kRoughTolerance = 1e-5;
/// Past this, P is singular for all that the margin can tell.
constexpr double kUnbounded = 1e14;
/// The rough tolerance of a smaller value is below the rounding of the margin.
constexpr double kNegligible = 1e-11;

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

/// Whether both sides annihilate v, so that its quotient is one of rounding errors.
bool is_null_on_both_sides(const Reduced &s, const PencilVector &v) {
  double form = 0;
  double squares = 0;
  for (std::size_t j = 0; j < v.v.size(); ++j) {
    form += v.v[j] * (v.top[j] + v.bottom[j]);
    squares += s.column_squares()[j] * v.v[j] * v.v[j];
  }
  const auto [whole_form, whole_squares] = sums_over_ranks(s.comm(), form, squares);
  return kUnbounded * whole_form <= whole_squares;
}

}  // namespace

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

double largest_eigenvalue(MPI_Comm comm, const Pencil &pencil, Reals start, double rtol) {
  constexpr std::size_t kStepsPerNote = 12;  // about what a factorization of a chain costs
  const std::size_t size = start.size();
  Lobpcg lobpcg(comm, size, pencil.with_products(std::move(start)));
  std::vector<double> values{lobpcg.value()};
  double gain = HUGE_VAL;
  while (gain > rtol * std::abs(values.back()) && values.back() < kUnbounded && values.size() < kMostIterations) {
    Reals direction = lobpcg.gradient();
    pencil.precondition(direction);
    if (!lobpcg.step(pencil.with_products(lobpcg.orthogonalized(std::move(direction))))) {
      gain = 0;
      break;
    }
    values.push_back(lobpcg.value());
    const std::size_t window = std::max<std::size_t>(4, values.size() / 8);
    if (values.size() > window) gain = values.back() - values[values.size() - 1 - window];
    if (pencil.note_progress && values.size() % kStepsPerNote == 0 && gain > rtol * values.back())
      pencil.note_progress(values.back(), gain);
  }
  if (values.back() >= kUnbounded) return values.back();
  // Fresh products give a true Rayleigh quotient, whatever the recurrences have gathered.
  const double value = Lobpcg(comm, size, pencil.with_products(lobpcg.vector())).value();
  const double doubt = std::max(gain, std::abs(value - values.back()));
  return doubt <= kRoughTolerance * std::max(value, kNegligible) ? value : NAN;
}

double margin_by_products(Refinement &refinement, double rtol) {
  Reduced &s = refinement.reduced();
  const std::optional<Problem> with_twins = with_twins_restored(s.problem());
  const Reduced sides(with_twins.value_or(s.problem()));
  const auto with_products = [&](Reals v) {
    PencilVector full{std::move(v), Reals(s.local_size(), 0.0), Reals(s.local_size(), 0.0)};
    sides.add_minus(full.v.data(), full.top.data());
    sides.add_plus(full.v.data(), full.bottom.data());
    return full;
  };
  const Verdict &verdict = refinement.verdict();
  if (verdict.singular && is_null_on_both_sides(s, with_products(verdict.witness.v))) return NAN;
  Ladder &ladder = refinement.ladder();
  LobpcgPreconditioner preconditioner(s, ladder, 1 / std::sqrt(rtol));
  Pencil pencil{with_products, [&](Reals &gradient) { preconditioner.apply(gradient); }};
  MarginFactor shifted;
  // A factor without the rows that cancel in S is no factor of this pencil.
  if (!with_twins) {
    pencil.note_progress = [&](double value, double gain) {
      if (auto nearer = shifted.approach(ladder.phat(), value, 2 * gain)) preconditioner.use(std::move(nearer));
    };
  }
  Reals start(s.local_size());
  for (PetscInt j = 0; j < s.local_size(); ++j)
    start[j] = kernels::random_entry(0, s.layout()->rstart + j) /
               std::sqrt(s.column_squares()[j] > 0 ? s.column_squares()[j] : 1);
  const double value = largest_eigenvalue(s.comm(), pencil, std::move(start), rtol);
  // The verdict can come before P̂ was ever tried. Its witness may be another eigenvector, so it is only a bound.
  if (!(value < kUnbounded) || verdict.definiteness != ILS_DEFINITENESS_VIOLATED) return 1 - value;
  return 1 - std::max(value, Lobpcg(s.comm(), s.local_size(), with_products(verdict.witness.v)).value());
}

}  // namespace ibs
