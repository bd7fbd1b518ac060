// ibs convert, and what every command rejects.
#include "commands.h"

namespace ibs::test {
namespace {

struct Files : Commands {
  Files() {
    write("a", "x,y\n1,0\n0,1\n1,1\n");
    write("b", "1\n2\n3\n");
    write("wide", "1 2 3\n");
    write("short", "1\n-1\n");
  }
};

TEST_CASE_METHOD(Files, "convert goes through every format and back") {
  for (const char *step : {"-A a -o 1.mtx", "-A 1.mtx -o 2.petsc.gz", "-A 2.petsc.gz -o 2.npy", "-A 2.npy -o 3.csv",
                           "-A a -o named.csv", "-b a -b_column Y -o y.csv"}) {
    REQUIRE(run(std::string("convert ") + step) == 0);
  }
  CHECK(read("1.mtx") == "%%MatrixMarket matrix array real general\n3 2\n1\n0\n1\n0\n1\n1\n");
  CHECK(read("3.csv") == "1,0\n0,1\n1,1\n");
  CHECK(read("named.csv") == read("a"));
  CHECK(read("y.csv") == "0\n1\n1\n");
  check_rejected("convert", "convert takes one input");
}

TEST_CASE_METHOD(Files, "One of several right-hand sides can be chosen, and must be for tls") {
  write("two.rra",
        "Title\n4 1 1 1 1\nRRA 2 1 2 0\n(2I3) (2I3) (2F4.1) (4F4.1)\nF 2 0\n  1  3\n  1  2\n 1.0 1.0\n 1.0 3.0 4.0 "
        "6.0\n");
  check_rejected("tls -A two.rra", "two.rra has 2 right-hand sides");
  CHECK(relative_error(solution_of("solve -A two.rra -b_column 2"), {5}) < 1e-12);
}

TEST_CASE_METHOD(Files, "A name that is a number picks its column unless it counts one") {
  write("years", "\"2020\",\"1\"\n1,2\n");
  CHECK(relative_error(solution_of("solve -A years -b_column 2020"), {0.5}) < 1e-12);
  CHECK(relative_error(solution_of("solve -A years -b_column 1"), {0.5}) < 1e-12);
}

TEST_CASE_METHOD(Files, "Blocks that do not fit are named with their files") {
  write("swapped", "y,x\n1,0\n");
  write("signs", "1\n1\n0\n");
  check_rejected("solve -A1 a -b1 b -A2 wide", "A2 has 3 columns but A1 has 2 (wide, a)");
  check_rejected("solve -A1 a -b1 short", "b1 has 2 entries but A1 has 3 rows (short, a)");
  check_rejected("solve -A1 a -b1 b -A2 swapped", "column 1 is \"y\" in A2 but \"x\" in A1");
  check_rejected("solve -A a -b b -signature short", "the signature has 2 entries but A has 3 rows");
  check_rejected("solve -A a -b b -signature signs", "signs: entry 3 of the signature is 0");
  check_rejected("solve -A a -b b -p 4", "-p must be a whole number from 1 to the 3 rows of a");
  check_rejected("solve -A a -b b -remove_rows 0", "rows count from 1");
  check_rejected("solve -A a -b b -remove_rows 2-4", "row index 4 is out of range");
  check_rejected("solve -A a -b b -remove_rows 3-1", "runs backwards");
  check_rejected("solve -A a -b_column z", "a has no column \"z\"; its columns are \"x\", \"y\"");
  check_rejected("solve -A b -b_column 1", "no columns besides b");
  check_rejected("solve -A a -b ./a -b_column y", "would leave b among the columns");
  check_rejected("solve -A a -b none", "none: cannot open the file");
}

TEST_CASE_METHOD(Files, "Options that are missing or at odds are named") {
  check_rejected("solve", "the matrix is missing");
  check_rejected("solve -A a", "a has no right-hand side");
  check_rejected("solve -A a -b", "-b needs a value");
  check_rejected("solve -A a b", "unexpected argument \"b\"");
  check_rejected("solve a b", "unexpected argument \"a\"; the usage is: ibs solve -A1 FILE");
  check_rejected("solve -A a -b b -remove_rows 1 -remove_rows 2", "-remove_rows is given twice");
  check_rejected("solve -A a -b b -pc_type", "-pc_type needs a value");
  check_rejected("solve -A a -b b -pc_type ibs4 -ksp_rtol", "-ksp_rtol needs a value");
  check_rejected("solve -A a -b -", "name /dev/stdin");
  check_rejected("solve -A a -b b -o - -report /dev/stdout", "cannot both go to standard output");
  check_rejected("solve -A a -b b -columns 1 -columns 2", "-columns is given twice");
  check_rejected("solve -A a:x -b b", "a name after a colon picks a variable, but this is no MAT-file");
  check_rejected("solve -A none.mat:A -b b", "none.mat: cannot open the file");
  check_rejected("solve -A a -b1 b", "-b1 and -A do not go together");
  check_rejected("solve -A1 a -b1 b -b2 b", "-b2 needs -A2");
  check_rejected("solve -A a -b b -p 2 -remove_rows 1", "-p and -remove_rows do not go together");
  check_rejected("solve -A a -b b -intercept maybe", "-intercept takes no value");
  check_rejected("solve -A a -b b -exact_columns 1", "-exact_columns is an option of \"ibs tls\"");
  check_rejected("solve -A a -b b -pc_ibs_alpha -1", "-pc_ibs_alpha must not be negative, found -1");
  check_rejected("solve -A a -b b -ils_rtol", "-ils_rtol needs a value");
  check_rejected("solve -A a -b b -ils_rtol tight", "-ils_rtol: expected a number");
}

TEST_CASE_METHOD(Files, "A mistyped option is named, and a valid one that is not needed is only mentioned") {
  check_rejected("solve -A a -b b -ils_rtl 1e-3", "unknown option -ils_rtl; did you mean -ils_rtol?");
  check_rejected("solve -A a -b b -ibs_pc_tpye icc", "did you mean -ibs_pc_type?");
  check_rejected("solve -A a -b b -isb_ksp_rtol 0.1", "did you mean -ibs_ksp_rtol?");
  check_rejected("solve -A a -b b --report r.json", "did you mean -report?");
  check_rejected("solve -A a -b b -output y.mtx", "did you mean -o?");
  check_rejected("solve -A a -b b -v", "unknown option -v; see");
  check_rejected("solve -A a -b b -pc_type ibs4 -ksp_gmres_restrat 9", "did you mean -ksp_gmres_restart?");
  check_rejected("solve -A a -b b -remove_row 1", "did you mean -remove_rows?");
  check_rejected("solve -A a -b b -max_time 1", "did you mean -ils_max_time?");
  check_rejected("convert -A a -no_such_thing", "unknown option -no_such_thing; nothing in this run reads it");
  // PETSc reads this one, though no list here has it.
  CHECK(run("solve -A a -b b -pc_type ibs4 -ksp_gmres_haptol 1e-30") == 0);
  write("options", "-frobnicate\n");
  check_rejected("solve -A a -b b -options_file options", "unknown option -frobnicate; see");
  CHECK(run("solve -A a -b b -ksp_gmres_restart 9 -ibs_sub_pc_factor_levels 2 -ibs_mg_levels_1_pc_type sor") == 0);
  CHECK(mentions(printed, "no use for"));
}

TEST_CASE_METHOD(Files, "A bad output is reported before anything is read") {
  write("broken.mtx", "1 2\n3\n");
  check_rejected("solve -A broken.mtx -b b -o none/x.mtx", "none/x.mtx: cannot write the file");
  check_rejected("solve -A broken.mtx -b b -report .", ".: cannot write the file: Is a directory");
  check_rejected("solve -A broken.mtx -b b -o x.txt", "must end in .mtx, .csv, .petsc, .npy or .mat");
  check_rejected("solve -A broken.mtx -b b -o ./broken.mtx", "-o would overwrite the input of -A");
  check_rejected("solve -A broken.mtx -b b -o new.mtx -report ./new.mtx", "would overwrite the output of -report");
  CHECK(file_count() == 7);  // the five inputs, x.mtx and what was printed
}

}  // namespace
}  // namespace ibs::test
