// Seeded combinations of all features, with every number that the solver gives judged in quadruple precision.
// IBS_TEST_PROBLEMS=10000 draws that many, and IBS_TEST_FIRST skips to one.
#include <cstdlib>
#include <map>

#include "petsc/text.h"
#include "solver_combinations/reference.h"
#include "support/catch.h"

namespace ibs::test {
namespace {

constexpr double kErrorOfX = 3e-8;
constexpr double kErrorOfStatistics = 1e-6;

/// A matrix and a solver that get several fits in turn.
class Draw {
 public:
  explicit Draw(int seed) : random_(seed) {
    const int n = chance("wide", 0.25) ? between(21, 28) : between(1, 9);
    const int m = chance("few rows", 0.07) ? between(1, n + 1) : between(n + 2, 3 * n + 25);
    a_ = random_matrix(m, n, random_, chance("holes", 0.5) ? uniform(0.15, 0.6) : 1);
    const double closeness = chance("ill-conditioned", 0.3) ? std::pow(10, -uniform(0, 4)) : 1;
    const bool is_dependent = n > 2 && chance("dependent", 0.25);
    units_.assign(n, 1);
    if (chance("units", 0.3))
      for (double &unit : units_) unit = std::ldexp(1, between(-10, 10));
    for (int i = 0; i < m; ++i) {
      a_(i, n - 1) = a_(i, 0) + closeness * a_(i, n - 1);
      for (int j = 0; j < n; ++j) a_(i, j) = on_grid(a_(i, j));
      if (is_dependent) a_(i, 1) = a_(i, 0) - 2 * a_(i, 2);
      for (int j = 0; j < n; ++j) a_(i, j) *= units_[j];
    }
    storage_ = chance("dense", 0.4) ? Storage::kDense : Storage::kSparse;
    min_norm = chance("minimum norm", is_dependent || m <= n ? 0.85 : 0.3);
    ils = create_solver(text("-ils_min_norm ", min_norm, chance("reordered", 0.3) ? " -ils_layout reorder" : ""));
    of_matrix_ = features;
  }

  /// Gives the solver the next fit.
  GeneralFit pose() {
    features = of_matrix_;
    const int n = a_.columns;
    Vector x = random_vector(n, random_);
    for (int j = 0; j < n; ++j) x[j] = on_grid(x[j], 10) / units_[j];
    GeneralFit fit{{{a_, a_ * x, {}, {}}, Vector(a_.rows, 1)}};
    const double noise = std::pow(10, uniform(-6, 2));
    for (double &entry : fit.posed.problem.b1) entry += noise * random_vector(1, random_)[0];
    draw_weights(fit.posed);
    if (chance("ridge", 0.3)) fit.posed.ridge = std::pow(10, uniform(-4, 2));
    if (fit.posed.ridge > 0 && chance("penalty", 0.5)) fit.penalty = small_integers(between(1, n + 1));
    if (chance("constraints", 0.4)) draw_constraints(fit, x);
    if (chance("clusters", 0.3))
      for (int i = 0; i < a_.rows; ++i) fit.clusters.push_back(between(0, a_.rows / 3));
    hand_over(fit);
    return fit;
  }

  int between(int least, int most) { return least + static_cast<int>(random_() % (most - least + 1)); }

  Owner<ILS> ils;
  bool min_norm = false;
  Vector b1;
  Vector b2;
  Dense twins;  // the rows that are in both A1 and A2
  std::vector<std::string> features;

 private:
  /// So that sums of such numbers are exact.
  static double on_grid(double value, int bits = 30) { return std::ldexp(std::round(std::ldexp(value, bits)), -bits); }
  double uniform(double least, double most) {
    return least + (most - least) * std::ldexp(static_cast<double>(random_()), -64);
  }
  bool chance(const char *feature, double probability) {
    const bool is_drawn = uniform(0, 1) < probability;
    if (is_drawn) features.emplace_back(feature);
    return is_drawn;
  }

  Dense small_integers(int rows) {
    Dense a = random_matrix(rows, a_.columns, random_, uniform(0.1, 1));
    for (int j = 0; j < a.columns; ++j)
      for (int i = 0; i < rows; ++i) a(i, j) = std::round(2 * a(i, j)) * units_[j];
    return a;
  }

