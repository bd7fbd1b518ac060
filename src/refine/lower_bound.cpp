#include "refine/lower_bound.h"

namespace ibs {

KnownBound lower_bound_of(Reduced &s, const PHatSolver &phat) {
  const auto *diagonal = dynamic_cast<const DiagonalSolver *>(&phat);
  if (diagonal == nullptr || s.minus_term() != MinusTerm::kNone) return {};
  Reals d = s.problem().diagonal.plus ? *s.problem().diagonal.plus : Reals(s.local_size(), 0.0);
  for (const SignedRows &rows : s.plus_rows()) rows->add_single_entries(d.data());
  std::array least{HUGE_VAL, HUGE_VAL};  // of P̂⁻¹D, and of D
  for (std::size_t j = 0; j < d.size(); ++j)
    least = {std::min(least[0], d[j] * diagonal->inverse()[j]), std::min(least[1], d[j])};
  reduce_in_place(s.comm(), least.data(), least.size(), MPI_MIN);
  // A D within a few digits of the rounding errors of S does not keep it from being singular.
  constexpr double kClearOfRounding = 1e-10;
  return least[0] > kClearOfRounding ? KnownBound{least[0], 1 / std::sqrt(least[1])} : KnownBound();
}

}  // namespace ibs
