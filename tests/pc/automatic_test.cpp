// -pc_ibs_auto
#include <ibs/ils.h>

#include <cmath>

#include "pc/fixture.h"
#include "pc/mentions.h"

using namespace ibs;
using namespace ibs::test;

namespace {

/// Differences on a path, so κ(P) grows as n²; A2 takes half of the smallest eigenvalue away.
Problem path_problem(int n) {
  Random random(1);
  Problem problem{Dense(n + 1, n), identity(n, std::sqrt(2.0) * std::sin(PETSC_PI / (2 * n + 2))),
                  random_vector(n + 1, random), random_vector(n, random)};
  for (int j = 0; j < n; ++j) {
    problem.a1(j, j) = 1;
    problem.a1(j + 1, j) = -1;
  }
  return problem;
}

/// Too large and too scattered for a factor to pay, so that the choice iterates. A2 repeats some rows of A1.
Problem scattered_problem(double weight_of_a2) {
  constexpr int kColumns = 500;
  constexpr int kRepeated = 150;
  Random random(2);
  Problem problem{stack(identity(kColumns), random_matrix(kColumns, kColumns, random, 0.01)),
                  Dense(kRepeated, kColumns), random_vector(2 * kColumns, random), random_vector(kRepeated, random)};
  for (int j = 0; j < kColumns; ++j)
    for (int i = 0; i < kRepeated; ++i) problem.a2(i, j) = weight_of_a2 * problem.a1(kColumns + i, j);
  return problem;
}

PetscInt inner_iterations_of(KSP ksp) {
  PetscInt count = 0;
  check(PCIBSGetInnerIterations(pc_of(ksp), &count, nullptr));
  return count;
}

std::string view_of(KSP ksp) {
  return viewed([&](PetscViewer viewer) { return KSPView(ksp, viewer); });
}

}  // namespace

TEST_CASE("With the automatic P^ = S the outer method ends in two steps, however small the margin") {
  const std::string more = GENERATE(as<std::string>{}, "", "-pc_type ibs2", "-pc_type but", "-ksp_type gcr",
                                    "-ksp_type gmres", "-ksp_type richardson", "-ibs_ksp_type cg");
  CAPTURE(more);
  Problem problem = make_problem(40, 20, 25);
  const double largest = svd(solve(problem.gram(), transpose(problem.a2) * problem.a2)).values[0];
  problem.a2 = std::sqrt(0.9999 / largest) * problem.a2;
  const System system(problem);
  const ScopedOptions options("-pc_ibs_auto -ksp_rtol 1e-9 " + more);
  const Owner<KSP> ksp = make_ksp(system.k);
  for (int solve = 0; solve < 2; ++solve) {
    CHECK(printed(&PETSC_STDERR, [&] { CHECK(error_after_solve(ksp, system, problem) < 1e-8); }).empty());
    CHECK(iterations_of(ksp) <= 2);
  }
  CHECK(has_type(inner_of(ksp), KSPCG));
  CHECK_THAT(view_of(ksp), mentions("P^ = A1'A1 - A2'A2"));
}

TEST_CASE("The two inner solves with S together take about the steps of one CG") {
  static const Problem problem = scattered_problem(0.9);
  static const Vector x = problem.solution();
  const System system(problem);
  const ScopedOptions options(GENERATE("-pc_ibs_auto -ksp_rtol 1e-8", "-pc_ibs_auto -ksp_rtol 1e-8 -ibs_ksp_type cg"));
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(solve_with(ksp, system) > 0);
  const PetscInt first = inner_iterations_of(ksp);
  CHECK(solve_with(ksp, system) > 0);
  CHECK(iterations_of(ksp) == 2);
  CHECK(relative_error(system.x(), x) < 1e-7);
  const PetscInt second = inner_iterations_of(ksp) - first;

  KSP inner = inner_of(ksp);
  const Owner<Vec> c = distribute(difference(transpose(problem.a1) * problem.b1, transpose(problem.a2) * problem.b2));
  check(KSPSetTolerances(inner, 1e-8, 0, PETSC_DEFAULT, 1000));
  check(KSPSolve(inner, c, like(c)));
  const PetscInt plain = iterations_of(inner);
  CHECK(plain > 20);
  CHECK(second <= 1.3 * plain);
  CHECK(first <= 1.5 * plain);

  check(KSPSetTolerances(inner, 1e-2, 0, PETSC_DEFAULT, 1000));
  CHECK(solve_with(ksp, system) > 0);
  CHECK(iterations_of(ksp) > 3);
  CHECK(relative_error(system.x(), x) < 1e-6);
}

