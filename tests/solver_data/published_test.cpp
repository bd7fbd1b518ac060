// The solver on public data, against certified values, published figures and LAPACK.
#include <ibs/io.h>

#include <cmath>
#include <fstream>
#include <iterator>
#include <sstream>

#include "solver_fit/posed.h"
#include "support/catch.h"

namespace ibs::test {
namespace {

Owner<Mat> read_matrix(const std::string &name) {
  Owner<Mat> a;
  check(IBSMatRead(PETSC_COMM_WORLD, data_path(name + ".mtx").c_str(), a.out()));
  return a;
}

Vector read_vector(const std::string &name) { return gather(read_matrix(name)).values; }

const std::vector<std::string> kRegressions{"Norris",   "Pontius",  "NoInt1",   "NoInt2",   "Filip",   "Longley",
                                            "Wampler1", "Wampler2", "Wampler3", "Wampler4", "Wampler5"};

struct Regression {
  Dense a;
  Vector b;
  Vector certified;
  Vector deviations;
};

/// NIST's files certify B0, B1, ... before line 61, and list y and the predictors from there on.
Regression read_regression(const std::string &name) {
  constexpr int kFirstDataLine = 61;
  std::ifstream file(data_path("nist/" + name + ".dat"));
  Regression regression;
  std::vector<int> terms;
  std::vector<Vector> rows;
  std::string line;
  for (int number = 1; std::getline(file, line); ++number) {
    std::istringstream words(line);
    char letter = 0;
    int term = 0;
    double value = 0;
    double deviation = 0;
    if (number >= kFirstDataLine) {
      const Vector row{std::istream_iterator<double>(words), {}};
      if (!row.empty()) rows.push_back(row);
    } else if (words >> letter >> term >> value >> deviation && letter == 'B') {
      terms.push_back(term);
      regression.certified.push_back(value);
      regression.deviations.push_back(deviation);
    }
  }
  regression.a = Dense(static_cast<int>(rows.size()), static_cast<int>(terms.size()));
  for (int i = 0; i < regression.a.rows; ++i) {
    const Vector &row = rows[i];
    regression.b.push_back(row[0]);
    for (int j = 0; j < regression.a.columns; ++j)
      regression.a(i, j) = row.size() == 2 || terms[j] == 0 ? std::pow(row[1], terms[j]) : row[terms[j]];
  }
  return regression;
}

/// The fewest correct digits of any parameter, of which NIST certifies 15. For a zero they count from the point.
double correct_digits(const Vector &x, const Vector &certified) {
  double worst = 1e-15;
  for (std::size_t j = 0; j < x.size(); ++j)
    worst = std::max(worst, std::abs(certified[j] != 0 ? x[j] / certified[j] - 1 : x[j]));
  return -std::log10(worst);
}

struct Survey {
  std::string name;
  double sigma;
  double length;
};

const std::vector<Survey> kSurveys{{"well1033", 7.3175161260e-05, 1.0278914871e4},
                                   {"well1850", 7.8974681225e-05, 1.6184229316e4},
                                   {"illc1033", 7.2238751329e-05, 1.0580843953e4},
                                   {"illc1850", 7.8892100726e-05, 1.6201570309e4}};

}  // namespace

TEST_CASE("NIST's regressions are within a digit of LAPACK's QR, also after rows are added and removed", "[data]") {
  const std::string name = GENERATE(from_range(kRegressions));
  const auto [a, b, certified, deviations] = read_regression(name);
  const double digits = correct_digits(least_squares(a, b), certified);
  Random random(1);
  const Dense extra = random_matrix(4, a.rows, random, 0.3) * a;
  const Vector outliers = random_vector(4, random);
  Vector padded = b;
  padded.insert(padded.end(), outliers.begin(), outliers.end());
  // Negated, the extra rows are not recognised as repeats.
  const Vector negated = difference(Vector(4), outliers);
  for (const IlsProblem &problem : {IlsProblem{a, b, {}, {}},
                                    {stack(a, extra), padded, extra, outliers},
                                    {stack(a, extra), padded, -1.0 * extra, negated}}) {
    for (const Storage storage : {Storage::kSparse, Storage::kDense}) {
      const Solved solved = solve_ils(problem, storage, "-ils_rtol 1e-14");
      INFO(name << " with q = " << problem.a2.rows << ": " << solved.method << "; " << solved.message);
      CHECK(solved.status == ILS_MINIMIZER);
      CHECK(correct_digits(solved.x, certified) >= digits - 1);
    }
  }
}

TEST_CASE("NIST's standard deviations have the certified digits that double precision leaves", "[data]") {
  const std::string name = GENERATE(from_range(kRegressions));
  const auto [a, b, certified, deviations] = read_regression(name);
  const Posed posed{{a, b, {}, {}}, GENERATE(false, true) ? Vector(a.rows, 3.0) : Vector()};
  const Owner<ILS> ils = posed.solver(GENERATE(Storage::kSparse, Storage::kDense));
  const Uncertainty found = uncertainty_of(ils, b, {}, posed.solve(ils).x);
  INFO(name);
  CHECK(found.message.empty());
  // The exact answer for the rounded data has 7.6 digits on Filip, and at least 13.8 on the others.
  CHECK(correct_digits(found.errors, deviations) >= (name == "Filip" ? 7.5 : 13.5));
}

TEST_CASE("Real problems with dependent columns get the minimum norm that the SVD and LSMR give", "[data]") {
  const auto [name, length] = GENERATE(
      table<std::string, double>({{"Maragal_5", 167.176631}, {"lp_dfl001", 4.7814815e8}, {"lp_pds_20", 1.1169293e6}}));
  Owner<Mat> a;
  Owner<Vec> b;
  check(IBSMatRead(PETSC_COMM_WORLD, data_path("real/" + name + ".mtx.gz").c_str(), a.out()));
  check(IBSVecRead(PETSC_COMM_WORLD, data_path("real/" + name + "_b.mtx.gz").c_str(), b.out()));
  const Owner<ILS> ils = create_solver("-ils_min_norm");
  check(ILSSetOperators(ils, a, nullptr));
  const Solved solved = solve_with(ils, gather(b));
  INFO(name << ": " << solved.method << "; " << solved.message);
  CHECK(solved.status == ILS_MINIMIZER);
  CHECK_FALSE(is_unique(ils));
  CHECK(norm(solved.x) == Approx(length).epsilon(1e-7));
  if (name == "Maragal_5") CHECK(solved.objective == Approx(101.78662788).epsilon(1e-9));
}

TEST_CASE("The surveying problems are solved as TLS and as ILS, in any units", "[data]") {
  const Survey survey = GENERATE(from_range(kSurveys));
  CAPTURE(survey.name);
  const Vector b = read_vector("lsq/" + survey.name + "_rhs1");
  const Solved total = solve_tls(read_matrix("lsq/" + survey.name), b);
  CHECK(total.status == ILS_MINIMIZER);
  CHECK(total.sigma == Approx(survey.sigma).epsilon(1e-9));
  CHECK(norm(total.x) == Approx(survey.length).epsilon(1e-9));

  const auto n = static_cast<int>(total.x.size());
  for (const auto &[scale, decades] : {std::pair{1.0, 0}, {1e7, 0}, {1e-7, 0}, {1.0, 9}}) {
    Vector factors(n);
    Vector expected = total.x;
    for (int j = 0; j < n; ++j) {
      const double unit = std::pow(10, decades * std::sin(j));
      factors[j] = scale * unit;
      expected[j] /= unit;
    }
    const Owner<Mat> a1 = read_matrix("lsq/" + survey.name);
    const Owner<Mat> a2 = scaled_identity(n, survey.sigma);
    check(MatDiagonalScale(a1, nullptr, distribute(factors)));
    check(MatDiagonalScale(a2, nullptr, distribute(factors)));
    Vector b1 = b;
    for (double &entry : b1) entry *= scale;
    const Owner<ILS> ils = create_solver();
    check(ILSSetOperators(ils, a1, a2));
    const Solved solved = solve_with(ils, b1);
    CHECK(solved.status == ILS_MINIMIZER);
    CHECK(relative_error(solved.x, expected) < 1e-7);
  }
}

TEST_CASE("The paper's settings on illc1033 are not passed off as right, and -pc_ibs_auto mends them", "[data]") {
  const Survey &survey = kSurveys[2];
  const bool automatic = GENERATE(false, true);
  const Owner<ILS> ils = create_solver(automatic ? "-pc_type ibs4 -pc_ibs_auto" : "-pc_type ibs4");
  check(ILSSetOperators(ils, read_matrix("lsq/illc1033"), scaled_identity(320, survey.sigma)));
  const Solved solved = solve_with(ils, read_vector("lsq/illc1033_rhs1"));
  CHECK(solved.status == (automatic ? ILS_MINIMIZER : ILS_INACCURATE));
  CHECK((std::abs(norm(solved.x) / survey.length - 1) < 1e-4) == automatic);
}

TEST_CASE("Rank-deficient real matrices are singular, and others are not", "[data]") {
  const auto [name, status] = GENERATE(table<std::string, ILSStatus>({{"abb313", ILS_SINGULAR},
                                                                      {"Maragal_1", ILS_SINGULAR},
                                                                      {"ash219", ILS_MINIMIZER},
                                                                      {"lp_e226_transposed", ILS_MINIMIZER}}));
  const Owner<Mat> a = read_matrix("lsq/" + name);
  const Owner<ILS> ils = create_solver();
  check(ILSSetOperators(ils, a, nullptr));
  const Vector b(shape_of(a).rows, 1);
  const Solved solved = solve_with(ils, b);
  CAPTURE(name, solved.message);
  CHECK(solved.status == status);
  if (status == ILS_MINIMIZER) CHECK(relative_error(solved.x, least_squares(gather(a), b)) < 1e-7);
}

TEST_CASE("The paper's examples are stationary points", "[data]") {
  const std::string name = GENERATE("tols340", "sherman1");
  const Owner<Mat> a1 = read_matrix("paper/" + name);
  const auto n = static_cast<int>(shape_of(a1).columns);
  Vector inverse_norms(n);
  check(MatGetColumnNorms(a1, NORM_1, inverse_norms.data()));
  for (double &entry : inverse_norms) entry = 1 / entry;
  check(MatDiagonalScale(a1, nullptr, distribute(inverse_norms)));
  const Owner<ILS> ils = create_solver();
  check(ILSSetOperators(ils, a1, scaled_identity(n, 6)));
  const Solved solved = solve_with(ils, Vector(n, 1), Vector(n, 1));
  const Dense transposed = transpose(gather(a1));
  const Vector expected =
      solve(transposed * gather(a1) - identity(n, 36), difference(transposed * Vector(n, 1), Vector(n, 6)));
  CHECK(solved.status == ILS_STATIONARY_POINT);
  CHECK(relative_error(solved.x, expected) < 1e-7);
}

}  // namespace ibs::test
