// Standard errors and the covariance, from each kind of factor and from solves.
#include <algorithm>

#include "solver_fit/posed.h"
#include "support/catch.h"

namespace ibs::test {
namespace {

PetscErrorCode count_solves(ILS /*ils*/, PetscInt done, PetscInt /*total*/, void *solves) {
  *static_cast<PetscInt *>(solves) = done;
  return PETSC_SUCCESS;
}

/// diag(L⁻¹) of the Laplacian on a k × k grid, from its eigenvectors, which are products of sines.
Vector inverse_diagonal_of_laplacian(int k) {
  const double step = std::acos(-1.0) / (k + 1);
  Dense squares(k, k);  // of entry i of the eigenvector p on a line
  Dense inverses(k, k);
  for (int p = 0; p < k; ++p) {
    for (int i = 0; i < k; ++i) {
      squares(i, p) = 2 * std::pow(std::sin((i + 1) * (p + 1) * step), 2) / (k + 1);
      inverses(i, p) = 1 / (4 - 2 * std::cos((i + 1) * step) - 2 * std::cos((p + 1) * step));
    }
  }
  return (squares * inverses * transpose(squares)).values;
}

}  // namespace

TEST_CASE("The standard error of a mean is what it is by hand") {
  // The squares about the mean 3 add up to 14, so the variance is 14/3, and that of the mean a quarter of it.
  const Posed posed{{Dense{{1}, {1}, {1}, {1}}, {1, 2, 3, 6}, {}, {}}};
  const Owner<ILS> ils = posed.solver();
  const Solved solved = posed.solve(ils);
  const Uncertainty found = uncertainty_of(ils, posed.problem.b1, {}, solved.x);
  CHECK(found.variance == Approx(14.0 / 3).epsilon(1e-14));
  CHECK(found.errors[0] == Approx(std::sqrt(14.0 / 12)).epsilon(1e-14));
  PetscReal objective = 0;
  check(ILSGetObjective(ils, &objective));
  CHECK(objective == solved.objective);
}

TEST_CASE("All standard errors come from a factor without a solve, and from solves where there is no memory") {
  const auto [k, options] = GENERATE(table<int, std::string>({{45, ""},
                                                              {45, "-ils_phat multigrid"},
                                                              {45, "-ils_mumps"},
                                                              {14, "-ils_phat band"},
                                                              {14, "-ils_phat dense"},
                                                              {7, "-ils_memory 1e-6"}}));
  const Owner<Mat> a = grid_gradient(k);
  const Owner<ILS> ils = create_solver(options);
  const Owner<Vec> errors = domain_vector(a);
  PetscInt solves = 0;
  check(ILSSetOperators(ils, a, nullptr));
  check(ILSVarianceMonitorSet(ils, count_solves, &solves));
  check(ILSComputeStandardErrors(ils, 4, nullptr, errors));
  Vector expected = inverse_diagonal_of_laplacian(k);
  for (double &entry : expected) entry = 2 * std::sqrt(entry);
  INFO(options);
  CHECK(relative_error(gather(errors), expected) < 1e-10);
  CHECK(solves == (contains(options, "memory") ? k * k : 0));
}

TEST_CASE("Chosen columns get their covariance, and the others no standard error") {
  Random random(1);
  Posed posed{{random_matrix(30, 7, random), random_vector(30, random), {}, {}}, Vector(30, 3)};
  posed.weights[5] = 0.1;
  const Owner<ILS> ils = posed.solver(GENERATE(Storage::kSparse, Storage::kDense));
  const Owner<IS> chosen = index_set({6, 1, 6, 3});
  const Dense inverse = solve(posed.s(), identity(7));
  const Dense picks{{0, 1, 0, 0, 0, 0, 0}, {0, 0, 0, 1, 0, 0, 0}, {0, 0, 0, 0, 0, 0, 1}};
  Owner<Mat> covariance;
  check(ILSComputeCovariance(ils, 2, chosen, covariance.out()));
  CHECK(relative_error(gather(covariance).values, (2.0 * picks * inverse * transpose(picks)).values) < 1e-12);

  const Uncertainty found = uncertainty_of(ils, posed.problem.b1, {}, posed.solve(ils).x, chosen);
  CHECK(found.errors[3] == Approx(std::sqrt(found.variance * inverse(3, 3))).epsilon(1e-12));
  CHECK(std::count_if(found.errors.begin(), found.errors.end(), [](double error) { return std::isnan(error); }) == 4);
}

TEST_CASE("Where standard errors have no meaning, the message says why") {
  const Dense line{{1, 0}, {1, 1}, {1, 2}, {1, 3}};
  const Vector b{1, 3, 2, 5};
  const auto [posed, reason] = GENERATE_COPY(table<Posed, std::string>(
      {{{{line, b, {}, {}}, {1, 1, -0.01, 1}}, "negative"},
       {{{line, b, Dense{{1, 2}}, {2.5}}}, "negative"},  // the row is repeated, but with another b
       {{{line, b, {}, {}}, {1, 0, 0, 1}}, "no degrees of freedom"}}));
  const Owner<ILS> ils = posed.solver(Storage::kSparse, "-ils_min_norm");
  const Solved solved = posed.solve(ils);
  const Uncertainty found = uncertainty_of(ils, b, posed.problem.b2, solved.x);
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(std::isnan(found.variance));
  CHECK(std::isnan(found.errors[1]));
  CHECK(contains(found.message, reason));
}

TEST_CASE("A slope beside collinear dummies keeps its standard error under the minimum norm") {
  const Dense regular{{1, 0, 0}, {1, 0, 1}, {0, 1, 2}, {0, 1, 4}, {0, 1, 5}};
  const Dense collinear{{1, 0, 0, 1}, {1, 0, 1, 1}, {0, 1, 2, 1}, {0, 1, 4, 1}, {0, 1, 5, 1}};
  const Vector b{1, 3, 2, 5, 4};
  const Posed posed{{collinear, b, {}, {}}};
  const Owner<ILS> ils = posed.solver(Storage::kSparse, "-ils_min_norm");
  const Vector x = posed.solve(ils).x;
  const Uncertainty found = uncertainty_of(ils, b, {}, x);
  const Posed without{{regular, b, {}, {}}};
  const double variance = without.objective(least_squares(regular, b)) / 2;
  CHECK(found.errors[2] == Approx(standard_errors_by_lapack(without.s(), variance)[2]).epsilon(1e-12));
  for (const int j : {0, 1, 3}) CHECK(std::isnan(found.errors[j]));

  check(ILSSetMinNorm(ils, PETSC_FALSE));
  CHECK(contains(uncertainty_of(ils, b, {}, x).message, "not determined"));
}

}  // namespace ibs::test
