// MINRES on dense storage, which has a product of its own.
#include "solver/fixture/fixture.h"
#include "support/catch.h"

namespace ibs::test {

TEST_CASE("MINRES with the diagonal takes the same steps on dense storage as on sparse") {
  const auto [p, n] = GENERATE(table<int, int>({{1, 1}, {7, 3}, {61, 23}, {40, 40}}));
  Random random(p);
  const Dense a2 = GENERATE(true, false) ? identity(n, 30) : random_matrix(2 * n, n, random);
  const IlsProblem problem{random_matrix(p, n, random), random_vector(p, random), a2, random_vector(a2.rows, random)};
  const std::string options = "-ils_phat diagonal -ils_minres -ils_check 0";
  CAPTURE(p, n, a2.rows);
  const std::string two_steps = options + " -ils_max_it 2";
  CHECK(relative_error(solve_ils(problem, Storage::kDense, two_steps).x,
                       solve_ils(problem, Storage::kSparse, two_steps).x) < 1e-10);
  CHECK(relative_error(solve_ils(problem, Storage::kDense, options).x, exact_solution(problem)) < 1e-7);
}

}  // namespace ibs::test
