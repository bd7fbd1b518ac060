// Constraints on problems large enough for a sparse factor, and what the small seeded ones do not draw.
#include "solver_fit/posed.h"
#include "support/catch.h"

namespace ibs::test {
namespace {

Vector multipliers_of(ILS ils, int rows) {
  const Owner<Vec> multipliers = distribute(Vector(rows));
  check(ILSGetMultipliers(ils, 0, multipliers));
  return gather(multipliers.get());
}

/// The first n rows and columns of the inverse of [S Cᵀ; C 0], by LAPACK.
Dense constrained_inverse(const Dense &s, const Dense &c) {
  const Dense kkt = stack(transpose(stack(s, c)), transpose(stack(transpose(c), Dense(c.rows, c.rows))));
  const Dense whole = solve(kkt, identity(kkt.rows));
  Dense inverse(s.rows, s.rows);
  for (int j = 0; j < s.rows; ++j)
    for (int i = 0; i < s.rows; ++i) inverse(i, j) = whole(i, j);
  return inverse;
}

}  // namespace

TEST_CASE("A constraint can give an indefinite problem a minimizer") {
  // x² − (y − 1)² on the line y = x/2 is least at x = −2/3, where S x + Cᵀν = c has ν = 4/3.
  const Posed posed{{Dense{{1, 0}}, {0}, Dense{{0, 1}}, {1}}};
  const Owner<ILS> ils = posed.solver();
  check(ILSSetConstraints(ils, distribute(Dense{{0.5, -1}}), nullptr));
  Solved solved = posed.solve(ils);
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(relative_error(solved.x, {-2.0 / 3, -1.0 / 3}) < 1e-12);
  CHECK(solved.objective == Approx(-4.0 / 3).epsilon(1e-12));
  CHECK(multipliers_of(ils, 1)[0] == Approx(4.0 / 3).epsilon(1e-8));

  check(ILSSetConstraints(ils, distribute(Dense{{2, -1}}), nullptr));
  solved = posed.solve(ils);
  CHECK(solved.status == ILS_STATIONARY_POINT);
  CHECK(relative_error(solved.x, {2.0 / 3, 4.0 / 3}) < 1e-12);
}

TEST_CASE("Constraints that contradict each other get a message that names a row") {
  const Posed posed{{identity(3), {1, 2, 3}, {}, {}}};
  const Owner<ILS> ils = posed.solver(Storage::kSparse, GENERATE("", "-ils_layout reorder"));
  const Owner<Mat> c = distribute(Dense{{0, 0, 1}, {1, 1, 0}, {1, 1, 0}, {1, 1, 0}});
  const auto solve = [&] { return ILSSolve(ils, distribute(posed.problem.b1), nullptr, distribute(Vector(3))); };
  check(ILSSetConstraints(ils, c, distribute(Vector{5, 1, 1.001, 1})));
  CHECK(contains(error_of(solve), "no x meets row 3 of C x = d"));
  check(ILSSetConstraints(ils, c, distribute(Vector{5, 1, NAN, 1})));
  CHECK(contains(error_of(solve), "d has an entry that is NaN or infinite, in row 3"));
  check(ILSSetConstraints(ils, c, distribute(Vector{5, 1, 1})));
  CHECK(contains(error_of(solve), "d has 3 entries but C has 4 rows"));
  check(ILSSetConstraints(ils, c, distribute(Vector{5, 1, 1, 1})));
  CHECK(relative_error(posed.solve(ils).x, {0, 1, 5}) < 1e-12);
}

TEST_CASE("Nearly dependent constraints are both met") {
  const double gap = GENERATE(0x1p-10, 0x1p-17, 0x1p-24);
  const Posed posed{{identity(3), {1, 2, 3}, {}, {}}};
  const Owner<ILS> ils = posed.solver();
  check(ILSSetConstraints(ils, distribute(Dense{{1, 1, 0}, {1, 1 + gap, 0}}), distribute(Vector{3, 3 + 7 * gap})));
  const Solved solved = posed.solve(ils);
  CAPTURE(gap, solved.message);
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(relative_error(solved.x, {-4, 7, 3}) < 1e-8);
}

TEST_CASE("A free network with a datum or with fixed values gets its errors and leverages from a factor") {
  constexpr int kSide = 14;
  constexpr int kColumns = kSide * kSide;
  const Owner<Mat> a = grid_gradient(kSide, false);
  const Dense dense = gather(a.get());
  const int fixed = GENERATE(0, 30);
  const bool has_datum = fixed == 0 || GENERATE(false, true);
  Dense c(fixed + (has_datum ? 1 : 0), kColumns);
  for (int i = 0; i < fixed; ++i) c(i, 6 * i) = 1;
  for (int i = 0; i < fixed; i += 2) c(i, 6 * i + 1) = -1;
  for (int j = 0; has_datum && j < kColumns; ++j) c(fixed, j) = 1;
  Random random(1);
  const Vector b = random_vector(dense.rows, random);
  const Dense inverse = constrained_inverse(transpose(dense) * dense, c);

  const Owner<ILS> ils = create_solver(GENERATE("", "-ils_layout reorder"));
  int solves = 0;
  const auto count = [](ILS, PetscInt done, PetscInt, void *total) {
    *static_cast<int *>(total) = static_cast<int>(done);
    return PetscErrorCode(PETSC_SUCCESS);
  };
  check(ILSVarianceMonitorSet(ils, count, &solves));
  check(ILSSetOperators(ils, a, nullptr));
  check(ILSSetConstraints(ils, distribute(c), nullptr));
  const Solved solved = solve_with(ils, b);
  CAPTURE(fixed, has_datum, solved.method);
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(relative_error(solved.x, inverse * (transpose(dense) * b)) < 1e-8);

  // The extrapolation from a factor is sure of six digits.
  check(ILSSetTolerances(ils, 1e-5, PETSC_DEFAULT));
  const Uncertainty found = uncertainty_of(ils, b, {}, solved.x);
  CHECK(found.variance == Approx(solved.objective / (dense.rows - kColumns + c.rows)).epsilon(1e-5));
  for (int j = 0; j < kColumns; ++j)
    CHECK(found.errors[j] == Approx(std::sqrt(found.variance * std::abs(inverse(j, j)))).epsilon(1e-7).margin(1e-7));
  const Owner<Vec> leverages = range_vector(a);
  check(ILSComputeLeverages(ils, leverages));
  const Dense hat = dense * inverse * transpose(dense);
  const Vector computed = gather(leverages.get());
  for (int i = 0; i < dense.rows; ++i) CHECK(computed[i] == Approx(hat(i, i)).margin(1e-7));
  CHECK(solves == 0);
}

}  // namespace ibs::test