  void draw_weights(Posed &posed) {
    const bool is_weighted = chance("weights", 0.5);
    const bool has_zeros = chance("zero weights", 0.3);
    for (double &weight : posed.weights) {
      if (is_weighted) weight = std::pow(10, uniform(-2, 2));
      if (has_zeros && uniform(0, 1) < 0.15) weight = 0;
    }
    if (a_.rows > 1 && posed.weights[0] != 0 && chance("heavy row", 0.1)) {
      posed.weights[between(1, a_.rows - 1)] = std::pow(10, uniform(10, 40));
    } else if (const int row = between(0, a_.rows - 1); posed.weights[row] > 0 && chance("true A2", 0.15)) {
      // A multiple of a row of A1, so that the null space stays as it is.
      const double factor = std::ldexp(1, std::ilogb(posed.weights[row]) / 2 + between(-3, 2)) * 0.75;
      posed.problem.a2 = Dense(1, a_.columns);
      for (int j = 0; j < a_.columns; ++j) posed.problem.a2(0, j) = factor * a_(row, j);
      posed.problem.b2 = random_vector(1, random_);
    }
  }

  void draw_constraints(GeneralFit &fit, const Vector &x) {
    fit.c = small_integers(between(1, std::max(1, a_.columns / 2)));
    if (chance("redundant", 0.3)) {
      Dense sum(1, fit.c.rows);
      for (double &entry : sum.values) entry = between(-1, 1);
      fit.c = stack(fit.c, sum * fit.c);
    }
    Vector moved = x;
    for (int j = 0; j < a_.columns; ++j) moved[j] += between(-2, 2) / units_[j];
    fit.d = fit.c * moved;
  }

  /// The solver is told of a row that does not count in one of two ways: by its weight, beside a NaN, or by a twin in
  /// A2.
  void hand_over(GeneralFit &fit) {
    auto [a1, first, a2, second] = fit.posed.problem;
    Vector weights = fit.posed.weights;
    twins = {};
    const bool by_twins = chance("twins", 0.5);
    for (int i = 0; i < a1.rows; ++i) {
      if (weights[i] != 0) continue;
      first[i] = by_twins ? 1e13 : NAN;
      if (!by_twins) a1(i, i % a1.columns) = NAN;
      if (!by_twins) continue;
      weights[i] = 1;
      Dense twin(1, a1.columns);
      for (int j = 0; j < a1.columns; ++j) twin(0, j) = a1(i, j);
      a2 = a2.rows > 0 ? stack(a2, twin) : twin;
      twins = twins.rows > 0 ? stack(twins, twin) : twin;
      second.push_back(first[i]);
    }
    const auto matrix = [&](const Dense &a) { return a.rows > 0 ? distribute(a, storage_) : Owner<Mat>(); };
    check(ILSSetOperators(ils, matrix(a1), matrix(a2)));
    check(ILSSetWeights(ils, weights == Vector(a1.rows, 1) ? Owner<Vec>() : distribute(weights)));
    check(ILSSetRidge(ils, fit.posed.ridge));
    check(ILSSetPenalty(ils, matrix(fit.penalty)));
    check(ILSSetConstraints(ils, matrix(fit.c), fit.c.rows > 0 ? distribute(fit.d) : Owner<Vec>()));
    b1 = first;
    b2 = second;
  }

