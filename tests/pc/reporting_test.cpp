// What the preconditioner tells its user: failures, warnings, counts and views.
#include <algorithm>
#include <cmath>

#include "pc/fixture.h"
#include "pc/mentions.h"

using namespace ibs;
using namespace ibs::test;

TEST_CASE("An inner failure is the outer KSP_DIVERGED_PC_FAILED, and the next solve is good") {
  const std::string outer = GENERATE(as<std::string>{}, "fgmres", "richardson", "gcr");
  const std::string inner = GENERATE(as<std::string>{}, "none", "icc", "cholesky", "gamg");
  CAPTURE(outer, inner);
  const Problem problem = make_problem();
  const System system(problem);
  const ScopedOptions options("-ksp_rtol 1e-6 -ksp_type " + outer + " -ibs_pc_type " + inner);
  const Owner<KSP> ksp = make_ksp(system.k);
  const Owner<Mat> phat = distribute(problem.gram());
  check(PCIBSSetPHat(pc_of(ksp), phat));
  check(MatShift(phat, -2));  // into the spectrum, which is in [1, 4]
  if (inner == "cholesky") check(MatZeroEntries(phat));
  CHECK(solve_with(ksp, system) == KSP_DIVERGED_PC_FAILED);
  CHECK(solve_with(ksp, system) == KSP_DIVERGED_PC_FAILED);

  check(MatZeroEntries(phat));
  check(MatAXPY(phat, 1, distribute(problem.gram()), SAME_NONZERO_PATTERN));
  CHECK(error_after_solve(ksp, system, problem) < 1e-4);
}

TEST_CASE("A rank-deficient A1 makes the factorization of P fail, and a shift cures it") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense);
  CAPTURE(storage);
  const System system({{{1, 0, 0}, {0, 2, 0}, {1, 1, 0}, {0, 1, 0}}, {{0, 0, 1}}, {1, 2, 3, 4}, {1}}, storage);
  const ScopedOptions options("-pc_type but -ibs_pc_type cholesky");
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(solve_with(ksp, system) == KSP_DIVERGED_PC_FAILED);
  check(PCIBSSetAlpha(pc_of(ksp), 1));
  REQUIRE(solve_with(ksp, system) > 0);
  CHECK(system.x()[2] == Approx(1));
}

TEST_CASE("A NaN in the right-hand side or in A1 fails one solve only") {
  const Problem problem = make_problem();
  const System system(problem);
  const ScopedOptions options(GENERATE(as<std::string>{}, "", "-ksp_type richardson -ksp_rtol 1e-3 -ibs_pc_type icc"));
  const Owner<KSP> ksp = make_ksp(system.k);
  check(VecSet(system.f, std::nan("")));
  CHECK(solve_with(ksp, system) < 0);
  system.form_rhs();
  CHECK(solve_with(ksp, system) > 0);

  check(MatScale(system.a1, std::nan("")));
  CHECK(solve_with(ksp, system) < 0);
  check(MatCopy(distribute(problem.a1), system.a1, SAME_NONZERO_PATTERN));
  CHECK(error_after_solve(ksp, system, problem) < 0.1);
}

TEST_CASE("With -ksp_error_if_not_converged an inner failure is an error, and the inner limit is not") {
  const Problem problem = make_problem();
  const System system(problem);
  const ScopedOptions options("-ksp_error_if_not_converged -ibs_ksp_max_it 2 -ibs_ksp_rtol 1e-15");
  const Owner<KSP> ksp = make_ksp(system.k);
  CHECK(error_after_solve(ksp, system, problem) < 1e-9);
  PetscInt iterations = 0;
  PetscInt at_limit = 0;
  check(PCIBSGetInnerIterations(pc_of(ksp), &iterations, &at_limit));
  CHECK(at_limit == iterations_of(ksp));
  CHECK(iterations == 2 * at_limit);

  for (int round = 0; round < 4; ++round) {
    check(PCIBSSetPHat(pc_of(ksp), distribute(-1 * problem.gram(-2))));
    CHECK_THAT(error_of([&] { return KSPSolve(ksp, system.f, system.u); }),
               mentions("The inner solve with P^ failed: DIVERGED_INDEFINITE_MAT"));
    check(PCIBSSetPHat(pc_of(ksp), nullptr));
    CHECK(error_after_solve(ksp, system, problem) < 1e-9);
  }
}

