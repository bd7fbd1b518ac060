// Small fits in which two features meet, with answers from multiple precision.
#include "solver/solver.h"
#include "solver_fit/posed.h"
#include "support/catch.h"

namespace ibs::test {

TEST_CASE("Equal weights leave the standard errors of an ill-conditioned fit as they are") {
  const Dense stamps{{1, 1.7e12}, {1, 1.7e12 + 1}, {1, 1.7e12 + 2}, {1, 1.7e12 + 3}};
  const Posed posed{{stamps, {1, 3, 2, 5}, {}, {}}, Vector(4, 3.0)};
  const Owner<ILS> ils = posed.solver(GENERATE(Storage::kSparse, Storage::kDense));
  const Solved solved = posed.solve(ils);
  CHECK(uncertainty_of(ils, posed.problem.b1, {}, solved.x).errors[1] == Approx(0.5196152423).epsilon(1e-9));
}

TEST_CASE("Two rows of opposite weight cancel, however large their b") {
  const double a = -0.33304792633348407;
  const double c = -0.6402797577495195;
  const Dense rows{{a, a}, {-1.9291756834971605, -1.9291756835610985}, {c, c}, {a, a}};
  const Posed posed{{rows, {3e11, -.9, -1, 3e11}, {}, {}}, {5e5, 2e4, 1, -5e5}};
  const Solved solved = posed.solve(posed.solver(GENERATE(Storage::kSparse, Storage::kDense)));
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(solved.x[0] == Approx(3.304796948e10).epsilon(1e-9));
  CHECK(solved.objective == Approx(0).margin(1e-20));
}

TEST_CASE("One very heavy row acts as a constraint, and leaves the rank as it is") {
  const double heavy = GENERATE(1e20, 1e30, 1e100);
  const Posed posed{{Dense{{1, 1}, {1, 2}, {1, 3}, {1, 4}, {1, 5}}, {3.1, 4.9, 7.2, 8.8, 11.1}, {}, {}},
                    {1, 1, heavy, 1, 1}};
  const Owner<ILS> ils = posed.solver(Storage::kSparse, GENERATE("", "-ils_min_norm"));
  const Solved solved = posed.solve(ils);
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(is_unique(ils));
  CHECK(relative_error(solved.x, {1.23, 1.99}) < 1e-9);
  CHECK(solved.objective == Approx(0.269).epsilon(1e-8));
  CHECK(uncertainty_of(ils, posed.problem.b1, {}, solved.x).errors[1] == Approx(std::sqrt(0.269 / 30)).epsilon(1e-8));
}

TEST_CASE("Heavy rows that are out of reach get advice, and not the status singular") {
  // The two heavy rows contradict each other, and are themselves far apart.
  const Posed posed{{Dense{{1, 1}, {1, 1}, {1, 3}, {1, 4}}, {3, 4, 7, 9}, {}, {}}, {1e80, 1e40, 1, 1}};
  const Solved solved = posed.solve(posed.solver());
  CHECK(solved.status == ILS_INACCURATE);
  CHECK(contains(solved.message, "as constraints"));
}

TEST_CASE("Total least squares bears very unequal noise") {
  const Owner<ILS> ils = create_solver();
  const Owner<Mat> a = distribute(Dense{{5, 7}, {2, 1}, {6, 2}, {3, 8}});
  const Owner<Vec> x = domain_vector(a);
  ILSStatus status = ILS_NOT_CONVERGED;
  check(ILSSetColumnNoise(ils, distribute(Vector{1e-6, 10}), 1));
  check(ILSSolveTLS(ils, a, distribute(Vector{1, 5, 7, 6}), nullptr, x, nullptr));
  check(ILSGetStatus(ils, &status));
  CHECK(status == ILS_MINIMIZER);
  CHECK(relative_error(gather(x.get()), {-2519.429868812, 2554.970004001}) < 1e-9);
}

TEST_CASE("Total least squares with a ridge or a penalty is that of the problem with their rows added") {
  Random random(5);
  const Dense a = random_matrix(20, 4, random);
  const Vector b = random_vector(20, random);
  const bool has_penalty = GENERATE(false, true);
  const Dense l = has_penalty ? random_matrix(3, 4, random) : identity(4);
  Dense both(20 + l.rows, 5);
  const Dense stacked = stack(a, 2 * l);
  std::copy(stacked.values.begin(), stacked.values.end(), both.values.begin());
  std::copy(b.begin(), b.end(), &both(0, 4));
  const Svd parts = svd(both);

  const Owner<ILS> ils = create_solver("-ils_ridge 4");
  if (has_penalty) check(ILSSetPenalty(ils, distribute(l)));
  const Owner<Vec> x = distribute(Vector(4));
  PetscReal sigma = 0;
  check(ILSSolveTLS(ils, distribute(a), distribute(b), nullptr, x, &sigma));
  CHECK(sigma == Approx(parts.values[4]).epsilon(1e-10));
  const Vector found = gather(x.get());
  for (int j = 0; j < 4; ++j) CHECK(found[j] == Approx(-parts.vt(4, j) / parts.vt(4, 4)).epsilon(1e-8));
}

TEST_CASE("A large entry in a row that does not count leaves the minimum norm alone") {
  const Posed posed{{Dense{{-.00045, -160, 0}, {-.00031, -110, 0}, {-.00021, 1e13, 0}}, {1, 1, .7}, {}, {}}, {1, 1, 0}};
  const Solved solved = posed.solve(posed.solver(Storage::kDense, "-ils_min_norm"));
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(relative_error(solved.x, {-5e5, 1.4, 0}) < 1e-8);
}

TEST_CASE("A wide matrix with a column of time stamps gets the minimum norm, from one factor for all of b") {
  // The rows 2eᵢ + t e₀ give x = Aᵀy with (4 I + t² 11ᵀ) y = b, which Sherman and Morrison's formula solves.
  constexpr int kRows = 6;
  constexpr double kStamp = 1.7e9;
  Dense a(kRows, 400);
  Dense b(kRows, 2);
  for (int i = 0; i < kRows; ++i) {
    a(i, 0) = kStamp;
    for (int k = 0; k < 4; ++k) a(i, 1 + 4 * i + k) = 1;
    b(i, 0) = i;
    b(i, 1) = 2 * i;
  }
  const Owner<ILS> ils = create_solver("-ils_min_norm");
  const Owner<Mat> x = distribute(Dense(400, 2), Storage::kDense);
  check(ILSSetOperators(ils, distribute(a, Storage::kDense), nullptr));
  check(ILSMatSolve(ils, distribute(b, Storage::kDense), nullptr, x));
  const Answer &answer = *Solver::of(ils).answer();
  CHECK(answer.status == ILS_MINIMIZER);
  CHECK(contains(answer.method, "proximal"));
  CHECK(std::count_if(answer.choices.begin(), answer.choices.end(),
                      [](const std::string &line) { return contains(line, "Cholesky"); }) == 1);
  const Dense found = gather(x.get());
  for (int i = 0; i < kRows; ++i) CHECK(found(1 + 4 * i, 1) == Approx((2 * i - 5) / 4.0).epsilon(1e-8));
  CHECK(found(0, 1) == Approx(5 / kStamp).epsilon(1e-6));
}

TEST_CASE("A NaN is named by its row and column, unless the row does not count") {
  Posed posed{{Dense{{1, 1}, {1, NAN}, {1, 3}, {1, 4}, {1, 5}}, {3.1, NAN, 7.2, 8.8, 11.1}, {}, {}}, {1, 0, 1, 1, 1}};
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense);
  const std::string method = GENERATE("", "-pc_type ibs4 -ils_rtol 1e-8");
  CHECK(relative_error(posed.solve(posed.solver(storage, method)).x, {8.0 / 7, 69.0 / 35}) < 1e-8);
  posed.weights[1] = 1;
  const Owner<ILS> ils = posed.solver(storage, method);
  const auto solve = [&] { return ILSSolve(ils, distribute(posed.problem.b1), nullptr, distribute(Vector(2))); };
  CHECK(contains(error_of(solve), "A1 has an entry that is NaN or infinite, in row 2 and column 2"));
}

}  // namespace ibs::test
