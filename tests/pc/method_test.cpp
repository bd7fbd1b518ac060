// The block system and the splittings against dense linear algebra and against stock PETSc.
#include <algorithm>
#include <array>
#include <cmath>

#include "pc/fixture.h"
#include "pc/mentions.h"
#include "pc/one_norm.h"

using namespace ibs;
using namespace ibs::test;

namespace {

std::string any_variant() {
  return GENERATE(as<std::string>{}, "ibs1", "ibs2", "ibs3", "ibs4", "bs1", "bs2", "bs3", "but");
}

double default_alpha(const std::string &variant, const Problem &problem) {
  return variant[0] == 'i' ? std::pow(largest_column_sum(problem.a1), 2) : 0;
}

/// The stock set-up of docs/reference/plugin.md: M as the preconditioning matrix, with its blocks from last to first.
Owner<KSP> make_field_split(const System &system, const std::string &variant, const Dense &phat) {
  std::array<Mat, 9> blocks{};
  for (const int kept : {0, 1, 5, 8}) check(MatNestGetSubMat(system.k, kept / 3, kept % 3, &blocks[kept]));
  if (variant.back() == '1' || variant.back() == '2') blocks[1] = nullptr;
  if (variant.back() == '1' || variant.back() == '3') blocks[5] = nullptr;
  const Owner<Mat> middle = distribute(phat);
  blocks[4] = middle;
  Owner<Mat> m;
  check(MatCreateNest(PETSC_COMM_WORLD, 3, nullptr, 3, nullptr, blocks.data(), m.out()));

  const ScopedOptions options(
      "-ksp_rtol 1e-8 -pc_type fieldsplit -pc_fieldsplit_type multiplicative "
      "-fieldsplit_d2_ksp_type preonly -fieldsplit_d2_pc_type none -fieldsplit_d1_ksp_type preonly "
      "-fieldsplit_d1_pc_type none -fieldsplit_x_ksp_type cg -fieldsplit_x_pc_type none -fieldsplit_x_ksp_rtol 1e-3 "
      "-fieldsplit_x_ksp_max_it 1000");
  Owner<KSP> ksp = make_ksp(system.k);
  check(KSPSetOperators(ksp, system.k, m));
  const BlockSystem parts = parts_of_nest(system.k);
  check(PCFieldSplitSetIS(pc_of(ksp), "d2", parts.partition[2]));
  check(PCFieldSplitSetIS(pc_of(ksp), "x", parts.partition[1]));
  check(PCFieldSplitSetIS(pc_of(ksp), "d1", parts.partition[0]));
  check(KSPSetUp(ksp));
  return ksp;
}

}  // namespace

TEST_CASE("A system small enough to solve by hand") {
  // S = 1 + 4 − 1 = 4 and c = 3 + 8 − 3 = 8, so x = 2.
  const System system({{{1}, {2}}, {{1}}, {3, 4}, {3}});
  CHECK(system.collect(system.f) == Vector{3, 4, 11, 3});
  const Owner<KSP> ksp = make_ksp(system.k);
  REQUIRE(solve_with(ksp, system) > 0);
  CHECK(relative_error(system.collect(system.u), {1, 0, 2, 1}) < 1e-12);
  CHECK(alpha_of(ksp) == Approx(9));
}

TEST_CASE("K multiplies as its dense form and solves, for every storage and shape") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense, Storage::kShell);
  // q = 0, q > n, a square A1, and so few rows that some ranks have none.
  const auto [p, n, q] = GENERATE(table<int, int, int>({{13, 7, 4}, {9, 4, 0}, {8, 3, 11}, {5, 5, 1}, {2, 1, 1}}));
  CAPTURE(storage, p, n, q);
  const Problem problem = make_problem(p, n, q);
  const System system(problem, storage);
  Random random(3);
  const Vector v = random_vector(p + n + q, random);
  check(MatMult(system.k, system.scatter(v), system.u));
  CHECK(relative_error(system.collect(system.u), problem.k() * v) < 1e-14);
  check(MatMultTranspose(system.k, system.scatter(v), system.u));
  CHECK(relative_error(system.collect(system.u), transpose(problem.k()) * v) < 1e-14);
  CHECK(error_after_solve(make_ksp(system.k), system, problem) < 1e-9);
}

TEST_CASE("K holds the caller's matrices, and A2 and b2 may be left out") {
  Problem problem = make_problem();
  System system(problem);
  Mat a1 = nullptr;
  Mat a2 = nullptr;
  check(MatILSGetOperators(system.k, &a1, &a2));
  CHECK((a1 == system.a1 && a2 == system.a2));

  system.b2.reset();
  system.form_rhs();
  problem.b2.assign(problem.b2.size(), 0);
  CHECK(error_after_solve(make_ksp(system.k), system, problem) < 1e-9);

  check(MatCreateILS(system.a1, nullptr, system.k.out()));
  check(MatILSGetOperators(system.k, nullptr, &a2));
  CHECK(a2 == nullptr);
  check(MatCreateVecs(system.k, system.u.out(), system.f.out()));
  system.form_rhs();
  REQUIRE(solve_with(make_ksp(system.k), system) > 0);
  CHECK(relative_error(system.x(), least_squares(problem.a1, problem.b1)) < 1e-9);
}

