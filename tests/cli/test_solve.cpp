// ibs solve and ibs tls, from files to answers.
#include "commands.h"

namespace ibs::test {
namespace {

// S = [1.75 1; 1 2] and c = (3, 5), so x = (0.4, 2.3) and the objective is 0.36 + 0.09 + 0.09 - 3.24.
const Vector kWorked = {0.4, 2.3};

struct Blocks : Commands {
  Blocks() {
    write("a1", "%%MatrixMarket matrix coordinate real general\n3 2 4\n1 1 1\n2 2 1\n3 1 1\n3 2 1\n");
    write("b1", "1\n2\n3\n");
    write("a2", "0.5 0\n");
    write("b2", "2\n");
  }
};

TEST_CASE_METHOD(Blocks, "Every way to name the blocks gives the answer worked by hand") {
  write("a", "1 0\n0 1\n1 1\n0.5 0\n");
  write("b", "1 2 3 2\n");
  write("mixed", "%%MatrixMarket matrix coordinate real general\n4 2 5\n1 1 1\n2 1 .5\n3 2 1\n4 1 1\n4 2 1\n");
  write("mixed_b", "1\n2\n2\n3\n");
  write("signs", "1\n-1\n+1\n1\n");
  write("t1", "u,y,v\n1,1,0\n0,2,1\n1,3,1\n");
  write("t2", "u,y,v\n0.5,2,0\n");
  for (const std::string blocks :
       {"-A1 a1 -b1 b1 -A2 a2 -b2 b2", "-A a -b b -p 3", "-A mixed -b mixed_b -signature signs",
        "-A1 t1 -A2 t2 -b_column y", "-A1 a1 -b1 b1 -A2 a2 -b2 b2 -pc_type ibs4"}) {
    CHECK(relative_error(solution_of("solve " + blocks), kWorked) < 1e-7);
    CHECK(report["status"] == "minimizer");
    CHECK((report["p"] == 3 && report["q"] == 1 && report["n"] == 2));
    CHECK(report["objective"].get<double>() == Approx(-2.7));
  }
  CHECK(relative_error(solution_of("solve -A1 a1 -b1 b1 -A2 a2"), {1.2, 1.9}) < 1e-8);
  CHECK(relative_error(solution_of("solve -A a1 -b b1 -p 3"), {1, 2}) < 1e-8);
  CHECK(report["q"] == 0);
}

TEST_CASE_METHOD(Blocks, "The report and the summary tell the outcome") {
  solution_of("solve -A1 a1 -b1 b1 -A2 a2 -b2 b2 -ils_margin");
  for (const char *key : {"iterations", "inner_iterations", "residual", "error_estimate"})
    CHECK(report.at(key).is_number());
  for (const char *key : {"read", "setup", "solve"}) CHECK(report.at("seconds").at(key) >= 0);
  CHECK(report["ranks"] == size_of(PETSC_COMM_WORLD));
  CHECK(report["margin"].get<double>() == Approx(5.0 / 6));  // 1 - 0.25 (P⁻¹)₁₁
  CHECK(mentions(printed, report["definiteness"].get<std::string>() + ", margin 0.833"));
  CHECK(mentions(printed, report["method"].get<std::string>()));
}

TEST_CASE_METHOD(Blocks, "The exit code follows the status") {
  write("large", "2 0\n");
  // S = [-2 1; 1 2] and c = (4, 5).
  CHECK(relative_error(solution_of("solve -A1 a1 -b1 b1 -A2 large", 3), {-0.6, 2.8}) < 1e-8);
  CHECK((report["status"] == "stationary_point" && report["definiteness"] == "violated"));
  solution_of("solve -A1 a1 -b1 b1 -A2 large -ils_allow_indefinite");
  CHECK(report["status"] == "stationary_point");

  solution_of("solve -A1 a1 -b1 b1 -A2 a2 -pc_type ibs1 -ksp_max_it 1", 2);
  CHECK(report["status"] == "not_converged");
  CHECK(mentions(printed, "ibs: " + report["message"].get<std::string>()));
  solution_of("solve -A1 a1 -b1 b1 -A2 a2 -pc_type ibs4 -ils_check 0");
  CHECK(report["status"] == "unchecked");
}

TEST_CASE_METHOD(Commands, "A singular fit names its column and writes no x") {
  write("t", "y,age,rare\n1,1,0\n2,3,0\n3,4,1\n5,5,0\n");
  CHECK(run("solve -A t -b_column y -remove_rows 3 -o x.mtx -report report.json") == 3);
  CHECK(mentions(printed, "precision. Column \"rare\" is involved: drop it, add rows that determine it"));
  CHECK(nlohmann::json::parse(read("report.json"))["status"] == "singular");
  CHECK_FALSE(std::filesystem::exists("x.mtx"));

  write("unnamed", "1,1,0\n2,3,0\n3,4,0\n5,5,0\n");
  CHECK(run("tls -A unnamed -b_column 1") == 3);
  CHECK(mentions(printed, " of A is column 3 of unnamed)\n"));
}

TEST_CASE_METHOD(Commands, "Removing rows equals a fresh fit of the others") {
  Random random(4);
  std::ostringstream table;
  table.precision(17);
  Dense kept(16, 3);
  Vector kept_b;
  for (int row = 1; row <= 20; ++row) {
    const Vector cells = random_vector(3, random);
    table << cells[0] << ',' << cells[1] << ',' << cells[2] << '\n';
    if (row == 2 || (row >= 18 && row <= 20)) continue;
    const auto i = static_cast<int>(kept_b.size());
    kept(i, 0) = 1;
    kept(i, 1) = cells[0];
    kept(i, 2) = cells[2];
    kept_b.push_back(cells[1]);
  }
  write("t", table.str());
  write("list", "# outliers\r\n2\r\n18:19, 20 20\r\n");
  write("column", "row\n2.0\n18\n19\n2e1\n");
  for (const std::string rows : {"2,18-20", "list", "column"}) {
    const Vector x = solution_of("solve -A t -b_column 2 -intercept -remove_rows " + rows);
    CHECK(relative_error(x, least_squares(kept, kept_b)) < 1e-8);
    CHECK((report["p"] == 20 && report["q"] == 4));
  }
}

TEST_CASE_METHOD(Commands, "Total least squares gives Pearson's line, under the table's names") {
  write("t", "y;x\n5,9;0\n5,4;0,9\n4,4;1,8\n4,6;2,6\n3,5;3,3\n3,7;4,4\n2,8;5,2\n2,8;6,1\n2,4;6,5\n1,5;7,4\n");
  const Vector line = {5.78404377, -0.5455612};
  CHECK(relative_error(solution_of("tls -A t -b_column y -intercept"), line) < 1e-7);
  CHECK(report["sigma"].get<double>() == Approx(0.78649396656).epsilon(1e-7));
  CHECK(mentions(printed, "  intercept     5.78404"));
  REQUIRE(run("tls -A t -b_column y -intercept -o x.csv") == 0);
  CHECK(mentions(read("x.csv"), "name,value\nintercept,5.78404"));

  // The numbers are those of the file, where b still has its place.
  write("u",
        "y,x,one\n5.9,0,1\n5.4,.9,1\n4.4,1.8,1\n4.6,2.6,1\n3.5,3.3,1\n3.7,4.4,1\n2.8,5.2,1\n2.8,6.1,1\n2.4,6.5,1\n1.5,"
        "7.4,1\n");
  for (const std::string exact : {"3", "one", "3-3,ONE"}) {
    CHECK(relative_error(solution_of("tls -A u -b_column 1 -exact_columns " + exact), {line[1], line[0]}) < 1e-7);
  }
  check_rejected("tls -A u -b_column 1 -exact_columns 1", "column 1 of u is b");
  check_rejected("tls -A u -b_column 1 -exact_columns 2,4", "-exact_columns 4 is out of range");
}

TEST_CASE_METHOD(Commands, "A Harwell-Boeing file with its right-hand side is a whole problem", "[data]") {
  const Vector x = solution_of("tls -A " + data_path("formats/harwell-boeing/illc1033.rra"));
  CHECK(report["sigma"].get<double>() == Approx(7.2238751329e-05).epsilon(1e-6));
  CHECK(norm(x) == Approx(1.0580843953e4).epsilon(1e-6));
}

}  // namespace
}  // namespace ibs::test