TEST_CASE("A method that is not flexible gets one warning if the inner solve is inexact") {
  const System system(make_problem());
  const auto warnings = [&](const std::string &settings) {
    const ScopedOptions options("-ksp_max_it 2 " + settings);
    const Owner<KSP> ksp = make_ksp(system.k);
    std::string first = printed(&PETSC_STDERR, [&] { solve_with(ksp, system); });
    CHECK(printed(&PETSC_STDERR, [&] { solve_with(ksp, system); }).empty());
    return first;
  };
  CHECK_THAT(warnings("-ksp_type gmres"), mentions("gmres is not a flexible method"));
  CHECK_THAT(warnings("-ksp_type bcgs -ibs_pc_type jacobi"), mentions("bcgs is not a flexible method"));
  CHECK(warnings("").empty());
  CHECK(warnings("-ksp_type richardson").empty());
  CHECK(warnings("-ksp_type gmres -ibs_pc_type cholesky").empty());
  CHECK(warnings("-ksp_type gmres -ibs_ksp_type preonly -ibs_pc_type jacobi").empty());
  CHECK(warnings("-ksp_type gmres -ibs_ksp_rtol 1e-13").empty());
}

TEST_CASE("PCView works before and after set-up, and after a reset") {
  const System system({{{1}, {2}}, {{1}}, {3, 4}, {3}});
  const ScopedOptions options("-pc_type ibs2");
  const Owner<KSP> ksp = make_ksp(nullptr);
  const auto view = [&] { return viewed([&](PetscViewer viewer) { return PCView(pc_of(ksp), viewer); }); };
  CHECK_THAT(view(), mentions("type: ibs2") && mentions("M = [I 0 0; 0 P^ A2'; 0 0 I]") && mentions("type: cg"));
  CHECK(alpha_of(ksp) == PETSC_DEFAULT);

  check(KSPSetOperators(ksp, system.k, system.k));
  check(KSPSetUp(ksp));
  CHECK_THAT(view(), mentions("|A1|_1^2 = 9") && mentions("p = 2, n = 1, q = 1") && mentions("KSP Object: (ibs_)"));
  check(KSPReset(ksp));
  CHECK_THAT(view(), mentions("type: ibs2") && !mentions("p = 2"));
}

TEST_CASE("At its limit the inner solve returns its iterate of least residual, if asked to") {
  const System system(make_problem());
  Dense phat(7, 7);
  for (int i = 0; i < 7; ++i) phat(i, i) = std::pow(10, i);
  const Vector r = system.collect(system.f);
  const auto inner_residual = [&](int limit, const std::string &more) {
    const ScopedOptions options("-pc_type ibs1 -ibs_ksp_max_it " + std::to_string(limit) + more);
    const Owner<KSP> ksp = make_ksp(system.k);
    check(PCIBSSetPHat(pc_of(ksp), distribute(phat)));
    check(PCApply(pc_of(ksp), system.f, system.u));
    return norm(difference(phat * system.x(), Vector(r.begin() + 13, r.begin() + 20)));
  };
  Vector last;
  for (int limit = 1; limit <= 5; ++limit) {
    last.push_back(inner_residual(limit, ""));
    CHECK(inner_residual(limit, " -pc_ibs_best_iterate") == Approx(*std::min_element(last.begin(), last.end())));
  }
  CHECK_FALSE(std::is_sorted(last.rbegin(), last.rend()));
}