  Random random_;
  Dense a_;
  Vector units_;
  Storage storage_ = Storage::kSparse;
  std::vector<std::string> of_matrix_;
};

using Counts = std::map<std::string, int>;

double largest_difference(const Vector &found, const Vector &expected, const Vector &units) {
  double largest = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const double error = std::isnan(found[i]) && std::isnan(expected[i]) ? 0 : std::abs(found[i] - expected[i]);
    if (error != 0) largest = std::isnan(error) ? HUGE_VAL : std::max(largest, error / units[i]);
  }
  return largest;
}

bool gave_numbers(ILS ils, const char *what, Counts &counts) {
  const char *message = nullptr;
  check(ILSGetVarianceMessage(ils, &message));
  ++counts[text(what, *message == '\0' ? "" : " refused")];
  return *message == '\0';
}

/// A variance that the constraints make zero is judged beside the others, and a robust one beside the classical one.
void judge_covariance(Draw &draw, const Truth &reference, const Dense &expected, ILSErrorType type, Vec clusters, Vec x,
                      Counts &counts) {
  const int n = expected.rows;
  const Owner<Vec> b1 = distribute(draw.b1);
  const Owner<Vec> b2 = draw.b2.empty() ? Owner<Vec>() : distribute(draw.b2);
  Vector roots(n);
  Vector units(n);
  for (int j = 0; j < n; ++j) roots[j] = std::sqrt(std::abs(expected(j, j)));
  for (int j = 0; j < n; ++j)
    units[j] = std::max({roots[j], 1e-5 * norm(roots) + 1e-14 * norm(reference.x),
                         0.1 * std::sqrt(std::abs(reference.objective * reference.inverse(j, j)))});
  const Owner<Vec> errors = like(x);
  check(ILSComputeRobustErrors(draw.ils, type, clusters, b1, b2, x, nullptr, errors));
  if (!gave_numbers(draw.ils, "standard errors", counts)) return;
  for (int j = 0; j < n; ++j) roots[j] = reference.undetermined[j] != 0 ? NAN : roots[j];
  CHECK(largest_difference(gather(errors.get()), roots, units) < kErrorOfStatistics);

  Owner<Mat> covariance;
  check(ILSComputeRobustCovariance(draw.ils, type, clusters, b1, b2, x, nullptr, covariance.out()));
  if (!gave_numbers(draw.ils, "covariance", counts)) return;
  Dense column(n, 1);
  column.values = units;
  CHECK(largest_difference(gather(covariance.get()).values, expected.values, (column * transpose(column)).values) <
        kErrorOfStatistics);
}

void judge_statistics(Draw &draw, const GeneralFit &fit, const Truth &reference, const Vector &solution,
                      Counts &counts) {
  const Owner<Vec> x = distribute(solution);
  const Owner<Vec> marks = like(x);
  PetscInt rank = 0;
  check(ILSComputeRank(draw.ils, &rank, marks));
  if (gave_numbers(draw.ils, "rank", counts)) {
    CHECK(rank == reference.rank);
    CHECK(gather(marks.get()) == reference.undetermined);
  }

  const Vector &weights = fit.posed.weights;
  const Owner<Vec> leverages = distribute(weights);
  check(ILSComputeLeverages(draw.ils, leverages));
  if (gave_numbers(draw.ils, "leverages", counts)) {
    Vector units = reference.leverages;
    for (double &unit : units) unit = std::max(std::abs(unit), 1.0);
    CHECK(largest_difference(gather(leverages.get()), reference.leverages, units) < kErrorOfStatistics);
  }

  const double freedom =
      static_cast<double>(weights.size() - std::count(weights.begin(), weights.end(), 0.0)) - reference.free_unknowns;
  if (freedom <= 0 || fit.posed.problem.a2.rows > 0) return;
  const auto type = static_cast<ILSErrorType>(draw.between(0, fit.clusters.empty() ? ILS_ERRORS_HC3 : ILS_ERRORS_HC1));
  CAPTURE(type);
  const bool is_classical = type == ILS_ERRORS_CLASSICAL && fit.clusters.empty();
  const Dense expected =
      is_classical ? reference.objective / freedom * reference.inverse : robust_covariance(fit, reference, type);
  const Owner<Vec> clusters =
      fit.clusters.empty() ? Owner<Vec>() : distribute(Vector(fit.clusters.begin(), fit.clusters.end()));
  judge_covariance(draw, reference, expected, type, clusters, x, counts);
}

/// Only a singular P excuses a NaN.
void judge_margin(Draw &draw, const GeneralFit &fit, bool is_regular, Counts &counts) {
  PetscReal margin = 0;
  check(ILSComputeMargin(draw.ils, &margin));
  if (is_regular) ++counts[std::isnan(margin) ? "margin refused" : "margin"];
  if (std::isnan(margin)) return;
  const double expected = margin_of(fit, draw.twins);
  if (expected != 1 && fit.c.rows > 0) ++counts["margin under constraints"];
  CAPTURE(margin, expected);
  CHECK(std::abs(margin - expected) <= kErrorOfStatistics * std::max(1.0, 1 - expected));
}

void judge(Draw &draw, Counts &counts) {
  const GeneralFit fit = draw.pose();
  const Truth reference = reference_of(fit);
  const Solved solved = solve_with(draw.ils, draw.b1, draw.b2);
  const bool is_regular = reference.rank == fit.posed.problem.a1.columns;
  CAPTURE(text(solved.objective, " for ", reference.objective, " of ", reference.size));
  CAPTURE(draw.features, solved.method, solved.message, solved.estimate, reference.rank, reference.smallest_pivot);
  const bool has_x = solved.status == ILS_MINIMIZER || solved.status == ILS_STATIONARY_POINT;
  const bool should_have_x = is_regular || (draw.min_norm && reference.is_definite);
  ++counts[has_x ? "solved" : should_have_x ? "refused" : "has no x"];
  if (solved.status == ILS_SINGULAR) CHECK_FALSE(should_have_x);
  if (!has_x) return;
  for (const std::string &feature : draw.features) ++counts[feature];
  REQUIRE(should_have_x);
  CHECK((solved.status == ILS_MINIMIZER) == reference.is_definite);
  CHECK(is_unique(draw.ils) == is_regular);
  CHECK(norm(difference(solved.x, reference.x)) <= kErrorOfX * norm(reference.x) + 1e-25);
  const double rounding = 1e-20 * std::pow(norm(fit.posed.problem.b1), 2);
  CHECK(std::abs(solved.objective - reference.objective) <= kErrorOfStatistics * reference.size + rounding);
  if (fit.c.rows > 0 && std::count(draw.features.begin(), draw.features.end(), "heavy row") == 0) {
    const Owner<Vec> multipliers = distribute(fit.d);
    check(ILSGetMultipliers(draw.ils, 0, multipliers));
    const double gradient_terms = norm(fit.posed.problem.a1.values) * std::sqrt(reference.size + 1e14 * rounding);
    CHECK(norm(difference(transpose(fit.c) * gather(multipliers.get()), reference.pull)) <=
          kErrorOfStatistics * (norm(reference.pull) + gradient_terms) + 1e-20);
  }
  if (reference.is_definite) judge_statistics(draw, fit, reference, solved.x, counts);
  judge_margin(draw, fit, is_regular, counts);
}

}  // namespace

