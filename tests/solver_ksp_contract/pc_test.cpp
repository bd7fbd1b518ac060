// The PC of a KSP of type ils: it stays the program's, and serves as P̂ if it can.
#include <petscdmda.h>

#include "solver_ksp_contract/contract.h"

namespace ibs::test {
namespace {

/// Applies `inverse`, or fails if that is null.
struct ShellPC {
  Owner<Mat> inverse;
  int applications = 0;
  bool is_destroyed = false;

  static ShellPC &of(PC pc) {
    ShellPC *self = nullptr;
    check(PCShellGetContext(pc, &self));
    return *self;
  }

  void attach_to(PC pc) {
    check(PCSetType(pc, PCSHELL));
    check(PCShellSetContext(pc, this));
    check(PCShellSetApply(pc, [](PC shell, Vec in, Vec out) {
      return boundary([&] {
        ++of(shell).applications;
        if (of(shell).inverse == nullptr) fail(PETSC_COMM_WORLD, PETSC_ERR_USER, "no inverse");
        check(MatMult(of(shell).inverse, in, out));
      });
    }));
    check(PCShellSetDestroy(pc, [](PC shell) { return boundary([&] { of(shell).is_destroyed = true; }); }));
  }
};

Dense regular_square(int n, Random &random) { return identity(n, 4) + 0.3 * random_matrix(n, n, random); }

}  // namespace

TEST_CASE("the KSP keeps its PC object, and follows operators that are set on it") {
  Random random(1);
  const int rows = GENERATE(8, 15);
  const std::string pc_type = GENERATE("", "-pc_type jacobi", "-pc_type sor");
  const Owner<KSP> ksp = create_ksp(distribute(random_matrix(rows, 8, random)), "-ksp_type ils " + pc_type);
  PC pc = preconditioner_of(ksp);
  const Vector b = random_vector(rows, random);
  CHECK(solve_by(ksp, b).reason > 0);
  const Dense other = random_matrix(rows, 8, random);
  const Owner<Mat> a = distribute(other);
  check(PCSetOperators(pc, a, a));
  CHECK(relative_error(solve_by(ksp, b).x, least_squares(other, b)) < 1e-8);
  check(PCSetType(pc, PCPBJACOBI));
  CHECK(relative_error(solve_by(ksp, b).x, least_squares(other, b)) < 1e-8);
  const ScopedOptions options("-pc_type jacobi");
  check(KSPSetFromOptions(ksp));
  CHECK(relative_error(solve_by(ksp, b).x, least_squares(other, b)) < 1e-8);
  CHECK(preconditioner_of(ksp) == pc);
  CHECK(has_type(pc, PCJACOBI));
}

TEST_CASE("another KSP can share the PC, and the program can apply it") {
  Random random(2);
  const Owner<KSP> ours =
      create_ksp(distribute(regular_square(9, random)), GENERATE("-ksp_type ils", "-ksp_type ils -pc_type jacobi"));
  Owner<KSP> other;
  check(KSPCreate(PETSC_COMM_WORLD, other.out()));
  check(KSPSetPC(other, preconditioner_of(ours)));
  check(KSPSetTolerances(other, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  const Vector b = random_vector(9, random);
  for (int round = 0; round < 3; ++round) {
    const Dense entries = regular_square(9, random);
    const Owner<Mat> a = distribute(entries);
    check(KSPSetOperators(round == 1 ? other : ours, a, a));
    const Vector x = solve(entries, b);
    CHECK(relative_error(solve_by(ours, b).x, x) < 1e-8);
    const Owner<Vec> z = domain_vector(a);
    if (round == 2) {
      check(PCApply(preconditioner_of(ours), distribute(b), z));
      CHECK(relative_error(gather(z), x) < 0.5);
    }
    CHECK(relative_error(solve_by(other, b).x, x) < 1e-8);
  }
}

TEST_CASE("a shell PC on an n x n matrix becomes P^, unless it fails or is not positive definite") {
  const GridFit fit(8);
  const Owner<Mat> p = gram_matrix_of(fit.a);
  const Dense inverse = solve(gather(p), identity(64));
  Dense skewed = inverse;
  skewed(0, 63) += 1;
  Dense singular = identity(64);
  singular(5, 5) = 0;
  Dense indefinite = identity(64);
  indefinite(5, 5) = -3;
  const auto [applied, verdict] =
      GENERATE_COPY(table<Dense, std::string>({{inverse, "shell serves as P^"},
                                               {-1.0 * inverse, "not used, because it is not positive definite"},
                                               {skewed, "not used, because it is not symmetric"},
                                               {singular, "shell is not used"},
                                               {indefinite, "shell is not used"},
                                               {Dense(), "not used, because it failed: no inverse"}}));
  CAPTURE(verdict);
  ShellPC shell{applied.rows > 0 ? distribute(applied) : Owner<Mat>()};
  const Owner<KSP> ksp = create_ksp(fit.a, p, "-ksp_type ils");
  shell.attach_to(preconditioner_of(ksp));
  const KspOutcome outcome = solve_by(ksp, fit.b);
  CHECK(outcome.reason == KSP_CONVERGED_RTOL);
  CHECK(relative_error(outcome.x, fit.x) < 1e-8);
  CHECK(contains(view_of(ksp), verdict));
  CHECK(shell.applications > (contains(verdict, "serves") ? 3 : 0));
  CHECK_FALSE(shell.is_destroyed);
}

TEST_CASE("a PC that makes too little progress is set aside for good") {
  const GridFit fit(110);
  const Owner<KSP> ksp = create_ksp(fit.a, gram_matrix_of(fit.a), "-ksp_type ils -pc_type jacobi");
  for (int round = 0; round < 2; ++round) {
    const KspOutcome outcome = solve_by(ksp, fit.b);
    CHECK(outcome.reason > 0);
    CHECK(relative_error(outcome.x, fit.x) < 1e-8);
    CHECK(contains(view_of(ksp), "jacobi is not used, because it made too little progress"));
  }
}

TEST_CASE("geometric multigrid on A'A becomes P^") {
  constexpr int kSide = 257;
  const Owner<Mat> a = sparse_matrix(kSide + 1, kSide, [](int i, const auto &set) {
    if (i < kSide) set(i, 1);
    if (i > 0) set(i - 1, -1);
  });
  Owner<DM> grid;
  check(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, kSide, 1, 1, nullptr, grid.out()));
  check(DMSetUp(grid));
  Owner<DM> coarse;
  Owner<Mat> interpolation;
  check(DMCoarsen(grid, PETSC_COMM_WORLD, coarse.out()));
  check(DMCreateInterpolation(coarse, grid, interpolation.out(), nullptr));
  const Owner<KSP> ksp =
      create_ksp(a, gram_matrix_of(a), "-ksp_type ils -pc_type mg -pc_mg_levels 2 -pc_mg_galerkin pmat");
  check(PCMGSetInterpolation(preconditioner_of(ksp), 1, interpolation));
  Random random(3);
  const Vector b = random_vector(kSide + 1, random);
  const KspOutcome outcome = solve_by(ksp, b);
  CHECK(relative_error(outcome.x, least_squares(gather(a), b)) < 1e-8);
  CHECK(outcome.iterations < 25);
  CHECK(contains(view_of(ksp), "the PC of type mg serves as P^"));
}

TEST_CASE("hypre on A'A becomes P^", "[hypre]") {
  const GridFit fit(30);
  const Owner<KSP> ksp = create_ksp(fit.a, gram_matrix_of(fit.a), "-ksp_type ils -pc_type hypre");
  const KspOutcome outcome = solve_by(ksp, fit.b);
  CHECK(relative_error(outcome.x, fit.x) < 1e-8);
  CHECK(contains(view_of(ksp), "the PC of type hypre serves as P^"));
}

TEST_CASE("a preconditioning matrix for a square A may stand for A or for A'A") {
  Random random(4);
  const Dense a = -1.0 * regular_square(12, random);
  const Vector b = random_vector(12, random);
  const bool is_gram = GENERATE(false, true);
  const bool has_pc = GENERATE(false, true);
  const Dense p = is_gram ? transpose(a) * a : a + 0.01 * random_matrix(12, 12, random);
  const Owner<KSP> ksp =
      create_ksp(distribute(a), distribute(p), has_pc ? "-ksp_type ils -pc_type redundant" : "-ksp_type ils");
  CHECK(relative_error(solve_by(ksp, b).x, solve(a, b)) < 1e-8);
  CHECK(contains(view_of(ksp), "serves as P^") == has_pc);
  CHECK(contains(view_of(ksp), "the preconditioning matrix") == (is_gram && !has_pc));
  CHECK(relative_error(solve_by(ksp, b, {}, true).x, solve(transpose(a), b)) < 1e-8);
}

TEST_CASE("multigrid on a square A serves as P^ twice over") {
  const GridFit fit(12);
  const Owner<Mat> laplacian = gram_matrix_of(fit.a);
  const Owner<KSP> ksp = create_ksp(laplacian, "-ksp_type ils -pc_type gamg -mg_levels_pc_type sor");
  CHECK(relative_error(solve_by(ksp, times(laplacian, fit.x)).x, fit.x) < 1e-8);
  CHECK(contains(view_of(ksp), "gamg serves as P^"));
}

TEST_CASE("a PC whose set-up fails, and a matrix that cannot be P^, are set aside") {
  const GridFit fit(4);
  Dense hollow = identity(16, -1);
  hollow(3, 3) = 0;
  const Owner<KSP> ksp =
      create_ksp(fit.a, distribute(hollow), "-ksp_type ils -pc_type bjacobi -ksp_error_if_not_converged");
  check(PCSetType(preconditioner_of(ksp), PCASM));
  for (int round = 0; round < 2; ++round) CHECK(relative_error(solve_by(ksp, fit.b).x, fit.x) < 1e-8);
  const std::string view = view_of(ksp);
  CHECK(contains(view, "asm is not used, because its set-up failed"));
  CHECK(contains(view, "the preconditioning matrix is not used"));
}

TEST_CASE("on a block system, the shift or the P^ of a splitting becomes P^") {
  Random random(5);
  const IlsProblem problem = seeded_problem(30, 6, 10, 5, 0.4, random);
  Owner<Mat> k;
  check(MatCreateILS(distribute(problem.a1), distribute(problem.a2), k.out()));
  const Vector f = random_vector(46, random);
  const Vector u = solve(gather(k), f);
  const Owner<KSP> ksp = create_ksp(k, "-ksp_type ils -pc_type ibs4");
  const PetscInt with_own = solve_by(ksp, f).iterations;
  check(PCIBSSetAlpha(preconditioner_of(ksp), 100));
  const KspOutcome shifted = solve_by(ksp, f);
  CHECK(relative_error(shifted.x, u) < 1e-7);
  CHECK(shifted.iterations > with_own);
  CHECK(contains(view_of(ksp), "alpha = 100 serves as P^"));
  check(PCIBSSetPHat(preconditioner_of(ksp), scaled_identity(10, 2)));
  CHECK(relative_error(solve_by(ksp, f).x, u) < 1e-7);
  CHECK(contains(view_of(ksp), "the P^ of the PC serves as P^"));
}

}  // namespace ibs::test
