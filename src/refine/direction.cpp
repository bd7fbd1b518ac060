#include "refine/direction.h"

#include <cmath>
#include <tuple>

namespace ibs {
namespace {

/// The greatest score of any column, and the first column that has it.
template <class Score>
std::pair<double, PetscInt> best_column(const Reduced &s, const Score &score) {
  double best = -HUGE_VAL;
  PetscInt column = PETSC_MAX_INT;
  for (PetscInt j = 0; j < s.local_size(); ++j)
    if (const double value = score(j); value > best) std::tie(best, column) = std::pair{value, s.layout()->rstart + j};
  const double overall = reduce(s.comm(), best, MPI_MAX);
  return {overall, reduce<PetscInt>(s.comm(), best == overall ? column : PETSC_MAX_INT, MPI_MIN)};
}

}  // namespace

double probe_target(const Reduced &s) {
  constexpr double kReduction = 1e-6;
  constexpr double kLargestChanceOfMiss = 1e-2;
  return std::min(kReduction * std::sqrt(static_cast<double>(s.layout()->N)), kLargestChanceOfMiss);
}

Direction examine(Reduced &s, Reals v) {
  const Reals &squares = s.column_squares();
  Pairs lanes(v.size());
  DoubleDoubles extended(v.size());
  Pairs product(v.size());
  for (std::size_t j = 0; j < v.size(); ++j) {
    lanes[j] = Pair{v[j], 0};
    extended[j] = {v[j], 0};
  }
  const Signed<Pair> terms = s.apply(lanes, product);
  Reals minus_sv;
  s.gradient({}, extended, minus_sv);
  double form = 0;      // vᵀS v
  double v_share = 0;   // ‖v‖², free of units
  double sv_share = 0;  // ‖S v‖², likewise
  for (std::size_t j = 0; j < v.size(); ++j) {
    form -= v[j] * minus_sv[j];
    v_share += v[j] * v[j] * squares[j];
    if (squares[j] > 0) sv_share += minus_sv[j] * minus_sv[j] / squares[j];
  }
  const auto [energy, v_squares, image_squares, plus, minus] =
      sums_over_ranks(s.comm(), form, v_share, sv_share, terms.plus[0], terms.minus[0]);
  const double length = std::sqrt(v_squares);
  const double images = std::sqrt(plus) + std::sqrt(minus);

  Direction found;
  found.energy = energy;
  found.column = best_column(s, [&](PetscInt j) { return v[j] * v[j] * squares[j]; }).second;
  found.a1_annihilates = images <= kRoundingLevel * length;
  found.v = std::move(v);
  if (!(length > 0 && std::isfinite(length + found.energy))) return found;
  const double noise = kRoundingLevel * images * length;
  // A semidefinite S has ‖S v‖² ≤ ‖S‖ vᵀS v, so a flat direction with a large S v lies between two signs.
  // The limit is a hundred times the root of the rounding level.
  constexpr double kFlatImage = 1e-5;
  if (found.a1_annihilates) {
    found.kind = Direction::kNull;
  } else if (std::abs(found.energy) <= noise) {
    found.kind = std::sqrt(image_squares) <= kFlatImage * length ? Direction::kNull : Direction::kNegative;
  } else if (found.energy < 0) {
    found.kind = Direction::kNegative;
  }
  return found;
}

Direction examine(Reduced &s, const Pairs &vectors, int lane) {
  Reals v(vectors.size());
  for (std::size_t j = 0; j < v.size(); ++j) v[j] = vectors[j][lane];
  return examine(s, std::move(v));
}

std::optional<Direction> examine_diagonal(Reduced &s) {
  const auto [deficit, column] = best_column(s, [&](PetscInt j) {
    const double weight = s.column_squares()[j];
    return weight > 0 ? (s.diagonal().minus[j] - s.diagonal().plus[j]) / weight : HUGE_VAL;
  });
  // The diagonals are plain sums, so their difference shows a sign only above the root of the rounding error.
  constexpr double kClear = 1e-8;
  if (deficit < -kClear) return {};
  Reals unit(s.local_size(), 0.0);
  if (column >= s.layout()->rstart && column < s.layout()->rend) unit[column - s.layout()->rstart] = 1;
  if (deficit == HUGE_VAL) return Direction{Direction::kNull, 0, column, true, std::move(unit)};
  if (deficit > kClear && s.has_entries()) return Direction{Direction::kNegative, 0, column, false, std::move(unit)};
  return examine(s, std::move(unit));
}

}  // namespace ibs
