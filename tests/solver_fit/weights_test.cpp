// Weights, the ridge term and noise levels, alone and in every combination with the other options.
#include <algorithm>
#include <cstdlib>

#include "solver_fit/posed.h"
#include "support/catch.h"

namespace ibs::test {
namespace {

enum class Weights { kNone, kPositive, kSomeZero, kSomeNegative };
enum class Rank { kFull, kDependent, kWide };

struct Combination {
  Weights weights;
  Rank rank;
  int ridge;  // none, on all columns, or on all but the first
  bool removes_rows;
  bool min_norm;
  Storage storage;
};

constexpr int kCombinations = 4 * 3 * 3 * 2 * 2;

Combination combination(int number, int seed) {
  int rest = number;
  const auto next = [&](int choices) { return std::exchange(rest, rest / choices) % choices; };
  Combination chosen{
      static_cast<Weights>(next(4)), static_cast<Rank>(next(3)), next(3), next(2) == 1, next(2) == 1, {}};
  chosen.storage = static_cast<Storage>((number + number / 12 + seed) % 3);
  return chosen;
}

Posed seeded_fit(const Combination &chosen, Random &random) {
  constexpr int kColumns = 9;
  const int rows = chosen.rank == Rank::kWide ? 7 : 40;
  Posed posed{{random_matrix(rows, kColumns, random), random_vector(rows, random), {}, {}}};
  auto &[a, b, a2, b2] = posed.problem;
  for (int i = 0; i < rows && chosen.rank == Rank::kDependent; ++i) {
    a(i, 3) = 0.3 * a(i, 0) - 2 * a(i, 7);
    a(i, 5) = 0;
  }
  if (chosen.weights != Weights::kNone) {
    posed.weights = random_vector(rows, random);
    for (double &weight : posed.weights) weight = std::exp(weight);
    posed.weights[0] = 1;
    if (chosen.weights == Weights::kSomeZero) posed.weights[2] = posed.weights[rows - 1] = 0;
  }
  if (chosen.weights == Weights::kSomeNegative) {
    // A multiple of a heavier row, so that there still is a minimizer.
    for (int j = 0; j < kColumns; ++j) a(4, j) = 0.5 * a(1, j);
    posed.weights[4] = -0.7 * posed.weights[1];
  }
  if (chosen.removes_rows) {
    a2 = Dense(1, kColumns);
    for (int j = 0; j < kColumns; ++j) a2(0, j) = a(0, j);
    b2 = {b[0]};
  }
  if (chosen.ridge > 0) posed.ridge = 0.3;
  if (chosen.ridge == 2) posed.unpenalized = {0};
  return posed;
}

/// Whole-number weights and a whole-number ridge as repeated rows, which round nothing.
IlsProblem with_repeated_rows(const Posed &posed) {
  const auto &[a, b, a2, b2] = posed.problem;
  IlsProblem repeated{Dense(0, a.columns), {}, Dense(0, a.columns), {}};
  for (int i = 0; i < a.rows; ++i) {
    Dense row(1, a.columns);
    for (int j = 0; j < a.columns; ++j) row(0, j) = a(i, j);
    for (int copy = 0; copy < posed.weights[i]; ++copy) {
      repeated.a1 = stack(repeated.a1, row);
      repeated.b1.push_back(b[i]);
    }
  }
  return repeated;
}

}  // namespace

TEST_CASE("A weighted mean with a ridge is what it is by hand") {
  // (1·1 + 2·4 − 0.5·2)/(1 + 2 − 0.5 + 1.5) = 2
  const Posed posed{{Dense{{1}, {1}, {1}, {1}}, {1, 4, 2, 1e30}, {}, {}}, {1, 2, -0.5, 0}, 1.5};
  const Solved solved = posed.solve(posed.solver(GENERATE(Storage::kSparse, Storage::kDense)));
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(solved.x[0] == Approx(2).epsilon(1e-14));
  CHECK(solved.objective == Approx(1 + 2 * 4 + 1.5 * 4).epsilon(1e-14));
}

TEST_CASE("Every combination of the options agrees with LAPACK") {
  const char *asked = std::getenv("IBS_TEST_SEEDS");  // NOLINT(concurrency-mt-unsafe): there is one thread
  const int seeds = asked != nullptr ? static_cast<int>(std::strtol(asked, nullptr, 10)) : 1;
  for (int trial = 0; trial < seeds * kCombinations; ++trial) {
    Random random(trial);
    const Combination chosen = combination(trial % kCombinations, trial / kCombinations);
    const Posed posed = seeded_fit(chosen, random);
    const Owner<ILS> ils = posed.solver(chosen.storage, chosen.min_norm ? "-ils_min_norm" : "");
    const Solved solved = posed.solve(ils);
    INFO("trial " << trial << ": " << solved.method << "; " << solved.message);
    const bool is_regular = chosen.rank == Rank::kFull || chosen.ridge > 0;
    CHECK(is_unique(ils) == is_regular);
    if (!is_regular && !chosen.min_norm) {
      CHECK(solved.status == ILS_SINGULAR);
      CHECK(contains(solved.message, "-ils_min_norm"));
      continue;
    }
    const Vector x = shortest_solution(posed.s(), posed.c());
    CHECK(solved.status == ILS_MINIMIZER);
    CHECK(relative_error(solved.x, x) <= std::max(10 * solved.estimate, 1e-11));
    CHECK(solved.objective == Approx(posed.objective(x)).epsilon(1e-8).margin(1e-12));

    const Uncertainty found = uncertainty_of(ils, posed.problem.b1, posed.problem.b2, solved.x);
    const int counted =
        posed.problem.a1.rows - (chosen.weights == Weights::kSomeZero ? 2 : 0) - (chosen.removes_rows ? 1 : 0);
    if (!is_regular) continue;  // the test of all combinations judges the errors of a singular fit
    const int freedom = counted - posed.problem.a1.columns;
    const bool has_meaning = freedom > 0 && chosen.weights != Weights::kSomeNegative;
    CHECK(found.message.empty() == has_meaning);
    if (has_meaning) {
      CHECK(relative_error(found.errors, standard_errors_by_lapack(posed.s(), posed.objective(x) / freedom)) < 1e-10);
    } else {
      CHECK(std::all_of(found.errors.begin(), found.errors.end(), [](double error) { return std::isnan(error); }));
    }
  }
}

TEST_CASE("The estimate holds for the weights as given, at a high condition and a large residual") {
  const double condition = GENERATE(1e5, 1e8);
  Random random(3);
  Posed posed{seeded_problem(40, 0, 6, condition, 1, random)};
  for (int i = 0; i < 40; ++i) posed.weights.push_back(2 + i % 2);
  // b is the residual of a fit plus A times ones, so x is small against what the rounding of a root would move it by.
  const Vector fitted = posed.problem.a1 * exact_solution(with_repeated_rows(posed));
  posed.problem.b1 = difference(difference(posed.problem.b1, fitted), posed.problem.a1 * Vector(6, -1));
  const Vector exact = exact_solution(with_repeated_rows(posed));
  Vector roots = posed.weights;
  for (double &root : roots) root = std::sqrt(root);
  const IlsProblem rounded{
      diagonal_matrix(roots) * posed.problem.a1, diagonal_matrix(roots) * posed.problem.b1, {}, {}};
  REQUIRE(relative_error(exact_solution(rounded), exact) > 10 * 1e-11);  // more than the estimate below could excuse

  const Solved solved = posed.solve(posed.solver(GENERATE(Storage::kSparse, Storage::kDense), "-ils_rtol 1e-11"));
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(relative_error(solved.x, exact) <= 10 * solved.estimate);
}

TEST_CASE("Weights and data near the ends of the range of a double change only the scale") {
  const auto [of_data, of_weights] = GENERATE(std::pair{1e150, 1e-100}, std::pair{1.0, 1e250}, std::pair{1e-140, 1.0});
  Random random(4);
  Posed posed = seeded_fit({Weights::kSomeNegative, Rank::kFull, 1, false, false, {}}, random);
  const Vector x = solve(posed.s(), posed.c());
  const double objective = posed.objective(x);
  posed.problem.a1 = of_data * posed.problem.a1;
  for (double &entry : posed.problem.b1) entry *= of_data;
  for (double &weight : posed.weights) weight *= of_weights;
  posed.ridge *= of_data * of_weights * of_data;
  const Solved solved = posed.solve(posed.solver());
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(relative_error(solved.x, x) < 1e-8);
  CHECK(solved.objective / of_data / of_weights / of_data == Approx(objective).epsilon(1e-8));
}

TEST_CASE("Weights and a matrix that change in place are seen, and so is their removal") {
  Random random(5);
  Posed posed = seeded_fit({Weights::kPositive, Rank::kFull, 0, false, false, {}}, random);
  const Owner<ILS> ils = posed.solver(GENERATE(Storage::kSparse, Storage::kDense));
  const Owner<Vec> weights = distribute(posed.weights);
  check(ILSSetWeights(ils, weights));
  const auto error = [&] { return relative_error(posed.solve(ils).x, solve(posed.s(), posed.c())); };
  for (const double changed : {7.0, 0.0, -0.01, 3.0}) {
    posed.weights[39] = changed;
    assign(weights, posed.weights);
    CHECK(error() < 1e-8);
  }
  Mat a1 = nullptr;
  check(ILSGetOperators(ils, &a1, nullptr));
  check(MatScale(a1, 3));
  posed.problem.a1 = 3.0 * posed.problem.a1;
  CHECK(error() < 1e-8);
  check(ILSSetWeights(ils, nullptr));
  posed.weights.clear();
  CHECK(error() < 1e-8);
}

TEST_CASE("A large operator that gives only products takes weights and a ridge") {
  constexpr int kSize = 2100;  // above that up to which its entries are computed
  Owner<Mat> twice;
  check(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, kSize, kSize, nullptr, twice.out()));
  const auto product = [](Mat, Vec x, Vec y) { return VecAXPBY(y, 2, 0, x); };
  check(set_shell_operation(twice, MATOP_MULT, +product));
  check(set_shell_operation(twice, MATOP_MULT_TRANSPOSE, +product));
  Vector weights(kSize);
  Vector x(kSize);
  for (int i = 0; i < kSize; ++i) {
    weights[i] = i % 4 - 1;
    x[i] = 2 * weights[i] / (4 * weights[i] + 5);
  }
  const Owner<ILS> ils = create_solver("-ils_ridge 5");
  check(ILSSetOperators(ils, twice, nullptr));
  check(ILSSetWeights(ils, distribute(weights)));
  const Solved solved = solve_with(ils, Vector(kSize, 1));
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK(contains(solved.method, "diagonal"));
  CHECK(relative_error(solved.x, x) < 1e-7);
}