TEST_CASE("No combination of features gives a wrong number") {
  const char *asked = std::getenv("IBS_TEST_PROBLEMS");
  const int ranks = size_of(PETSC_COMM_WORLD);
  const int problems = asked != nullptr ? std::atoi(asked) : ranks == 1 ? 600 : 120;
  Counts counts;
  const char *first = std::getenv("IBS_TEST_FIRST");
  for (int number = first != nullptr ? std::atoi(first) : 0; number < problems; ++number) {
    const int seed = 1000000 * ranks + number;
    Draw draw(seed);
    for (int turn = 0; turn < (number % 4 == 0 ? 3 : 1); ++turn) {
      CAPTURE(seed, turn);
      judge(draw, counts);
    }
  }
  std::string summary;
  for (const auto &[what, count] : counts) summary += text(what, ": ", count, "\n");
  if (asked != nullptr) WARN(summary);
  INFO(summary);
  CHECK(100 * counts["refused"] <= counts["solved"]);
  CHECK(100 * counts["margin refused"] <= counts["margin"]);
  for (const char *what : {"rank", "leverages", "standard errors", "covariance"})
    CHECK(10 * counts[text(what, " refused")] < counts[what]);
  for (const char *feature : {"constraints", "redundant", "penalty", "heavy row", "true A2", "twins", "dependent",
                              "wide", "reordered", "clusters", "margin under constraints"})
    CHECK(counts[feature] > 0);
}

}  // namespace ibs::test