TEST_CASE("Inside the ILS solver, the trial and the judge share one run") {
  static const Problem problem = scattered_problem(0.9);
  static const Vector expected = problem.solution();
  const System system(problem);
  std::array<PetscInt, 2> outer{};
  std::array<PetscInt, 2> inner{};
  for (const int plugin : {0, 1}) {
    const ScopedOptions options(plugin == 1 ? "-ils_rtol 1e-8 -pc_type ibs4 -pc_ibs_auto" : "");
    Owner<ILS> ils;
    check(ILSCreate(PETSC_COMM_WORLD, ils.out()));
    check(ILSSetOperators(ils, system.a1, system.a2));
    check(ILSSetFromOptions(ils));
    const Owner<Vec> x = domain_vector(system.a1);
    for (int solve = 0; solve < 2; ++solve) {
      ILSStatus status = ILS_UNCHECKED;
      check(ILSSolve(ils, system.b1, system.b2, x));
      check(ILSGetStatus(ils, &status));
      check(ILSGetIterations(ils, &outer[plugin], &inner[plugin]));
      CHECK(status == ILS_MINIMIZER);
      CHECK(relative_error(gather(x), expected) < 1e-8);
    }
    if (plugin == 0) continue;
    KSP ksp = nullptr;
    check(ILSGetKSP(ils, &ksp));
    const Owner<KSP> kept = share(ksp);
    ils.reset();
    check(KSPMonitorCancel(kept));
    CHECK(error_after_solve(kept, system, problem) < 1e-7);
  }
  CHECK(outer[1] == 2);
  CHECK(inner[1] > 0);
  CHECK(inner[1] <= 1.3 * outer[0]);
}

TEST_CASE("The automatic choice notices an S that is not positive definite, and still converges") {
  Problem problem = make_problem(30, 12, 15);
  problem.a2 = GENERATE(3.0, 100.0) * problem.a2;
  const System system(problem);
  const bool wants_cg = GENERATE(false, true);
  const ScopedOptions options(wants_cg ? "-pc_ibs_auto -ibs_ksp_type cg" : "-pc_ibs_auto");
  const Owner<KSP> ksp = make_ksp(system.k);
  for (int solve = 0; solve < 2; ++solve) CHECK(error_after_solve(ksp, system, problem) < 1e-7);
  CHECK(has_type(inner_of(ksp), wants_cg ? KSPCG : KSPMINRES));
  CHECK_THAT(view_of(ksp), mentions(wants_cg ? "P^ = A1'A1, chosen" : "not positive definite"));
}

TEST_CASE("An S that loses its definiteness under a reused preconditioner gives way to P") {
  Problem problem = make_problem(30, 12, 15);
  const System system(problem);
  const ScopedOptions options("-pc_ibs_auto -ksp_reuse_preconditioner");
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(error_after_solve(ksp, system, problem) < 1e-9);
  check(MatScale(system.a2, 3));
  problem.a2 = 3 * problem.a2;
  CHECK(error_after_solve(ksp, system, problem) < 1e-8);
  CHECK_THAT(view_of(ksp), mentions("P^ = A1'A1, chosen"));
}

TEST_CASE("The automatic P^ = S serves a guess, a transposed solve, and a PC that outlives its KSP") {
  const Problem problem = make_problem();
  const System system(problem);
  const ScopedOptions options("-pc_ibs_auto -ksp_initial_guess_nonzero");
  Owner<KSP> ksp = make_ksp(system.k);
  Random random(3);
  const Vector f = random_vector(24, random);
  const Owner<Vec> u = system.scatter(random_vector(24, random));
  const bool transposed = GENERATE(false, true);
  check((transposed ? KSPSolveTranspose : KSPSolve)(ksp, system.scatter(f), u));
  CHECK(relative_error(system.collect(u), solve(transposed ? transpose(problem.k()) : problem.k(), f)) < 1e-9);
  CHECK(iterations_of(ksp) <= 2);

  const Owner<PC> pc = share(pc_of(ksp));
  ksp.reset();
  CHECK(distance_from_inverse(pc, system, problem.m("ibs4", problem.s())) < 1e-2);
}

