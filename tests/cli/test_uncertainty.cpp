// Constraints, penalties, leverages and the kinds of standard errors, on problems small enough to work by hand.
#include <cmath>

#include "commands.h"

namespace ibs::test {
namespace {

/// Group a has the mean 2 and the residuals −1 and 1. Group b has the mean 6 and the residuals −2, −1 and 3.
struct TwoMeans : Commands {
  TwoMeans() {
    write("t.csv", "site,g,y\nnorth,a,1\nnorth,b,4\nsouth,a,NA\nsouth,a,3\nnorth,b,5\nsouth,b,9\n");
    write("a", "1 0\n0 1\n1 0\n0 1\n0 1\n");
    write("b", "1\n4\n3\n5\n9\n");
  }

  static Vector numbers_in(const std::string &path) {
    io::Request request;
    request.keeps_non_finite = true;
    return gather(io::read_file(PETSC_COMM_WORLD, path, request).matrix).values;
  }

  void check_variances(const std::string &line, const Vector &expected) {
    solution_of(line);
    CHECK(relative_error(report["standard_errors"], {std::sqrt(expected[0]), std::sqrt(expected[1])}) < 1e-10);
  }

  const std::string table = "solve -A t.csv -b_column y -columns g -factors g -drop_missing ";
};

TEST_CASE_METHOD(TwoMeans, "Constraints go by position or by name, and give their multipliers") {
  // With x2 − x1 = 1: 5 x1 = 22 − 3, and the gradient 18 − 3 x2 is the multiplier.
  write("c", "-1 1\n");
  write("named.csv", "G=B,g=a\n1,-1\n");
  write("d", "1\n");
  for (const std::string &input : {std::string("solve -A a -b b -C c"), table + "-C named.csv"}) {
    CHECK(relative_error(solution_of(input + " -d d -multipliers nu.mtx"), {3.8, 4.8}) < 1e-10);
    CHECK((numbers_in("nu.mtx").at(0) == Approx(3.6) && report["constraints"] == 1));
  }
  write("sum", "0 1 1\n0 2 2\n");
  CHECK(relative_error(solution_of("solve -A a -b b -intercept -C sum"), {4, -2, 2}) < 1e-10);
  write("apart", "1\n1\n");
  write("unknown.csv", "g=b,g=c\n1,-1\n");
  check_rejected("solve -A a -b b -intercept -C sum -d apart", "contradict");
  check_rejected("solve -A a -b b -intercept -C c", "needs 3, one for each entry of x, the intercept first");
  check_rejected("solve -A a -b b -C c -d apart", "d has 2 values but C has 1 row");
  check_rejected(table + "-C unknown.csv", "x has no entry \"g=c\"");
  check_rejected("solve -A a -b b -d d", "-d needs -C");
  check_rejected("tls -A a -b b -C c", "is an option of \"ibs solve\"");
}

TEST_CASE_METHOD(TwoMeans, "A penalty has no column for the intercept") {
  write("l", "2\n");
  // S = [5 3; 3 3 + 4λ] and c = (22, 18).
  CHECK(relative_error(solution_of("solve -A a -columns 2 -b b -intercept -penalty l -ils_ridge 0.5"),
                       solve(Dense{{5, 3}, {3, 5}}, Vector{22, 18})) < 1e-10);
  write("longer", "0\n1\n0\n1\n1\n1\n");
  write("padded", "1\n4\n3\n5\n9\n0\n");
  CHECK(relative_error(solution_of("tls -A a -columns 2 -b b -penalty l -ils_ridge 0.25"),
                       solution_of("tls -A longer -b padded")) < 1e-8);
  check_rejected("solve -A a -b b -penalty l", "-penalty needs -ils_ridge");
  check_rejected("solve -A a -b b -penalty l -ils_ridge 1", "L has 1 column but needs 2");
}

TEST_CASE_METHOD(TwoMeans, "Leverages and what follows from them stand in the order of the rows given") {
  const std::string outputs = " -leverages h.mtx -leave_one_out e.mtx -standardized_residuals s.mtx";
  solution_of(table + outputs);
  CHECK(relative_error(numbers_in("h.mtx"), {0.5, 1. / 3, 0, 0.5, 1. / 3, 1. / 3}) < 1e-10);
  CHECK((numbers_in("e.mtx").at(5) == Approx(4.5) && std::isnan(numbers_in("e.mtx").at(2))));
  CHECK(numbers_in("s.mtx").at(5) == Approx(3 / std::sqrt(16. / 3 * 2 / 3)));
  CHECK((report["effective_unknowns"] == Approx(2) && report["gcv"] == Approx(5. * 16 / 9)));
  CHECK((report["leverage_error"] == 0 && mentions(printed, "worst row       6,")));
  for (const char *route : {"", " -ils_margin"}) {
    solution_of("solve -A a -b b -remove_rows 5" + outputs + route);
    CHECK(relative_error(numbers_in("h.mtx"), {0.5, 0.5, 0.5, 0.5, 0}) < 1e-10);
  }
  write("signs", "1\n-1\n1\n1\n1\n");
  solution_of("solve -A a -b b -signature signs" + outputs);
  CHECK((std::isnan(numbers_in("h.mtx").at(1)) && numbers_in("h.mtx").at(2) == Approx(0.5)));
}

TEST_CASE_METHOD(TwoMeans, "Each kind of standard error has its formula") {
  check_variances(table + "-standard_errors", {16. / 3 / 2, 16. / 3 / 3});
  check_variances(table + "-variance 6", {3, 2});
  check_variances(table + "-errors hc0", {2. / 4, 14. / 9});
  check_variances(table + "-errors hc3", {2, 14. / 4});
  // The sites' sums of residuals are ∓1 and ∓3, and the correction is 2 · 4/3.
  check_variances(table + "-cluster_column site -covariance v.csv", {4. / 3, 16. / 3});
  CHECK(relative_error(numbers_in("v.csv"), {4. / 3, 8. / 3, 8. / 3, 16. / 3}) < 1e-10);
  CHECK((read("v.csv").substr(0, 8) == "g=a,g=b\n" && report["standard_errors_kind"] == "clustered"));
  // A factor may be the cluster too. The groups' sums of residuals from 4.4 are ∓4.8.
  write("mean.csv", "g=b\n1\n");
  solution_of(table + "-intercept -C mean.csv -cluster_column g");
  CHECK(report["standard_errors"][0] == Approx(std::sqrt(2 * 2 * 4.8 * 4.8 / 25)));
  REQUIRE(run(table + "-variance 2 -standard_errors g=a -o x.csv") == 0);
  CHECK((mentions(read("x.csv"), "name,value,standard_error\ng=a,") && mentions(read("x.csv"), ",nan\n")));
  REQUIRE(run("solve -A a -b b -variance 2 -o x.csv") == 0);
  CHECK(relative_error(numbers_in("x.csv"), {2, 6, 1, std::sqrt(2. / 3)}) < 1e-10);
  check_rejected(table + "-errors hc4", "found \"hc4\"");
  check_rejected(table + "-errors hc2 -cluster_column site", "do not go together");
  check_rejected(table + "-errors hc1 -variance 1", "do not go together");
  check_rejected(table + "-variance -1", "0 or more");
  write("both", "1 1\n4 4\n3 3\n5 5\n9 9\n");
  check_rejected("solve -A a -b both -covariance v.csv", "needs one right-hand side");
}

TEST_CASE_METHOD(TwoMeans, "The columns that the data do not determine are marked") {
  write("twice", "1 0 0\n0 1 1\n1 0 0\n0 1 1\n0 1 1\n");
  solution_of("solve -A twice -b b -ils_min_norm -standard_errors");
  CHECK((report["rank"] == 2 && report["undetermined"] == nlohmann::json{2, 3}));
  CHECK((report["standard_errors"][0] == Approx(std::sqrt(8. / 3)) && report["standard_errors"][1].is_null()));
  CHECK(mentions(printed, "2 columns not determined"));
}

}  // namespace
}  // namespace ibs::test
