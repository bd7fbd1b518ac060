// The margin for negative parts of a higher rank than the seeded combinations have.
#include "solver_combinations/reference.h"
#include "support/catch.h"

namespace ibs::test {

TEST_CASE("The margin holds for negative weights and a full A2, beside constraints and heavy rows") {
  constexpr int kRows = 60;
  constexpr int kColumns = 15;
  const int constraints = GENERATE(0, 3);
  const double heavy = GENERATE(1.0, 1e7, 1e30);
  const bool has_a2 = GENERATE(false, true);
  CAPTURE(constraints, heavy, has_a2);
  Random random(1);
  GeneralFit fit{{{random_matrix(kRows, kColumns, random), Vector(kRows, 0), {}, {}}, Vector(kRows, 1)}};
  fit.posed.weights[0] = heavy;
  fit.posed.weights[7] = -0.5;
  fit.posed.weights[kRows - 1] = -2;
  if (has_a2) fit.posed.problem.a2 = identity(kColumns);
  if (constraints > 0) fit.c = random_matrix(constraints, kColumns, random);
  fit.d.assign(constraints, 0);

  const Owner<ILS> ils = create_solver("");
  const auto matrix = [](const Dense &a) { return a.rows > 0 ? distribute(a, Storage::kSparse) : Owner<Mat>(); };
  check(ILSSetOperators(ils, matrix(fit.posed.problem.a1), matrix(fit.posed.problem.a2)));
  check(ILSSetWeights(ils, distribute(fit.posed.weights)));
  check(ILSSetConstraints(ils, matrix(fit.c), nullptr));
  PetscReal margin = 0;
  check(ILSComputeMargin(ils, &margin));
  CHECK(margin == Approx(margin_of(fit, {})).epsilon(1e-8));
}

}  // namespace ibs::test
