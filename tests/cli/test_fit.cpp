// The options that pose a fit, and what is reported of it.
#include <cmath>

#include "commands.h"

namespace ibs::test {
namespace {

// With the weights, S = [6 7; 7 13] and c = (14.5, 23), so x = (27.5, 36.5)/29.
const Vector kWeighted = {27.5 / 29, 36.5 / 29};

struct WeightedLine : Commands {
  WeightedLine() {
    write("t.csv", "t,y,w\n0,1,2\n1,2,1\n2,3.5,3\n5,-4,0\n");
    write("a", "1 0\n1 1\n1 2\n1 5\n");
    write("b", "1\n2\n3.5\n-4\n");
    write("w", "2\n1\n3\n0\n");
  }

  static Vector numbers_in(const std::string &path) {
    return gather(io::read_file(PETSC_COMM_WORLD, path).matrix).values;
  }
};

TEST_CASE_METHOD(WeightedLine, "Weights come from a file or a column, and a removed row has the weight 0") {
  write("heavy", "2\n1\n3\n9\n");
  for (const std::string input : {"-A a -b b -weights w", "-A t.csv -b_column y -weight_column w -intercept",
                                  "-A a -b b -weights heavy -remove_rows 4"}) {
    CHECK(relative_error(solution_of("solve " + input + " -residuals r.csv -standard_errors"), kWeighted) < 1e-12);
    CHECK((report["p"] == 3 && report["q"] == 0));
    CHECK(relative_error(numbers_in("r.csv"),
                         difference({1, 2, 3.5, -4}, Dense{{1, 0}, {1, 1}, {1, 2}, {1, 5}} * kWeighted)) < 1e-12);
    // One degree of freedom, and diag(S⁻¹) = (13, 6)/29.
    const double objective = report["objective"];
    CHECK(relative_error(report["standard_errors"], {std::sqrt(objective * 13 / 29), std::sqrt(objective * 6 / 29)}) <
          1e-10);
  }
  solution_of("solve -A t.csv -b_column y -weight_column w -intercept -standard_errors t");
  CHECK((report["standard_errors"][0].is_null() && report["standard_errors"][1].is_number()));
  CHECK(mentions(printed, "standard error"));
}

TEST_CASE_METHOD(WeightedLine, "The ridge leaves the intercept alone") {
  // S = [6 7; 7 13 + λ] with λ = 7.
  const Vector x = solution_of("solve -A t.csv -b_column y -weight_column w -intercept -ils_ridge 7");
  CHECK(relative_error(x, solve(Dense{{6, 7}, {7, 20}}, Vector{14.5, 23})) < 1e-12);
}

TEST_CASE_METHOD(WeightedLine, "Residuals stand in the order of the rows given") {
  write("signs", "1\n-1\n1\n1\n");
  write("a2", "0.1 0\n");
  const Dense a{{1, 0}, {1, 1}, {1, 2}, {1, 5}};
  for (const std::string rows : {"-signature signs", "-remove_rows 2"}) {
    const Vector x = solution_of("solve -A a -b b -residuals r.mtx " + rows);
    CHECK(relative_error(numbers_in("r.mtx"), difference({1, 2, 3.5, -4}, a * x)) < 1e-12);
  }
  const Vector x = solution_of("solve -A1 a -b1 b -A2 a2 -residuals r.mtx");
  CHECK(relative_error(numbers_in("r.mtx"), difference({1, 2, 3.5, -4, 0}, stack(a, Dense{{0.1, 0}}) * x)) < 1e-12);
  write("gap.csv", "t,y\n1,1\nNA,5\n1,3\n");
  solution_of("solve -A gap.csv -b_column y -drop_missing -residuals r.csv");
  CHECK(read("r.csv") == "-1\nnan\n1\n");
}

TEST_CASE_METHOD(WeightedLine, "Each column of b gets its own fit") {
  write("two.csv", "y,z\n1,1\n2,3\n3.5,5\n-4,0\n");
  REQUIRE(run("solve -A a -b two.csv -weights w -o x.csv -residuals r.mtx -standard_errors -report report.json") == 0);
  CHECK(read("x.csv").rfind("y,z,y_standard_error,z_standard_error\n", 0) == 0);
  CHECK(numbers_in("r.mtx").at(7) == Approx(-11));
  report = nlohmann::json::parse(read("report.json"));
  CHECK(report["right_hand_sides"][1]["status"] == "minimizer");
  CHECK((report["standard_errors"][1][0] > 0.01 && report["standard_errors"][1][1] < 1e-14));
  CHECK(relative_error(numbers_in("x.csv"), {kWeighted[0], kWeighted[1], 1, 2, report["standard_errors"][0][0],
                                             report["standard_errors"][1][0], 0, 0}) < 1e-12);
  REQUIRE(run("solve -A a -b two.csv -remove_rows 4 -o x.mtx") == 0);
  CHECK(numbers_in("x.mtx").at(3) == Approx(2));
  check_rejected("solve -A1 a -b1 two.csv -A2 a -b2 b", "b2 has 1 column but b1 has 2");
  check_rejected("tls -A a -b two.csv", "expected a vector");
}

TEST_CASE_METHOD(WeightedLine, "Dependent columns get the minimum norm on request, and NaN for a standard error") {
  write("twice", "1 1\n1 1\n1 1\n1 1\n");
  CHECK(run("solve -A twice -b b -standard_errors") == cli::kNoMinimizer);
  CHECK(mentions(printed, "-ils_min_norm"));
  CHECK(relative_error(solution_of("solve -A twice -b b -ils_min_norm -standard_errors"), {0.3125, 0.3125}) < 1e-10);
  CHECK((report["status"] == "minimizer" && report["unique"] == false && report["standard_errors"][0].is_null()));
  solution_of("solve -A a -b b -ils_min_norm");
  CHECK(report["unique"] == true);
}

TEST_CASE_METHOD(WeightedLine, "Two noise levels give Deming's line") {
  // About the means (2, 0.625): Σt² = 14, Σy² = 31.6875 and Σty = −16. The ratio of the variances is 9.
  const double gap = 31.6875 - 9 * 14;
  const double slope = (gap + std::sqrt(gap * gap + 4 * 9 * 16 * 16)) / (2 * -16);
  const Vector x = solution_of("tls -A t.csv -b_column y -columns t -intercept -column_noise 0.5,1.5");
  CHECK(relative_error(x, {0.625 - 2 * slope, slope}) < 1e-8);
}

TEST_CASE_METHOD(WeightedLine, "A fit that is posed wrongly gets one message") {
  write("short", "1\n1\n");
  write("infinite", "1\n1\ninf\n1\n");
  write("negative", "1\n1\n-1\n1\n");
  const std::string table = " -A t.csv -b_column y -columns t ";
  check_rejected("solve -A a -b b -weights short", "has 2 entries but A has 4 rows");
  check_rejected("solve -A a -b b -weights infinite", "infinite");
  check_rejected("solve -A a -b b -ils_phat dense -ils_memory 1e-9", "-ils_phat dense would run out of memory");
  check_rejected("solve" + table + "-weight_column mass", "has no column \"mass\"");
  check_rejected("solve" + table + "-weight_column y", "-weight_column");
  check_rejected("solve" + table + "-weight_column w -weights w", "do not go together");
  check_rejected("solve" + table + "-standard_errors w", "not among -columns");
  check_rejected("solve -A a -b b -weights w -p 3", "do not go together");
  check_rejected("solve -A1 a -b1 b -weights w", "do not go together");
  check_rejected("solve -A a -b b -ils_ridge -1", "must not be negative");
  check_rejected("solve -A a -b b -ils_min_norm -pc_type ibs4", "drop -pc_type");
  check_rejected("solve -A a -b b -residuals r.doc", "r.doc");
  check_rejected("tls" + table + "-column_noise 1", "has 1 value but needs 2");
  check_rejected("tls" + table + "-column_noise 1,x", "found \"x\"");
  check_rejected("tls" + table + "-column_noise 1,1 -exact_columns t", "gives it the noise 1");
  check_rejected("tls" + table + "-ils_min_norm", "no meaning");
  check_rejected("tls" + table + "-weights negative", "negative weights");
}

}  // namespace
}  // namespace ibs::test
