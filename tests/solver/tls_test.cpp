#include <cmath>

#include "solver/fixture/fixture.h"
#include "support/catch.h"

namespace ibs::test {
namespace {

struct Fit {
  double sigma;
  Vector x;
};

Fit fit_by_svd(Dense a, const Vector &b) {
  a.values.insert(a.values.end(), b.begin(), b.end());
  const int n = a.columns++;
  const Svd parts = svd(a);
  Fit fit{parts.values[n], Vector(n)};
  for (int j = 0; j < n; ++j) fit.x[j] = -parts.vt(n, j) / parts.vt(n, n);
  return fit;
}

}  // namespace

TEST_CASE("Total least squares finds Pearson's line") {
  const Vector x{0, .9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4};
  Dense a(10, 2);
  for (int i = 0; i < 10; ++i) {
    a(i, 0) = 1;
    a(i, 1) = x[i];
  }
  const Solved solved = solve_tls(distribute(a, GENERATE(Storage::kSparse, Storage::kDense)),
                                  {5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5}, {0});
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(solved.sigma == Approx(0.78649396656).epsilon(1e-10));
  CHECK(relative_error(solved.x, {5.78404377, -0.5455612}) < 1e-8);
}

TEST_CASE("Total least squares finds a line far from the origin") {
  const auto fit = [](double origin) {
    Dense a(6, 2);
    for (int i = 0; i < 6; ++i) {
      a(i, 0) = 1;
      a(i, 1) = origin + i;
    }
    return solve_tls(distribute(a), {0.2, 0.9, 2.4, 2.8, 4.3, 4.7}, {0});
  };
  constexpr double kTimestamp = 1.7e9;
  const Solved near = fit(0);
  const Solved far = fit(kTimestamp);
  CHECK(far.status == ILS_MINIMIZER);
  CHECK(far.sigma == Approx(near.sigma).epsilon(1e-7));
  CHECK(relative_error(far.x, {near.x[0] - kTimestamp * near.x[1], near.x[1]}) < 1e-7);
}

TEST_CASE("Total least squares agrees with the SVD from no noise to nothing but noise") {
  const std::string options = GENERATE("", "-ils_phat diagonal", "-ils_phat cholesky");
  for (int seed = 0; seed < 6; ++seed) {
    Random random(seed);
    for (const double noise : {0.0, 1e-9, 1e-2, 1.0, 1e3, HUGE_VAL}) {
      const int n = 1 + static_cast<int>(random() % 14);
      const Dense a = std::pow(10, seed - 2) * seeded_problem(3 * n + 2, 0, n, seed % 2 == 0 ? 3 : 100, 1, random).a1;
      Vector b = random_vector(a.rows, random);
      const Vector signal = a * random_vector(n, random);
      const double level = noise * norm(signal) / norm(b);
      for (int i = 0; i < a.rows; ++i) b[i] = std::isinf(noise) ? b[i] : signal[i] + level * b[i];
      const Fit expected = fit_by_svd(a, b);
      const Solved solved = solve_tls(distribute(a), b, {}, options);
      CAPTURE(options, seed, noise, n, solved.message, solved.iterations, solved.estimate, norm(expected.x));
      // Beyond this length of x, the gap between the two least singular values nears the rounding error.
      if (norm(expected.x) < 1e3) CHECK(solved.status == ILS_MINIMIZER);
      CHECK(solved.sigma == Approx(expected.sigma).epsilon(1e-7).margin(1e-14 * norm(b)));
      CHECK(relative_error(solved.x, expected.x) <= 10 * solved.estimate + 1e-13 * (1 + norm(expected.x)));
    }
  }
}

TEST_CASE("Total least squares on a mesh agrees with the SVD") {
  Random random(1);
  const Owner<Mat> a = grid_gradient(12);
  Vector b = times(a, random_vector(144, random));
  for (double &entry : b) entry += 0.5 * random_vector(1, random)[0];
  const Fit expected = fit_by_svd(gather(a), b);
  const Solved solved = solve_tls(a, b, {}, GENERATE("", "-ils_phat multigrid"));
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(solved.sigma == Approx(expected.sigma).epsilon(1e-9));
  CHECK(relative_error(solved.x, expected.x) < 1e-7);
}

TEST_CASE("Total least squares bears a small gap with many unknowns") {
  // For A = [I; 0] and b = (1, ..., 1, β), x is constant at 1/t, where t = 1 − σ² solves t² + (β² + n − 1) t = n.
  constexpr int kUnknowns = 30000;
  const double beta = GENERATE(4e5, 5e5);
  Vector b(kUnknowns, 1);
  b.push_back(beta);
  const double middle = beta * beta + kUnknowns - 1;
  const double t = 2 * kUnknowns / (middle + std::sqrt(middle * middle + 4 * kUnknowns));
  const Solved solved = solve_tls(scaled_identity(kUnknowns, 1, 1), b);
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(relative_error(solved.x, Vector(kUnknowns, 1 / t)) <= 10 * solved.estimate);
}

TEST_CASE("Total least squares does not depend on a common scale") {
  Random random(2);
  const Dense a = random_matrix(12, 3, random);
  Vector b = random_vector(12, random);
  const Fit expected = fit_by_svd(a, b);
  const double scale = GENERATE(1e-7, 1e150, 1e-150);
  for (double &entry : b) entry *= scale;
  const Solved solved = solve_tls(distribute(scale * a), b);
  CHECK(solved.sigma / scale == Approx(expected.sigma).epsilon(1e-9));
  CHECK(relative_error(solved.x, expected.x) < 1e-7);
}

TEST_CASE("Total least squares with only exact columns is least squares") {
  Random random(3);
  const Dense a = random_matrix(9, 2, random);
  const Vector b = random_vector(9, random);
  const Solved solved = solve_tls(distribute(a), b, {0, 1});
  const Vector expected = least_squares(a, b);
  CHECK(relative_error(solved.x, expected) < 1e-10);
  CHECK(solved.sigma == Approx(norm(difference(b, a * expected))));
}

TEST_CASE("Total least squares says why there is no answer") {
  const std::string options = GENERATE("", "-ils_phat diagonal");
  const auto outcome = [&](const Dense &a, const Vector &b) {
    const Solved solved = solve_tls(distribute(a), b, {}, options);
    return solved.status == ILS_SINGULAR ? solved.message : "status " + std::to_string(solved.status);
  };
  CHECK(contains(outcome({{2, 0}, {0, 1}, {0, 0}}, {1, 0, 3}), "no total least squares solution"));
  CHECK(contains(outcome({{1, 0}, {0, 1}, {0, 0}}, {0, 0, 1}), "no unique one"));
  CHECK(contains(outcome({{1, 2}, {2, 4}, {3, 6}}, {1, 0, 3}), "linearly dependent"));
  CHECK(contains(error_of([] { return boundary([] {
                                 solve_tls(distribute(identity(2)), {1, 1}, {2});
                               }); }),
                 "Exact column 2"));
}

}  // namespace ibs::test