TEST_CASE("A block solve and the margin see the weights") {
  Random random(6);
  const Posed posed = seeded_fit({Weights::kSomeNegative, Rank::kFull, 2, false, false, {}}, random);
  const Owner<ILS> ils = posed.solver(Storage::kSparse, "-pc_type ibs4");
  const Solved solved = posed.solve(ils);
  CHECK(contains(solved.method, "ibs4"));
  CHECK(relative_error(solved.x, solve(posed.s(), posed.c())) < 1e-5);
  // With one negative row a, the margin is det S/det P = 1/(1 + |w| aᵀS⁻¹a).
  Vector row(posed.problem.a1.columns);
  for (std::size_t j = 0; j < row.size(); ++j) row[j] = posed.problem.a1(4, static_cast<int>(j));
  PetscReal margin = 0;
  check(ILSComputeMargin(ils, &margin));
  CHECK(margin == Approx(1 / (1 - posed.weights[4] * dot_product(row, solve(posed.s(), row)))).epsilon(1e-7));
}

TEST_CASE("Total least squares with noise levels and weights is the SVD of the scaled data") {
  Random random(7);
  const Dense data = random_matrix(30, 4, random) * Dense{{1, 0, 0, 1}, {0, 1, 0, -2}, {0, 0, 1, 3}, {0, 0, 0, 0.2}};
  const Vector noise = GENERATE(Vector{0.5, 3, 1, 0.1}, Vector{2e-9, 0, 1e-9, 5e-9}, Vector{1, 2, 3, 0});
  Vector weights(30);
  Vector roots(30);
  for (int i = 0; i < 30; ++i) roots[i] = std::sqrt(weights[i] = i % 4);
  // σ² is the least eigenvalue of the pencil of [A b]ᵀW[A b] and N², so 1/σ is the largest singular value of
  // N V Σ⁻¹. That also holds where N has zeros.
  const Svd parts = svd(diagonal_matrix(roots) * data);
  Vector inverses = parts.values;
  for (double &value : inverses) value = 1 / value;
  const Dense whitening = transpose(parts.vt) * diagonal_matrix(inverses);
  const Svd pencil = svd(diagonal_matrix(noise) * whitening);
  const Dense vectors = whitening * transpose(pencil.vt);
  const Vector expected{-vectors(0, 0) / vectors(3, 0), -vectors(1, 0) / vectors(3, 0), -vectors(2, 0) / vectors(3, 0)};

  const Owner<ILS> ils = create_solver();
  const Owner<Mat> a = distribute(data * Dense{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}, Storage::kDense);
  const Owner<Vec> x = domain_vector(a);
  PetscReal sigma = 0;
  ILSStatus status = ILS_NOT_CONVERGED;
  check(ILSSetWeights(ils, distribute(weights)));
  check(ILSSetColumnNoise(ils, distribute(Vector(noise.begin(), noise.end() - 1)), noise.back()));
  check(ILSSolveTLS(ils, a, distribute(data * Vector{0, 0, 0, 1}), nullptr, x, &sigma));
  check(ILSGetStatus(ils, &status));
  CHECK(status == ILS_MINIMIZER);
  CHECK(relative_error(gather(x), expected) < 1e-8);
  CHECK(sigma * pencil.values[0] == Approx(1).epsilon(1e-8));
}

