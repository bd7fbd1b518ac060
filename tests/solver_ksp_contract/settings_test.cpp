// Options and composed objects of the KSP type, and the corners of KSPMatSolve.
#include "solver_ksp_contract/contract.h"

namespace ibs::test {
namespace {

Vector result_on(KSP ksp) {
  PetscObject result = nullptr;
  check(PetscObjectQuery(as_object(ksp), "ils_result", &result));
  if (result == nullptr) return {};
  const ReadEntries entries(reinterpret_cast<Vec>(result));
  return {entries.begin(), entries.end()};
}

}  // namespace

TEST_CASE("a program poses the minus term and reads the result through composed objects") {
  Random random(1);
  IlsProblem problem = seeded_problem(30, 6, 10, 20, 0.3, random);
  const Owner<KSP> ksp = create_ksp(distribute(problem.a1));
  const auto compose = [&](const char *name, PetscObject object) {
    check(PetscObjectCompose(as_object(ksp), name, object));
  };
  compose("ils_A2", as_object(distribute(problem.a2)));
  compose("ils_b2", as_object(distribute(problem.b2)));
  const Vector x = exact_solution(problem);
  CHECK(relative_error(solve_by(ksp, problem.b1).x, x) < 1e-8);
  const Vector result = result_on(ksp);
  REQUIRE(result.size() == 4);
  CHECK(result[0] == ILS_MINIMIZER);
  CHECK((result[1] == ILS_DEFINITENESS_PROVED || result[1] == ILS_DEFINITENESS_LIKELY));
  CHECK(result[2] <= 1e-8);
  CHECK(result[3] == Approx(std::pow(norm(difference(problem.b1, problem.a1 * x)), 2) -
                            std::pow(norm(difference(problem.b2, problem.a2 * x)), 2)));

  compose("ils_A2", as_object(distribute(3 * problem.a2)));
  CHECK(solve_by(ksp, problem.b1).reason == KSP_DIVERGED_INDEFINITE_MAT);
  CHECK(result_on(ksp)[0] == ILS_STATIONARY_POINT);
  CHECK(result_on(ksp)[1] == ILS_DEFINITENESS_VIOLATED);

  const auto error = [&] { return error_of([&] { return KSPSolve(ksp, distribute(problem.b1), distribute(x)); }); };
  compose("ils_A2", as_object(distribute(problem.b2)));
  CHECK(contains(error(), "A2 is of class Vec"));
  CHECK(result_on(ksp)[0] == ILS_NOT_CONVERGED);
  compose("ils_A2", nullptr);
  CHECK(contains(error(), "There is a b2 but no A2"));
  compose("ils_b2", nullptr);
  CHECK(relative_error(solve_by(ksp, problem.b1).x, least_squares(problem.a1, problem.b1)) < 1e-8);
  check(KSPSetType(ksp, KSPLSQR));
  CHECK(result_on(ksp).empty());
}

TEST_CASE("the tolerance of the type goes with it, and the program's own stays") {
  const GridFit fit(3);
  const auto [options, left] = GENERATE(table<std::string, double>({{"", 1e-5}, {"-ksp_rtol 1e-8", 1e-8}}));
  const Owner<KSP> ksp = create_ksp(fit.a, "-ksp_type ils " + options);
  CHECK(solve_by(ksp, fit.b).reason > 0);
  CHECK(Tolerances(ksp).rtol == Approx(1e-8));
  check(KSPSetType(ksp, KSPGMRES));
  CHECK(Tolerances(ksp).rtol == left);
}

TEST_CASE("the limit counts as success if the program says so") {
  const GridFit fit(10);
  const std::string options = "-ksp_type ils -ils_phat diagonal -ksp_max_it 3 -ksp_converged_maxits";
  const KspOutcome outcome = solve_by(create_ksp(fit.a, options), fit.b);
  CHECK(outcome.reason == KSP_CONVERGED_ITS);
  CHECK(outcome.iterations == 3);
}

TEST_CASE("a program written for LSQR gets its standard errors") {
  Random random(2);
  const Dense a = random_matrix(20, 4, random);
  const Vector b = random_vector(20, random);
  const Owner<KSP> ksp = create_ksp(distribute(a), "-ksp_type ils -ksp_lsqr_compute_standard_error");
  const KspOutcome outcome = solve_by(ksp, b);
  Vec errors = nullptr;
  check(KSPLSQRGetStandardErrorVec(ksp, &errors));
  REQUIRE(errors != nullptr);
  const Dense inverse = solve(transpose(a) * a, identity(4));
  Vector expected(4);
  for (int j = 0; j < 4; ++j) expected[j] = outcome.residual * std::sqrt(inverse(j, j) / 16);
  CHECK(relative_error(gather(errors), expected) < 1e-7);
}

TEST_CASE("KSPMatSolve takes no columns, and reports a failure in any batch") {
  const GridFit fit(10);
  const int rows = static_cast<int>(fit.b.size());
  CHECK(error_of([&] {
          return KSPMatSolve(create_ksp(fit.a), dense_block(Dense(rows, 0)), dense_block(Dense(100, 0)));
        }).empty());

  Dense b(rows, 2);
  std::copy(fit.b.begin(), fit.b.end(), b.values.begin());
  const Owner<KSP> ksp = create_ksp(fit.a, "-ksp_type ils -ksp_matsolve_batch_size 1");
  b(0, 0) = NAN;
  check(KSPMatSolve(ksp, dense_block(b), dense_block(Dense(100, 2))));
  CHECK(reason_of(ksp) == KSP_DIVERGED_NANORINF);

  b(0, 0) = 1;
  const Owner<KSP> cut =
      create_ksp(fit.a, "-ksp_type ils -ils_phat diagonal -ksp_max_it 2 -ksp_error_if_not_converged");
  const std::string error = error_of([&] { return KSPMatSolve(cut, dense_block(b), dense_block(Dense(100, 2))); });
  CHECK(reason_of(cut) == KSP_DIVERGED_ITS);
  // Later releases raise it themselves, unless an earlier error has left them believing that the solve is nested.
  CHECK((kMatSolveRaises || contains(error, "DIVERGED_ITS")));
}

}  // namespace ibs::test