TEST_CASE("The automatic choice takes a few iterations where the paper's shift takes many") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense, Storage::kShell);
  CAPTURE(storage);
  const Problem problem = path_problem(40);
  const System system(problem, storage);
  const ScopedOptions options("-pc_ibs_auto -ksp_gmres_restart 100");
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(error_after_solve(ksp, system, problem) < 1e-8);
  CHECK(alpha_of(ksp) == 0);
  const PetscInt automatic = iterations_of(ksp);
  CHECK_THAT(viewed([&](PetscViewer viewer) { return KSPView(ksp, viewer); }), mentions("chosen automatically"));
  if (storage != Storage::kSparse) return;

  check(PCIBSSetAuto(pc_of(ksp), PETSC_FALSE));
  CHECK(error_after_solve(ksp, system, problem) < 1e-7);
  CHECK(alpha_of(ksp) == Approx(4));
  CHECK(has_type(pc_of(inner_of(ksp)), PCNONE));
  CHECK(iterations_of(ksp) > 2 * automatic);
}

TEST_CASE("Under ibs3, a good automatic P^ is applied alone, unless the outer method or the user needs the inner CG") {
  const Problem problem = make_problem();
  const System system(problem);
  const auto [more, inner] = GENERATE(table<std::string, std::string>({{"", KSPPREONLY},
                                                                       {"-ksp_type gmres", KSPPREONLY},
                                                                       {"-ksp_type richardson", KSPCG},
                                                                       {"-ibs_ksp_rtol 1e-3", KSPCG},
                                                                       {"-ibs_ksp_max_it 50", KSPCG}}));
  CAPTURE(more);
  const ScopedOptions options("-pc_type ibs3 -pc_ibs_auto " + more);
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(error_after_solve(ksp, system, problem) < 1e-9);
  CHECK(has_type(inner_of(ksp), inner.c_str()));
  check(PCIBSSetAuto(pc_of(ksp), PETSC_FALSE));
  check(KSPSetType(ksp, KSPFGMRES));
  CHECK(error_after_solve(ksp, system, problem) < 1e-9);
  CHECK(has_type(inner_of(ksp), KSPCG));
}

TEST_CASE("The automatic choice follows A1 and yields to the inner options and to the user's matrix") {
  const std::string more =
      GENERATE(as<std::string>{}, "", "-ibs_ksp_type gmres", "-ibs_pc_type cholesky", "-pc_ibs_alpha 5");
  CAPTURE(more);
  Problem problem = make_problem();
  const System system(problem);
  const ScopedOptions options("-pc_ibs_auto -ibs_ksp_rtol 1e-14 " + more);
  const Owner<KSP> ksp = make_ksp(system.k);
  const auto m = [&] {
    const bool is_p = more == "-ibs_pc_type cholesky";
    return problem.m("ibs4", is_p ? problem.gram() : problem.s());
  };
  CHECK(distance_from_inverse(pc_of(ksp), system, m()) < 1e-11);
  CHECK(has_type(inner_of(ksp), KSPGMRES) == (more == "-ibs_ksp_type gmres"));
  CHECK(has_type(pc_of(inner_of(ksp)), type_after_set_up(PCCHOLESKY).c_str()) == (more == "-ibs_pc_type cholesky"));

  check(MatScale(system.a1, 3));
  problem.a1 = 3 * problem.a1;
  CHECK(distance_from_inverse(pc_of(ksp), system, m()) < 1e-11);
  check(MatScale(system.a2, 2));
  problem.a2 = 2 * problem.a2;
  CHECK(distance_from_inverse(pc_of(ksp), system, m()) < 1e-11);
  check(PCIBSSetPHat(pc_of(ksp), distribute(problem.gram(2))));
  CHECK(distance_from_inverse(pc_of(ksp), system, problem.m("ibs4", problem.gram(2))) < 1e-11);

  check(KSPReset(ksp));
  const Problem other = make_problem(9, 4, 2);
  const System other_system(other);
  check(KSPSetOperators(ksp, other_system.k, other_system.k));
  CHECK(error_after_solve(ksp, other_system, other) < 1e-9);
}

TEST_CASE("The automatic choice reports a singular P^ or a NaN as a failed solve") {
  Problem problem{{{1, 0, 0}, {0, 2, 0}, {1, 1, 0}, {0, 1, 0}}, {{0, 0, 1}}, {1, 2, 3, 4}, {1}};
  const ScopedOptions options("-pc_ibs_auto -ksp_max_it 20");
  const System regular_s(problem);
  const Owner<KSP> ksp = make_ksp(regular_s.k);
  CHECK(error_after_solve(ksp, regular_s, problem) < 1e-10);
  check(PCSetType(pc_of(ksp), PCIBS3));
  check(PCIBSSetAuto(pc_of(ksp), PETSC_TRUE));
  CHECK(solve_with(ksp, regular_s) < 0);

  problem.a1(3, 2) = std::nan("");
  const System with_nan(problem);
  CHECK(solve_with(make_ksp(with_nan.k), with_nan) < 0);
}