TEST_CASE("Every variant applies the inverse of its M and of its transpose, as a named type and as a shell") {
  const std::string variant = any_variant();
  const bool as_shell = GENERATE(false, true);
  const unsigned seed = GENERATE(1U, 2U);
  CAPTURE(variant, as_shell, seed);
  Random random(seed + 10 * variant.back() + variant[0]);
  const int n = 1 + static_cast<int>(random() % 8);
  const int p = n + 1 + static_cast<int>(random() % 8);
  const Problem problem = make_problem(p, n, static_cast<int>(random() % 11), seed);
  const System system(problem, seed == 1 ? Storage::kSparse : Storage::kDense);
  const ScopedOptions options("-ibs_ksp_rtol 1e-14 -pc_type " + (as_shell ? "shell" : variant));
  const Owner<KSP> ksp = make_ksp(system.k);
  if (as_shell) check(PCShellSetIBS(pc_of(ksp), variant.c_str()));

  const Dense m = problem.m(variant, problem.gram(default_alpha(variant, problem)));
  CHECK(distance_from_inverse(pc_of(ksp), system, m) < 1e-12);
  const Vector r = random_vector(m.rows, random);
  check(PCApplyTranspose(pc_of(ksp), system.scatter(r), system.u));
  CHECK(relative_error(system.collect(system.u), solve(transpose(m), r)) < 1e-12);
}

TEST_CASE("Every variant does what the stock PCFIELDSPLIT set-up does") {
  const std::string variant = any_variant();
  CAPTURE(variant);
  const Problem problem = make_problem(30, 16, 9);
  const System system(problem);
  const Owner<KSP> stock = make_field_split(system, variant, problem.gram(default_alpha(variant, problem)));
  const ScopedOptions options("-ksp_rtol 1e-8 -pc_type " + variant);
  const Owner<KSP> ours = make_ksp(system.k);

  const Owner<Vec> expected = like(system.f);
  check(PCApply(pc_of(stock), system.f, expected));
  check(PCApply(pc_of(ours), system.f, system.u));
  CHECK(relative_error(gather(system.u), gather(expected)) < 1e-12);
  REQUIRE(solve_with(stock, system) > 0);
  REQUIRE(solve_with(ours, system) > 0);
  CHECK(std::abs(iterations_of(ours) - iterations_of(stock)) <= 1);
}

TEST_CASE("The stationary methods converge at the rate of the spectral radius of G") {
  const std::string variant = any_variant();
  CAPTURE(variant);
  const Problem problem = make_problem(9, 3, 4);
  const System system(problem);
  const double alpha = variant[0] == 'i' ? 1 : 0;
  double radius = 0;
  for (const auto &value : eigenvalues(solve(problem.m(variant, problem.gram(alpha)), problem.k())))
    radius = std::max(radius, std::abs(1.0 - value));
  REQUIRE(radius < 1);

  const ScopedOptions options(
      "-ksp_type richardson -ksp_norm_type unpreconditioned -ksp_rtol 1e-13 -ibs_ksp_rtol 1e-14 "
      "-pc_ibs_alpha " +
      std::to_string(alpha) + " -pc_type " + variant);
  const Owner<KSP> ksp = make_ksp(system.k);
  Vector residuals(500);
  check(KSPSetResidualHistory(ksp, residuals.data(), static_cast<PetscInt>(residuals.size()), PETSC_TRUE));
  REQUIRE(error_after_solve(ksp, system, problem) < 1e-11);
  // Late, but clear of rounding; over an even number of steps, since G of bs1 and bs3 has the eigenvalues ±ρ.
  const PetscInt last = iterations_of(ksp) * 4 / 5;
  CHECK(std::pow(residuals[last] / residuals[last - 4], 0.25) == Approx(radius).epsilon(0.01));
}

namespace {

void check_inner_pc(const std::string &type) {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense, Storage::kShell);
  CAPTURE(storage, type);
  const Problem problem = make_problem(12, 5, 2);
  const System system(problem, storage);
  const ScopedOptions options("-pc_ibs_alpha 0.5 -ibs_ksp_rtol 1e-13 -ibs_pc_type " + type);
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(distance_from_inverse(pc_of(ksp), system, problem.m("ibs4", problem.gram(0.5))) < 1e-10);
  if (type == "cholesky" || type == "lu") CHECK(iterations_of(inner_of(ksp)) == 1);

  Mat phat = nullptr;
  check(KSPGetOperators(inner_of(ksp), nullptr, &phat));
  CHECK(has_type(phat, MATSHELL) == (type == "jacobi"));
}

}  // namespace

