// Problems that are large, or built to strain the tolerances.
#include "fixture.h"

namespace ibs::test {
namespace {

/// The differences on a grid of k × k points, with zero boundary values.
Owner<Mat> grid_gradient(PetscInt k) {
  const PetscInt edges = k * (k + 1);
  Owner<Mat> g;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 2 * edges, k * k, 2, nullptr, 2, nullptr, g.out()));
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(g, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    const PetscInt line = row % edges / (k + 1);
    const PetscInt step = row % (k + 1);
    const auto point = [&](PetscInt along) { return row < edges ? line * k + along : along * k + line; };
    if (step < k) check(MatSetValue(g, row, point(step), 1, INSERT_VALUES));
    if (step > 0) check(MatSetValue(g, row, point(step - 1), -1, INSERT_VALUES));
  }
  check(MatAssemblyBegin(g, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(g, MAT_FINAL_ASSEMBLY));
  return g;
}

/// √(0.9 λmin) I, which makes λmax(P⁻¹A2ᵀA2) = 0.9.
Owner<Mat> grid_a2(PetscInt k) {
  Owner<Mat> a2;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, k * k, k * k, 1, nullptr, 0, nullptr, a2.out()));
  check(MatAssemblyBegin(a2, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(a2, MAT_FINAL_ASSEMBLY));
  check(MatShift(a2, std::sqrt(0.9 * 8) * std::sin(PETSC_PI / static_cast<double>(2 * k + 2))));
  return a2;
}

/// Falls from 1 by a random number of digits, up to `digits`; half of the time it is the identity.
Dense grading(int n, int digits, Random &random) {
  const double fall = random() % 2 == 0 ? 0 : static_cast<double>(random() % (digits + 1));
  Dense diagonal(n, n);
  for (int j = 0; j < n; ++j) diagonal(j, j) = std::pow(10, -fall * j / std::max(1, n - 1));
  return diagonal;
}

/// A1 is ill conditioned and badly scaled, A2 nearly loses rank, and S and 2P̂ − P are near to singular.
Case strained_case(int largest, Random &random) {
  const auto below = [&](int bound) { return static_cast<int>(random() % bound); };
  const auto small = [&](int digits) { return std::pow(10, -below(digits + 1)); };
  const int n = 1 + below(largest);
  const int p = n + below(largest);
  const int q = 1 + below(2 * largest);
  const int rank = 1 + below(std::min(n, q));
  const double unit = small(20) * 1e10;

  Dense right = grading(n, 9, random);
  right = right * random_orthonormal(n, n, random);
  right = unit * right * grading(n, 12, random);
  Dense coupling = random_orthonormal(q, rank, random);
  coupling = coupling * grading(rank, 18, random);
  coupling = coupling * transpose(random_orthonormal(n, rank, random));
  const double ratio = below(2) == 0 ? 1 - small(16) / 2 : small(24) / 2;
  Case problem{random_orthonormal(p, n, random) * right, std::sqrt(ratio) * coupling * right};
  problem.storage = static_cast<Storage>(below(3));

  const Dense bump = random_matrix(1 + below(n), n, random) * right;
  switch (below(5)) {
    case 0: problem.alpha = 0; break;
    case 1: problem.alpha = 1e4 * small(24) * unit * unit; break;
    case 2: problem.phat = problem.p() + small(18) * transpose(bump) * bump; break;
    case 3: problem.phat = (0.5 + small(16) / 2) * problem.p(); break;
    default: break;
  }
  if (problem.phat) problem.phat = 0.5 * (*problem.phat + transpose(*problem.phat));
  return problem;
}

