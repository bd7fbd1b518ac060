// Eight vectors in one pass, against one at a time.
#include "refine/refinement.h"
#include "solver_ksp/helpers.h"

namespace ibs::test {

TEST_CASE("a product with S and a solve with each kind of P^ are the same for eight vectors as for two") {
  const Owner<Mat> grid = grid_gradient(23);
  Random random(1);
  const auto [type, storage] = GENERATE(table<ILSPHatType, Storage>({{ILS_PHAT_DIAGONAL, Storage::kShell},
                                                                     {ILS_PHAT_INCOMPLETE, Storage::kSparse},
                                                                     {ILS_PHAT_MULTIGRID, Storage::kSparse},
                                                                     {ILS_PHAT_CLASSICAL, Storage::kSparse},
                                                                     {ILS_PHAT_BAND, Storage::kSparse},
                                                                     {ILS_PHAT_CHOLESKY, Storage::kSparse},
                                                                     {ILS_PHAT_DENSE, Storage::kDense}}));
  CAPTURE(type);
  const Owner<Mat> a1 =
      storage == Storage::kSparse ? share(grid.get()) : distribute(random_matrix(701, 21, random), storage);
  const Dense a2 = 1e-3 * random_matrix(5, static_cast<int>(shape_of(a1).columns), random, 0.2);
  PHatSettings settings;
  settings.type = type;
  Refinement refinement(unweighted_problem(a1, distribute(a2)), settings);
  Reduced &s = refinement.reduced();
  const Owner<Vec> b = distribute(random_vector(static_cast<int>(shape_of(a1).rows), random));
  const ReadEntries b1(b);
  const Reals c = s.measure({{b1.data()}}).c;
  const auto together = s.sums_of({RightHandSide{}, RightHandSide{{b1.data()}}});
  refinement.ladder().start();

  const std::size_t n = s.local_size();
  Wides x(n);
  for (Wide &entry : x)
    for (int lane = 0; lane < Wide::kLanes; ++lane) entry[lane] = random_vector(1, random)[0];
  Wides product(n);
  Wides solution(n);
  const Signed<Wide> terms = s.apply_quickly(x, product);
  refinement.ladder().solver().solve_wide(x, solution);
  double gap = 0;
  const auto compare = [&](double a, double expected) {
    gap = std::max(gap, std::abs(a - expected) / (1 + std::abs(expected)));
  };
  for (int lane = 0; lane < Wide::kLanes; ++lane) {
    Pairs one(n);
    Pairs out(n);
    for (std::size_t j = 0; j < n; ++j) one[j] = Pair{x[j][lane], 0};
    compare(terms.plus[lane], s.apply_quickly(one, out).plus[0]);
    for (std::size_t j = 0; j < n; ++j) compare(product[j][lane], out[j][0]);
    refinement.ladder().solver().solve(one, out, {true, false});
    for (std::size_t j = 0; j < n; ++j) compare(solution[j][lane], out[j][0]);
  }
  for (std::size_t j = 0; j < n; ++j) compare(together[1].c[j] + together[0].c[j], c[j]);
  CHECK(reduce(s.comm(), gap, MPI_MAX) < 1e-10);
}

}  // namespace ibs::test