TEST_CASE("PETSc's preconditioners work on the inner block with no further option") {
  check_inner_pc(GENERATE(as<std::string>{}, "jacobi", "jacobi -ibs_pc_jacobi_type rowmax", "icc",
                          "icc -ibs_pc_factor_levels 1", "cholesky", "lu", "bjacobi", "sor", "gamg"));
}

TEST_CASE("BoomerAMG works on the inner block with no further option", "[hypre]") { check_inner_pc("hypre"); }

TEST_CASE("A sequential package factors a small P^ on every rank") {
  const Problem problem = make_problem();
  const System system(problem, GENERATE(Storage::kSparse, Storage::kDense));
  const ScopedOptions options(kExactInner + "-pc_ibs_alpha 1 -ibs_pc_factor_mat_solver_type petsc");
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(distance_from_inverse(pc_of(ksp), system, problem.m("ibs4", problem.gram(1))) < 1e-12);
  CHECK(has_type(pc_of(inner_of(ksp)), size_of(PETSC_COMM_WORLD) > 1 ? PCREDUNDANT : PCCHOLESKY));
}

TEST_CASE("The inner factorizations bear ranks without rows") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense);
  const std::string type = GENERATE(as<std::string>{}, "icc", "cholesky");
  const Problem problem = make_problem(2, 1, 1);
  const System system(problem, storage);
  const ScopedOptions options("-ibs_pc_type " + type);
  CHECK(error_after_solve(make_ksp(system.k), system, problem) < 1e-9);
}

TEST_CASE("The inner solver has the paper's defaults") {
  const System system(make_problem());
  const Owner<KSP> plain = make_ksp(system.k);
  PetscReal rtol = 0;
  PetscInt limit = 0;
  check(KSPGetTolerances(inner_of(plain), &rtol, nullptr, nullptr, &limit));
  CHECK((has_type(inner_of(plain), KSPCG) && has_type(pc_of(inner_of(plain)), PCNONE)));
  CHECK((rtol == 1e-3 && limit == 1000));
}

TEST_CASE("Cholesky gets the best package unless one is named", "[suitesparse][mumps]") {
  const System system(make_problem());
  const auto package_under = [&](const std::string &more) {
    const ScopedOptions options(kExactInner + more);
    const Owner<KSP> ksp = make_ksp(system.k);
    check(KSPSetUp(ksp));
    MatSolverType package = nullptr;
    check(PCFactorGetMatSolverType(pc_of(inner_of(ksp)), &package));
    return std::string(package);
  };
  const bool sequential = size_of(PETSC_COMM_WORLD) == 1;
  CHECK(package_under("") == (sequential ? "cholmod" : "mumps"));
  if (sequential) CHECK(package_under("-ibs_pc_factor_mat_solver_type petsc") == "petsc");
}

TEST_CASE("The user's matrix takes the place of the shifted Gram matrix, and is followed when it changes") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense);
  const Problem problem = make_problem();
  const System system(problem);
  const ScopedOptions options(kExactInner + "-pc_ibs_alpha 2");
  const Owner<KSP> ksp = make_ksp(system.k);
  const Dense own = 3 * problem.gram(0.25);
  const Owner<Mat> phat = distribute(own, storage);
  check(PCIBSSetPHat(pc_of(ksp), phat));
  CHECK(distance_from_inverse(pc_of(ksp), system, problem.m("ibs4", own)) < 1e-12);
  CHECK(alpha_of(ksp) == 0);
  check(MatScale(phat, 2));
  CHECK(distance_from_inverse(pc_of(ksp), system, problem.m("ibs4", 2 * own)) < 1e-12);
  check(PCIBSSetPHat(pc_of(ksp), nullptr));
  CHECK(distance_from_inverse(pc_of(ksp), system, problem.m("ibs4", problem.gram(2))) < 1e-12);
}

TEST_CASE("The 1-norm of a tall matrix in block storage is exact") {
  Random random(1);
  const Dense a = random_matrix(50, 20, random, 0.2);
  Owner<Mat> blocked;
  check(MatConvert(distribute(a), MATBAIJ, MAT_INITIAL_MATRIX, blocked.out()));
  CHECK(one_norm(blocked) == Approx(largest_column_sum(a)));
}

TEST_CASE("The 1-norm of a shell is estimated from below and within a small factor") {
  Random random(GENERATE(1U, 2U, 3U, 4U, 5U, 6U));
  const Dense a = random_matrix(30, 12, random, 0.4);
  const double estimate = one_norm(distribute(a, Storage::kShell));
  CHECK(estimate <= largest_column_sum(a) * (1 + 1e-14));
  CHECK(estimate >= largest_column_sum(a) / 2);
  // A difference operator annihilates the starting vector.
  CHECK(one_norm(distribute(Dense{{1, -1, 0}, {0, 1, -1}}, Storage::kShell)) == Approx(2));
}