void require_no_false_alarm(int count, int largest) {
  int verified = 0;
  for (int seed = 0; seed < count; ++seed) {
    Random random(seed);
    const Case problem = strained_case(largest, random);
    const char *type = kShifted[random() % 4].name;
    const std::string &mode = random() % 3 == 0 ? kExtremes : kWhole;
    CAPTURE(seed, type, mode, problem.a1.columns, problem.alpha.value_or(-1), problem.phat.has_value());
    const Outcome outcome = outcome_of(Checker(problem, type), mode);
    CAPTURE(outcome.message);
    CHECK(outcome.status != "violated");
    verified += outcome.status == "verified" ? 1 : 0;
  }
  CHECK(verified > count / 2);
}

}  // namespace

TEST_CASE("Rounding alone never gives a violation") { require_no_false_alarm(40, 8); }

TEST_CASE("Rounding alone never gives a violation, at length", "[.]") {
  require_no_false_alarm(10000, 8);
  require_no_false_alarm(1000, 70);
}

TEST_CASE("A large grid problem gets the radius that its eigenvalues imply") {
  const Outcome outcome = outcome_of(Checker(grid_gradient(45), grid_a2(45), "ibs4"), "-pc_ibs_alpha 0");
  CHECK_FALSE(outcome.whole);
  CHECK(outcome.status == "verified");
  CHECK(std::abs(outcome.radius - 0.9) <= outcome.radius_error);
  CHECK(outcome.radius_error < 1e-6);
}

TEST_CASE("Without a parallel factorization a small problem is verified, and a large one names the package",
          "[several_ranks]") {
  const std::string sequential =
      "-pc_ibs_alpha 0 -ibs_pc_factor_mat_solver_type petsc -spectrum_pc_factor_mat_solver_type petsc ";
  for (const std::string &mode : {kWhole, kExtremes}) {
    const Outcome small = outcome_of(Checker(grid_gradient(5), grid_a2(5), "ibs4"), sequential + mode);
    CHECK(small.status == "verified");
    CHECK(small.radius == Approx(0.9));
  }
  const Outcome large = outcome_of(Checker(grid_gradient(101), grid_a2(101), "ibs4"), sequential);
  CHECK(large.status == "not_computed");
  CHECK(mentions(large.message, "MUMPS"));
}

TEST_CASE("The eigensolver's options apply") {
  const Checker checker(grid_gradient(6), grid_a2(6), "bs1");
  const Outcome several = outcome_of(checker, kExtremes + "-eps_nev 3 -eps_ncv 72");
  CHECK(several.values.size() > 3);
  CHECK(several.radius == Approx(std::sqrt(0.9)).epsilon(1e-6));
  const Outcome cut_short = outcome_of(checker, kExtremes + "-eps_nev 1 -eps_max_it 1 -eps_ncv 3");
  CHECK(cut_short.status == "not_computed");
  CHECK(cut_short.claims == R"(??-????-)");
  CHECK(std::isnan(cut_short.radius));
  CHECK(mentions(cut_short.message, "-eps_max_it"));
}

TEST_CASE("The gradient on a 200 x 200 grid gives a radius of 0.9", "[.]") {
  const Outcome outcome = outcome_of(Checker(grid_gradient(200), grid_a2(200), "ibs4"), "-pc_ibs_alpha 0");
  CHECK(outcome.status == "verified");
  CHECK(std::abs(outcome.radius - 0.9) < 1e-5);
}

TEST_CASE("An end that is clustered too tightly for the tolerance is given with its error") {
  // ρ(G) = (α + 0.9 λmin)/(α + λmin)
  const double lowest = 8 * std::pow(std::sin(PETSC_PI / 26), 2);
  const Outcome outcome =
      outcome_of(Checker(grid_gradient(12), grid_a2(12), "ibs2"), kExtremes + "-eps_tol 1e-30 -eps_max_it 1");
  CHECK(mentions(outcome.message, "reached -eps_max_it"));
  CHECK(std::abs(outcome.radius - (16 + 0.9 * lowest) / (16 + lowest)) <= outcome.radius_error);
  CHECK(outcome.radius_error < 1e-4);
}

}  // namespace ibs::test
