// Regressions on indicator columns.
#include <array>

#include "benchmarks/problems/problem.h"
#include "generators/random.h"

namespace ibs::bench {
namespace {

/// Wages on an intercept, the worker, the firm and, if there are several, the year. The first level of each is dropped.
Instance fixed_effects(double scale, PetscInt years) {
  const PetscInt firms = scaled_count(1e4, scale);
  const PetscInt workers = 10 * firms;
  const auto fill = [=](PetscInt i, Row &row) {
    Random random(Random::kEntries, i);
    const PetscInt worker = i / 10;
    PetscInt firm = worker / 10;
    if (i % 100 == 1) {
      firm = (firm + 1) % firms;  // keeps the firms connected
    } else if (i % 10 > 1 && random.uniform() < 0.05) {
      firm = (firm + random.below(firms / 20 + 2)) % firms;
    }
    const PetscInt year = random.below(years);
    row.emplace_back(0, 1);
    if (worker > 0) row.emplace_back(worker, 1);
    if (firm > 0) row.emplace_back(workers - 1 + firm, 1);
    if (year > 0) row.emplace_back(workers + firms - 2 + year, 1);
  };
  return without_every_tenth({10 * workers, workers + firms + years - 2, fill});
}

/// Five ratings by each user, of random items, with a small penalty on every effect.
Instance crossed_effects(double scale) {
  const PetscInt items = scaled_count(2e4, scale);
  const PetscInt users = 10 * items;
  const auto fill = [=](PetscInt i, Row &row) {
    row.emplace_back(i / 5, 1);
    row.emplace_back(users + Random(Random::kEntries, i).below(items), 1);
  };
  const Rows ratings{5 * users, users + items, fill};
  return downdated(
      stack(ratings, diagonal_rows(ratings.columns, ratings.columns, 0.1)), ratings.count / 10,
      [](PetscInt i) { return 10 * i + 9; }, sparse_matrix);
}

/// An intercept and four factors drawn independently. The first level of each is dropped.
Instance independent_factors(double scale) {
  const std::array<PetscInt, 4> levels{scaled_count(5e4, scale), scaled_count(2e3, scale), 50, 7};
  const auto fill = [=](PetscInt i, Row &row) {
    Random random(Random::kEntries, i);
    row.emplace_back(0, 1);
    PetscInt before = 0;
    for (const PetscInt count : levels) {
      const PetscInt level = i < 3 * count ? i / 3 : random.below(count);  // every level occurs
      if (level > 0) row.emplace_back(before + level, 1);
      before += count - 1;
    }
  };
  return without_every_tenth({20 * levels[0], levels[0] + levels[1] + levels[2] + levels[3] - 3, fill});
}

}  // namespace

std::vector<Recipe> indicator_recipes() {
  return {
      {"twoway", "intercept, worker and firm indicators; a tenth of the rows removed", "cholesky_p",
       [](double scale) { return fixed_effects(scale, 1); }},
      {"threeway", "the same with year indicators", "cholesky_p",
       [](double scale) { return fixed_effects(scale, 20); }},
      {"crossed", "user and item indicators with a penalty; a tenth of the ratings removed", "jacobi", crossed_effects},
      {"factors", "intercept and four independent factors; a tenth of the rows removed", "jacobi", independent_factors},
  };
}

}  // namespace ibs::bench
