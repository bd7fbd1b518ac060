// The leverages from each kind of factor and from none, and what follows from them.
#include <numeric>

#include "solver_fit/posed.h"
#include "support/catch.h"

namespace ibs::test {
namespace {

struct Found {
  Vector values;
  double error = NAN;
  int solves = 0;
};

Found leverages_of(ILS ils, Mat a) {
  Found found;
  const auto count = [](ILS, PetscInt done, PetscInt, void *solves) {
    *static_cast<int *>(solves) = static_cast<int>(done);
    return PetscErrorCode(PETSC_SUCCESS);
  };
  const Owner<Vec> leverages = range_vector(a);
  check(ILSVarianceMonitorSet(ils, count, &found.solves));
  check(ILSComputeLeverages(ils, leverages));
  check(ILSVarianceMonitorSet(ils, nullptr, nullptr));
  check(ILSGetLeverageError(ils, &found.error));
  found.values = gather(leverages.get());
  return found;
}

}  // namespace

TEST_CASE("Each kind of factor gives the leverages that LAPACK does") {
  const std::string kind = GENERATE("band", "cholesky", "dense", "qr");
  const bool is_scattered = GENERATE(false, true);  // which puts a factor on several ranks on the first one
  constexpr int kColumns = 151;
  const int stride = is_scattered && kind != "band" ? 47 : 1;
  const Owner<Mat> a = sparse_matrix(3 * kColumns, kColumns, [&](int i, const auto &set) {
    const int j = i / 3;
    set(j * stride % kColumns, 1 + i % 5);
    if (j + 1 + i % 3 < kColumns) set((j + 1 + i % 3) * stride % kColumns, -1 - i % 2);
  });
  Posed posed{{gather(a.get()), Vector(3 * kColumns, 1.0), {}, {}}, Vector(3 * kColumns), 0.25};
  for (std::size_t i = 0; i < posed.weights.size(); ++i) posed.weights[i] = static_cast<double>(i % 7);
  const Owner<ILS> ils = posed.solver(Storage::kSparse, "-ils_layout keep -ils_phat " + kind);
  CHECK(posed.solve(ils).status == ILS_MINIMIZER);
  const Found found = leverages_of(ils, a);
  const Dense hat = posed.w() * posed.problem.a1 * solve(posed.s(), transpose(posed.problem.a1));
  double error = 0;
  for (int i = 0; i < hat.rows; ++i) error = std::max(error, std::abs(found.values[i] - hat(i, i)));
  CAPTURE(kind, stride);
  CHECK(error < 1e-12);
  CHECK((found.error == 0 && found.solves == 0));
}

TEST_CASE("Without a factor the leverages are an estimate, which keeps to its stated error") {
  const Owner<Mat> a = grid_gradient(48);
  const Owner<ILS> exact = create_solver("-ils_ridge 0.5");
  const Owner<ILS> starved = create_solver("-ils_ridge 0.5 -ils_memory 1e-6");
  for (ILS ils : {exact.get(), starved.get()}) check(ILSSetOperators(ils, a, nullptr));
  const Found truth = leverages_of(exact, a);
  const Found estimate = leverages_of(starved, a);
  CHECK(truth.error == 0);
  CHECK(estimate.error == Approx(0.1));
  CHECK(relative_error(estimate.values, truth.values) == Approx(estimate.error).epsilon(0.3));
}

TEST_CASE("The residual of leaving one out is that of a fit without the row") {
  Random random(2);
  Posed posed{{random_matrix(12, 3, random), random_vector(12, random), {}, {}},
              {1, 2, 3, 0, 1, 2, 3, 1, 1, 2, 3, 1},
              GENERATE(0.0, 0.7)};
  const Owner<ILS> ils = posed.solver(Storage::kDense);
  const Vector x = posed.solve(ils).x;
  const Owner<Vec> b = distribute(posed.problem.b1);
  const Owner<Vec> leverages = like(b);
  const Owner<Vec> standardized = like(b);
  const Owner<Vec> left_out = like(b);
  PetscReal unknowns = 0;
  PetscReal gcv = 0;
  check(ILSComputeLeverages(ils, leverages));
  check(ILSComputeDiagnostics(ils, b, nullptr, distribute(x), leverages, standardized, left_out, &unknowns, &gcv));

  const Vector h = gather(leverages.get());
  const Vector r = difference(posed.problem.b1, posed.problem.a1 * x);
  const double squares = dot_product(r, posed.w() * r);
  const Dense influence = solve(posed.s(), posed.s() - posed.penalty());
  CHECK(unknowns == Approx(influence(0, 0) + influence(1, 1) + influence(2, 2)).epsilon(1e-12));
  CHECK(gcv == Approx(11 * squares / std::pow(11 - unknowns, 2)).epsilon(1e-12));
  const Vector found = gather(left_out.get());
  const Vector scaled = gather(standardized.get());
  for (int i = 0; i < 12; ++i) {
    Posed without = posed;
    without.weights[i] = 0;
    CHECK(found[i] ==
          Approx(posed.problem.b1[i] - (posed.problem.a1 * solve(without.s(), without.c()))[i]).epsilon(1e-10));
    CHECK(scaled[i] ==
          Approx(r[i] * std::sqrt(posed.weights[i] * (11 - unknowns) / squares / (1 - h[i]))).epsilon(1e-10));
  }
}

TEST_CASE("Of two equal rows, the one that A2 and b2 take out has the leverage 0") {
  const Posed posed{{Dense{{1}, {1}, {1}}, {1, 5, 2}, Dense{{1}}, {5}}};
  const Owner<ILS> ils = posed.solver();
  CHECK(posed.solve(ils).x[0] == Approx(1.5));
  CHECK(relative_error(leverages_of(ils, distribute(posed.problem.a1)).values, {0.5, 0, 0.5}) < 1e-14);
}

TEST_CASE("A given variance has a covariance also with a true A2") {
  const Posed posed{{Dense{{1, 0}, {1, 1}, {1, 2}, {1, 3}}, {1, 3, 2, 5}, Dense{{0.5, 0.25}}, {1}}};
  const Owner<ILS> ils = posed.solver();
  Owner<Mat> covariance;
  check(ILSComputeCovariance(ils, 3, nullptr, covariance.out()));
  CHECK(relative_error(gather(covariance.get()).values, solve(posed.s(), identity(2, 3)).values) < 1e-13);
}

}  // namespace ibs::test
