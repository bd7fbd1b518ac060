// What compare and spectrum offer for a paper: named problems, lists of shifts, a matrix M, tables and plots.
#include "cli/commands.h"

namespace ibs::test {
namespace {

class Bench : public Commands {
 public:
  nlohmann::json report_of(const std::string &line) {
    REQUIRE(run(line + " -report report.json") == 0);
    return report = nlohmann::json::parse(read("report.json"));
  }

  nlohmann::json rows_of(const std::string &options) { return report_of("compare " + options)["methods"]; }

  /// A1 = (1 0; 0 2; 1 1) and A2 = (0.5 0), so P = (2 1; 1 5). K is in k.csv, and ibs4's M for α = 1 in m.csv.
  std::string small_problem(const std::string &name = "a.csv") {
    write(name, "1,0\n0,2\n1,1\n0.5,0\n");
    write("b.csv", "1\n2\n4\n1\n");
    write("k.csv", "1,0,0,1,0,0\n0,1,0,0,2,0\n0,0,1,1,1,0\n0,0,0,2,1,0.5\n0,0,0,1,5,0\n0,0,0,0.5,0,1\n");
    write("m.csv", "1,0,0,1,0,0\n0,1,0,0,2,0\n0,0,1,1,1,0\n0,0,0,3,1,0.5\n0,0,0,1,6,0\n0,0,0,0,0,1\n");
    return " -A " + name + " -b b.csv -p 3 ";
  }
};

}  // namespace

TEST_CASE_METHOD(Bench, "A list of problems gives one table, with the paper's counts") {
  const nlohmann::json rows = rows_of("-problem hilbert:400,grid2d:6 -pc_type ibs1,ibs4 -history h.csv");
  REQUIRE(rows.size() == 4);
  CHECK(rows[0]["problem"] == "hilbert:400");
  CHECK(rows[0]["iterations"] == 13);
  CHECK(rows[1]["iterations"] == 10);
  CHECK(rows[3]["problem"] == "grid2d:6");
  CHECK(rows[3]["alpha"] == 16);  // each column of the gradient has four entries ±1
  CHECK(report["problems"][0]["status"] == "stationary_point");
  CHECK(report["problems"][1]["n"] == 36);
  CHECK(mentions(read("h.csv"), ",grid2d:6,16\n"));
}

TEST_CASE_METHOD(Bench, "Every generated family has a minimizer, down to the size 1") {
  const std::string family = GENERATE("grid1d", "grid2d", "grid3d", "convdiff", "regress", "densefit", "spline");
  for (const int size : {1, 7}) {
    report_of(text("solve -problem ", family, ":", size, " -residuals r.mtx"));
    CHECK(report["status"] == "minimizer");
    CHECK(gather(io::read_vector(PETSC_COMM_WORLD, "r.mtx")).size() ==
          report["p"].get<std::size_t>() + report["q"].get<std::size_t>());
  }
}

TEST_CASE_METHOD(Bench, "A list of shifts gives a row for each, and the baselines keep none") {
  const nlohmann::json rows = rows_of("-problem grid2d:5 -pc_type bs2,ibs2,jacobi -pc_ibs_alpha 0,0.5,8 -plot p.svg");
  REQUIRE(rows.size() == 5);
  CHECK(rows[0]["alpha"] == 0);
  CHECK(rows[1]["iterations"] == rows[0]["iterations"]);
  CHECK(rows[3]["alpha"] == 8);
  CHECK(rows[4]["inner_iterations"] == 0);
  CHECK(mentions(read("p.svg"), ">α<"));
  CHECK_FALSE(mentions(read("p.svg"), "nan"));
  CHECK(rows_of("-problem grid2d:5 -pc_type ibs2 -pc_ibs_alpha 8")[0]["iterations"] == rows[3]["iterations"]);

  rows_of("-problem grid2d:5 -pc_type bs2 -pc_ibs_alpha 0.5 -table t.md -plot p.svg");
  CHECK(mentions(printed, "shifted, so it is ibs2"));
  CHECK(mentions(read("t.md"), "shifted, so it is ibs2"));
  CHECK(mentions(read("p.svg"), "bs2 shifted (= ibs2)"));
}

TEST_CASE_METHOD(Bench, "A matrix M is a method, whatever the number of ranks") {
  const std::string problem = small_problem();
  nlohmann::json rows = rows_of(problem + "-pc_type ibs4 -M k.csv");
  CHECK(rows[1]["name"] == "M");
  CHECK(rows[1]["iterations"] == 1);
  CHECK(rows[1]["inner_iterations"].is_null());
  rows = rows_of(problem + "-pc_type ibs4 -pc_ibs_alpha 1 -ibs_ksp_rtol 1e-14 -M m.csv");
  CHECK(rows[1]["iterations"] == rows[0]["iterations"]);
  CHECK(rows[1]["error"] < 1e-12);

  write("m.csv", "1,0,0,0,0,0\n0,1,0,0,0,0\n0,0,1,0,0,0\n0,0,0,1,1,0\n0,0,0,1,1,0\n0,0,0,0,0,1\n");
  CHECK(mentions(rows_of(problem + "-pc_type none -M m.csv")[1]["message"], "M cannot be factored"));
}

TEST_CASE_METHOD(Bench, "Names stay text in each kind of table and plot") {
  const std::string problem = small_problem("=a_1,&|<.csv") + "-pc_type ibs4 ";
  rows_of(problem + "-table t.csv -plot p.svg");
  CHECK(read("t.csv").rfind("problem,method,alpha,IT,inner,seconds,RES,ERR,note\n\"'=a_1,&|<.csv\",ibs4,9,", 0) == 0);
  CHECK(mentions(read("p.svg"), "=a_1,&amp;|&lt;.csv"));
  rows_of(problem + "-table t.md");
  CHECK(mentions(read("t.md"), "| =a\\_1,\\&\\|\\<.csv | ibs4 | 9 |"));
  rows_of(problem + "-table t.tex -plot p.tex");
  CHECK(mentions(read("t.tex"), "=a\\_1,\\&$|$$<$.csv & ibs4 & 9 &"));
  CHECK(mentions(read("p.tex"), "\\addplot"));
}

TEST_CASE_METHOD(Bench, "Bad problems, shifts and tables are refused") {
  for (const auto &[options, part] : {std::pair{"-problem grid2d:4,mesh:4", "unknown problem \"mesh:4\""},
                                      {"-problem grid2d", "needs a positive whole size"},
                                      {"-problem grid2d:-3", "needs a positive whole size"},
                                      {"-problem grid3d:99999999", "more entries than"},
                                      {"-problem tols340", "-data"},
                                      {"-problem tols340 -data .", "no tols340.mtx"},
                                      {"-problem grid2d:4 -intercept", "do not go together"},
                                      {"-problem grid2d:4 -pc_ibs_alpha 1,x", "expected a number"},
                                      {"-problem grid2d:4 -pc_ibs_alpha 1,-2", "must not be negative"},
                                      {"-problem grid2d:4 -table t.txt", "should end in .tex, .md or .csv"},
                                      {"-problem grid2d:4 -M k.csv", "M is 6 x 6 but K has the order p + n + q = 72"},
                                      {"-problem grid2d:4,grid2d:5 -M k.csv", "fits one problem"}}) {
    small_problem();
    CHECK(run(text("compare ", options)) == cli::kBadInput);
    CHECK(mentions(message, part));
  }
  check_rejected("solve -problem grid2d:4,grid2d:5", "one name");
}

#ifdef IBS_HAVE_SPECTRUM
TEST_CASE_METHOD(Bench, "spectrum takes the methods that compare takes") {
  // On grid1d:1, P = 2 and A2² = 1.8, so ibs4 has ρ(G) = (α + 1.8) / (α + 2).
  nlohmann::json variants =
      report_of("spectrum -problem grid1d:1 -pc_type but,ibs4 -pc_ibs_alpha 0.5,2 -plot p.svg")["variants"];
  REQUIRE(variants.size() == 3);
  for (const nlohmann::json &variant : variants) {
    const double alpha = variant["alpha"];
    CHECK(variant["spectral_radius"].get<double>() == Approx((alpha + 1.8) / (alpha + 2)));
  }
  CHECK(variants[0]["alpha"] == 0);
  CHECK(mentions(read("p.svg"), "ρ(G)"));
  report_of("spectrum -problem grid1d:1 -pc_type but -pc_ibs_alpha 2");
  CHECK(mentions(printed, "but shifted (= ibs4)"));

  variants = report_of("spectrum" + small_problem() + "-pc_type ibs4 -pc_ibs_alpha 1 -M m.csv -plot p.tex")["variants"];
  CHECK(variants[1]["pc_type"] == "M");
  CHECK(variants[1]["spectral_radius"].get<double>() == Approx(variants[0]["spectral_radius"].get<double>()));
}
#endif

}  // namespace ibs::test