TEST_CASE("Residuals are unweighted, for both blocks") {
  const Posed posed{{Dense{{1, 0}, {0, 1}, {1, 1}}, {1, 2, 4}, Dense{{2, 1}}, {7}}, {5, 0, 2}};
  const Owner<Vec> r1 = distribute(posed.problem.b1);
  const Owner<Vec> r2 = distribute(Vector{0});
  check(ILSComputeResiduals(posed.solver(), r1, distribute(posed.problem.b2), distribute(Vector{3, -1}), r1, r2));
  CHECK(gather(r1) == Vector{-2, 3, 2});
  CHECK(gather(r2) == Vector{2});
}

TEST_CASE("A fit that is posed wrongly gets one message, and the solver works afterwards") {
  const Posed posed{{Dense{{1, 0}, {0, 1}, {1, 1}}, {1, 2, 4}, {}, {}}};
  const Owner<ILS> ils = posed.solver();
  const Owner<Mat> a = distribute(posed.problem.a1);
  const Owner<Vec> b = distribute(posed.problem.b1);
  const Owner<Vec> x = domain_vector(a);
  const auto of_solve = [&] { return error_of([&] { return ILSSolve(ils, b, nullptr, x); }); };
  const auto of_tls = [&] { return error_of([&] { return ILSSolveTLS(ils, a, b, nullptr, x, nullptr); }); };
  check(ILSSetWeights(ils, distribute(Vector{1, 1, HUGE_VAL})));
  CHECK(contains(of_solve(), "weight of row 3"));
  check(ILSSetWeights(ils, distribute(Vector{1, 1})));
  CHECK(contains(of_solve(), "has 2 entries but A1 has 3 rows"));
  check(ILSSetWeights(ils, distribute(Vector{1, -1, 1})));
  CHECK(contains(of_tls(), "negative weights"));
  check(ILSSetWeights(ils, nullptr));

  CHECK(contains(error_of([&] { return ILSSetRidge(ils, -1); }), "-ils_ridge must be"));
  check(ILSSetRidge(ils, 1));
  check(ILSSetUnpenalizedColumns(ils, index_set({2})));
  CHECK(contains(of_solve(), "Unpenalized column 2 is not among the 2"));
  check(ILSSetRidge(ils, 0));

  check(ILSSetColumnNoise(ils, distribute(Vector{1, -1}), 1));
  CHECK(contains(of_tls(), "noise"));
  check(ILSSetColumnNoise(ils, distribute(Vector{0, 0}), 0));
  CHECK(contains(of_tls(), "all exact"));
  CHECK(relative_error(posed.solve(ils).x, {4.0 / 3, 7.0 / 3}) < 1e-12);
}

}  // namespace ibs::test
