// Missing values, in tables and in the other formats.
#include "commands.h"

namespace ibs::test {
namespace {

// The line through (1, 3.1), (3, 7.2), (4, 8.8) and (5, 11.1).
const Vector kLineOfFour = {8.0 / 7, 69.0 / 35};
const std::string kArrayBanner = "%%MatrixMarket matrix array real general\n";

TEST_CASE_METHOD(Commands, "A first value that pandas wrote as missing keeps its row") {
  write("x", "x\n\"\"\n2\n4\n5\n9\n");
  write("y", "y\n3\n5\n9\n11\n\n");
  CHECK(relative_error(solution_of("solve -A x -b y -intercept -drop_missing"), {1, 2}) < 1e-8);
  check_rejected("solve -A x -b y -intercept", "x, line 2: column 1 (x): the cell is empty; -drop_missing");
}

TEST_CASE_METHOD(Commands, "A column of True and False is fitted") {
  write("t", "x,treated,y\n1,True,3.1\n2,False,2\n3,True,5.1\n4,False,4\n5,False,5\n");
  CHECK(relative_error(solution_of("solve -A t -b_column y -intercept"), {0, 1, 2.1}) < 1e-8);
}

TEST_CASE_METHOD(Commands, "Dashes under the header are units, or a missing row if the other file has one more") {
  write("a", "u,v\n-,-\n1,0\n0,1\n1,1\n");
  write("three", "1\n2\n3\n");
  write("four", "9\n1\n2\n3\n");
  CHECK(relative_error(solution_of("solve -A a -b three"), {1, 2}) < 1e-8);
  check_rejected("solve -A a -b four", "give -drop_missing");
  CHECK(relative_error(solution_of("solve -A a -b four -drop_missing"), {1, 2}) < 1e-8);
}

TEST_CASE_METHOD(Commands, "Rows and columns with a NaN are left out of any format") {
  write("m", kArrayBanner + "5 3\n1\n2\n3\n4\n5\n3.1\nnan\n7.2\n8.8\n11.1\nnan\n0\n0\ninf\n0\n");
  const std::string solve = "solve -A m -b_column 2 -intercept";
  CHECK(relative_error(solution_of(solve + " -columns 1 -drop_missing"), kLineOfFour) < 1e-8);
  CHECK(mentions(printed, "left out 1 row of 5 (row 2 of m)"));
  check_rejected(solve + " -columns 1", "m: b is NaN or missing in row 2; -drop_missing");
  check_rejected(solve + " -drop_missing", "m: A is infinite in row 4, column 3");
  REQUIRE(run("convert -A m -columns 1 -o first.csv") == 0);
  CHECK(read("first.csv") == "1\n2\n3\n4\n5\n");
  check_rejected("convert -A m -columns 2", "A is NaN or missing in row 2, column 2 of m");
#ifdef IBS_HAVE_MATIO
  const std::string from_matlab = "solve -A " IBS_HARD_INPUTS "/missing.mat -b_column 2 -intercept";
  CHECK(relative_error(solution_of(from_matlab + " -drop_missing"), kLineOfFour) < 1e-8);
#endif
}

TEST_CASE_METHOD(Commands, "A missing value is named if its row counts, and otherwise does no harm") {
  write("t", "x,y,w\n1,3.1,1\n2,NA,0\nNaN,0,1\n3,7.2,1\n4,8.8,1\n5,11.1,1\n");
  const std::string solve = "solve -A t -b_column y -intercept -columns x ";
  check_rejected(solve + "-weight_column w", "t, line 4: A is NaN or missing in row 3, column \"x\"");
  check_rejected(solve + "-remove_rows 3", "t, line 3: b is NaN or missing in row 2");
  for (const char *rows : {"-remove_rows 2-3", "-weight_column w -remove_rows 3"})
    CHECK(relative_error(solution_of(solve + rows + " -standard_errors"), kLineOfFour) < 1e-8);
}

TEST_CASE_METHOD(Commands, "A sparse b may have several columns") {
  write("a", "1 0\n0 1\n1 1\n9 9\n");
  write("b", "%%MatrixMarket matrix coordinate real general\n4 3 4\n1 1 1\n3 1 1\n2 3 2\n3 3 2\n");
  REQUIRE(run("solve -A a -b b -remove_rows 4 -o x.npy -residuals r.mtx") == 0);
  CHECK(relative_error(gather(io::read_file(PETSC_COMM_WORLD, "x.npy").matrix).values, {1, 0, 0, 0, 0, 2}) < 1e-8);
}

}  // namespace
}  // namespace ibs::test
