// Columns of categories.
#include "commands.h"

namespace ibs::test {
namespace {

using Strings = std::vector<std::string>;

TEST_CASE_METHOD(Commands, "A factor gives the means of its groups, or their distances from the first") {
  write("t", "firm,y\nf27,5\n\"a, b\",1\nnone,9\nf27,7\n\"a, b\",3\n#1,4\n");
  CHECK(relative_error(solution_of("solve -A t -b_column y -factors firm"), {4, 2, 6, 9}) < 1e-8);
  CHECK(report["names"] == Strings{"firm=#1", "firm=a, b", "firm=f27", "firm=none"});
  CHECK(relative_error(solution_of("solve -A t -b_column y -factors 1 -intercept"), {4, -2, 2, 5}) < 1e-8);
  CHECK(mentions(printed, "firm: 4 levels, reference #1"));
  check_rejected("solve -A t -b_column y", "-factors names the columns that hold categories");
  check_rejected("solve -A t -b_column y -factors y", "-b_column and -factors both name");
  write("typed", "firm,y\nAcme Holdings,1\nacme holdings.,2\nAcme Holdings,3\n");
  CHECK(relative_error(solution_of("solve -A typed -b_column y -factors firm"), {2, 2}) < 1e-8);
  CHECK(mentions(printed, "\"Acme Holdings\" and \"acme holdings.\" are read as two levels"));
}

TEST_CASE_METHOD(Commands, "Levels that are numbers are sorted by value, in any format") {
  write("t", "year,x,y\n10,1,5\n9,1,2\n10,2,7\n9,3,6\n");
  REQUIRE(run("convert -A t -o t.npy") == 0);
  CHECK(relative_error(solution_of("solve -A t -b_column y -columns x -factors year -standard_errors year"),
                       {2, 0, 3}) < 1e-8);
  CHECK(report["names"] == Strings{"x", "year=9", "year=10"});
  CHECK((report["standard_errors"][0].is_null() && report["standard_errors"][2].is_number()));
  CHECK(relative_error(solution_of("solve -A t.npy -b_column 3 -factors 1"), {0, 3, 2}) < 1e-8);
  CHECK(report["names"] == Strings{"column 1=9", "column 1=10", "column 2"});
  CHECK(relative_error(solution_of("tls -A t -b_column y -factors year -column_noise 1,1"), {0, 3, 2}) < 1e-8);
  CHECK(report["q"] == 1);
}

TEST_CASE_METHOD(Commands, "A table may hold nothing but categories, and a missing one is no level") {
  write("a", "g;h\nu;p\nu;q\nv;p\nNA;q\nv;q\n");
  write("b", "1\n2\n11\n99\n12\n");
  CHECK(relative_error(solution_of("solve -A a -b b -factors g,h -drop_missing"), {1, 11, 1}) < 1e-8);
  check_rejected("solve -A a -b b -factors g,h", "line 5: column 1 (g)");
  check_rejected("solve -A a -b b", "-factors");
  write("indexed", ",g\n0,u\n1,u\n2,v\n3,w\n4,v\n");
  CHECK(relative_error(solution_of("solve -A indexed -b b -factors g"), {1.5, 11.5, 99}) < 1e-8);
}

TEST_CASE_METHOD(Commands, "Each connected part loses a level, among the rows that count") {
  write("t", "worker,firm,y,w\nann,a,1,1\nann,b,2,1\nbob,b,4,1\ncat,c,5,1\ncat,d,7,1\nbob,c,0,0\n");
  CHECK(relative_error(solution_of("solve -A t -b_column y -factors 1,2 -weight_column w"), {1, 3, 5, 1, 2}) < 1e-8);
  CHECK(report["factors"][1]["references"] == Strings{"a", "c"});
  solution_of("solve -A t -b_column y -columns 1,2 -factors 1,2 -intercept");
  CHECK((report["factors"][0]["references"] == Strings{"ann"} && report["factors"][1]["references"] == Strings{"a"}));
}

TEST_CASE_METHOD(Commands, "A level whose rows are all removed gets no column and no prediction") {
  write("t", "g,y\na,7\nb,1\nb,3\nc,4\n");
  CHECK(relative_error(solution_of("solve -A t -b_column y -factors g -intercept -remove_rows 1 -residuals r.csv"),
                       {2, 2}) < 1e-8);
  CHECK(mentions(read("r.csv").substr(0, 4), "nan"));
}

TEST_CASE_METHOD(Commands, "Age, period and cohort lose one more level") {
  std::string table = "age,period,cohort,y\n";
  for (int age = 0; age < 5; ++age) {
    for (int period = 0; period < 6; ++period)
      table += text(age, ",", period, ",", period - age, ",", age * period, "\n");
  }
  write("t", table);
  solution_of("solve -A t -b_column y -factors 1-3 -intercept");
  CHECK(report["factors"][2]["references"] == Strings{"-4", "-3"});
  // 2 age · period = age² + period² − cohort²
  CHECK((report["n"] == 1 + 4 + 5 + 8 && report["objective"] < 1e-9));
}

TEST_CASE_METHOD(Commands, "Crossed, nested and split factors are fitted without loss, and a large one is counted") {
  const int firms = GENERATE(40, 640);  // with a dense elimination, and without
  Random random(1);
  std::string table = "industry,x,firm,year,y\n";
  for (int row = 0; row < 15 * firms; ++row) {
    const int firm = row % firms;
    // Firms from 30 on have years of their own.
    const int year = static_cast<int>(random() % 3) + (firm < 30 ? 0 : 3);
    const auto x = static_cast<int>(random() % 9);
    table += text("i", firm / 5, ",", x, ",f", firm, ",", year, ",", 2 * x + firm * firm % 7 + 3 * year, "\n");
  }
  write("t", table);
  for (const std::string order : {"industry,x,firm,year", "year,x,industry,firm -intercept", "firm,x,year,industry"}) {
    solution_of("solve -A t -b_column y -factors industry,firm,year -columns " + order);
    CHECK(report["n"] == 1 + firms + 6 - 2);
    CHECK(report["objective"] < 1e-9);
    CHECK((mentions(printed, "\n  x ") && mentions(printed, " levels of firm") && !mentions(printed, "firm=")));
  }
}

}  // namespace
}  // namespace ibs::test
