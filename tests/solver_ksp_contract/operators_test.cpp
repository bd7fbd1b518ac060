// Singular, normal, symmetric and changed operators under the KSP type.
#include "solver_ksp_contract/contract.h"

namespace ibs::test {
namespace {

void declare_constant_null_space(Mat a, bool of_transpose = false) {
  Owner<MatNullSpace> constants;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  check((of_transpose ? MatSetTransposeNullSpace : MatSetNullSpace)(a, constants));
}

/// The product with `a` and no other operation, as the Hessians of TAO have.
Owner<Mat> symmetric_shell(Mat a, bool says_so = true) {
  const PetscInt n = local_shape_of(a).rows;
  Owner<Mat> shell;
  check(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, a, shell.out()));
  PetscErrorCode (*multiply)(Mat, Vec, Vec) = [](Mat self, Vec x, Vec y) {
    return boundary([&] {
      Mat inner = nullptr;
      check(MatShellGetContext(self, &inner));
      check(MatMult(inner, x, y));
    });
  };
  check(set_shell_operation(shell, MATOP_MULT, multiply));
  if (says_so) check(MatSetOption(shell, MAT_SYMMETRIC, PETSC_TRUE));
  return shell;
}

}  // namespace

TEST_CASE("with a null space, the answer is the minimizer orthogonal to it") {
  const Owner<Mat> incidence = grid_gradient(6, false);
  const bool is_laplacian = GENERATE(false, true);
  const Owner<Mat> a = is_laplacian ? gram_matrix_of(incidence) : share(incidence.get());
  if (is_laplacian) check(MatSetOption(a, MAT_SPD, GENERATE(PETSC_FALSE, PETSC_TRUE)));
  declare_constant_null_space(a);
  Random random(1);
  const Vector b = random_vector(static_cast<int>(shape_of(a).rows), random);
  const Vector x = pseudoinverse_times(gather(a), b);
  const Owner<KSP> ksp = create_ksp(a, "-ksp_type ils -ksp_initial_guess_nonzero");
  const KspOutcome outcome = solve_by(ksp, b, Vector(36, 7.0));
  CHECK(outcome.reason == KSP_CONVERGED_RTOL);
  CHECK(relative_error(outcome.x, x) < 1e-8);

  const Owner<Mat> turned = distribute(transpose(gather(a)));
  declare_constant_null_space(turned, true);
  const KspOutcome transposed = solve_by(create_ksp(turned), b, {}, true);
  CHECK(transposed.reason == KSP_CONVERGED_RTOL);
  CHECK(relative_error(transposed.x, x) < 1e-8);
}

TEST_CASE("a null space that the operator does not have changes nothing") {
  const GridFit fit(5);
  declare_constant_null_space(fit.a);
  CHECK(relative_error(solve_by(create_ksp(fit.a), fit.b).x, fit.x) < 1e-8);
}

TEST_CASE("on dependent columns the reason is negative, and x is the shortest minimizer or the exact guess") {
  Random random(2);
  const int rows = GENERATE(5, 20);
  const Dense a = random_matrix(rows, 4, random) * random_matrix(4, 9, random);
  const Vector b = random_vector(rows, random);
  const Vector shortest = pseudoinverse_times(a, b);
  const Owner<KSP> ksp = create_ksp(distribute(a));
  check(KSPSetOptionsPrefix(ksp, "ftop_"));
  const KspOutcome outcome = solve_by(ksp, b);
  CHECK(outcome.reason == KSP_DIVERGED_BREAKDOWN);
  CHECK(relative_error(outcome.x, shortest) < 1e-7);
  CHECK(contains(view_of(ksp), "singular"));
  ILS ils = nullptr;
  const char *message = nullptr;
  check(KSPILSGetILS(ksp, &ils));
  check(ILSGetMessage(ils, &message));
  CHECK(contains(message, " -ftop_ils_min_norm"));

  check(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  const Vector guess = random_vector(9, random);
  CHECK(relative_error(solve_by(ksp, b, guess).x, shortest) < 1e-7);
  CHECK(solve_by(ksp, a * guess, guess).x == guess);
}

TEST_CASE("an operator from MatCreateNormal is not squared again") {
  Random random(3);
  const IlsProblem problem = seeded_problem(40, 0, 10, 1e5, 1, random);
  const Owner<Mat> a = distribute(problem.a1);
  Owner<Mat> normal;
  check((GENERATE(false, true) ? MatCreateNormal : MatCreateNormalHermitian)(a, normal.out()));
  const Vector c = transpose(problem.a1) * problem.b1;
  const Owner<KSP> ksp = create_ksp(normal);
  const KspOutcome outcome = solve_by(ksp, c);
  CHECK(outcome.reason == KSP_CONVERGED_RTOL);
  CHECK(relative_error(outcome.x, exact_solution(problem)) < 1e-5);
  CHECK(contains(view_of(ksp), "normal equations"));
  ILS ils = nullptr;
  Mat shown = nullptr;
  check(KSPILSGetILS(ksp, &ils));
  check(ILSGetOperators(ils, &shown, nullptr));
  CHECK(shown == normal.get());

  check(MatScale(normal, 2));
  CHECK(relative_error(solve_by(ksp, c).x, Dense(0.5 * identity(10)) * outcome.x) < 1e-4);
}

TEST_CASE("an operator that is known to be positive definite is S itself") {
  const GridFit fit(50);
  const Owner<Mat> laplacian = gram_matrix_of(fit.a);
  check(MatSetOption(laplacian, MAT_SPD, PETSC_TRUE));
  const bool is_shell = GENERATE(false, true);
  const std::string pc = GENERATE("", " -pc_type gamg");
  const Owner<KSP> ksp =
      create_ksp(is_shell ? symmetric_shell(laplacian) : share(laplacian.get()),
                 is_shell && pc.empty() ? symmetric_shell(laplacian) : share(laplacian.get()), "-ksp_type ils" + pc);
  const KspOutcome outcome = solve_by(ksp, times(laplacian, fit.x));
  CHECK(outcome.reason == KSP_CONVERGED_RTOL);
  CHECK(relative_error(outcome.x, fit.x) < 1e-8);
  CHECK(outcome.iterations < (is_shell && pc.empty() ? 300 : 100));
  const std::string view = view_of(ksp);
  CHECK(contains(view, "with the operator as S"));
  CHECK(contains(view, "gamg serves as P^") == !pc.empty());
}

TEST_CASE("a symmetric shell needs no transpose, and one too ill-conditioned for the tolerance gets a small residual") {
  Random random(6);
  const bool is_hard = GENERATE(false, true);
  const Dense root = seeded_problem(40, 0, 30, is_hard ? 1e6 : 10, 1, random).a1;
  const Owner<Mat> hessian = distribute(transpose(root) * root);
  const Vector x = random_vector(30, random);
  const Vector b = times(hessian, x);
  const KspOutcome outcome = solve_by(create_ksp(symmetric_shell(hessian, GENERATE(false, true))), b);
  CHECK(outcome.reason == KSP_CONVERGED_RTOL);
  CHECK(outcome.residual < 1e-8 * norm(b));
  CHECK(relative_error(outcome.x, x) < (is_hard ? 1e-2 : 1e-8));
}

TEST_CASE("a positive definite matrix gets the error that was asked for, at any condition number") {
  Random random(7);
  for (int draw = 0; draw < 40; ++draw) {
    const int n = 2 + draw;
    const Dense root = seeded_problem(n + 5, 0, n, std::pow(10, 1 + draw % 11 * 0.5), 1, random).a1;
    const Dense entries = transpose(root) * root;
    const Vector b = draw % 2 == 0 ? random_vector(n, random) : entries * random_vector(n, random);
    const Owner<Mat> a = distribute(entries);
    check(MatSetOption(a, MAT_SPD, PETSC_TRUE));
    const KspOutcome outcome = solve_by(create_ksp(a), b);
    CAPTURE(draw);
    CHECK(outcome.reason == KSP_CONVERGED_RTOL);
    CHECK(relative_error(outcome.x, exact_solution({entries, b, Dense(0, n), {}})) <= 1e-8);
  }
}

TEST_CASE("the entries of a symmetric shell are computed once its iterations have cost as much") {
  constexpr int kOrder = 2010;
  const Owner<Mat> a =
      sparse_matrix(kOrder, kOrder, [](int i, const auto &set) { set(i, std::pow(1e-7, 1.0 * i / kOrder)); });
  Random random(8);
  const Vector x = random_vector(kOrder, random);
  const Owner<KSP> ksp = create_ksp(symmetric_shell(a));
  const KspOutcome outcome = solve_by(ksp, times(a, x));
  CHECK(outcome.reason == KSP_CONVERGED_RTOL);
  CHECK(relative_error(outcome.x, x) < 1e-8);
  CHECK(contains(view_of(ksp), "as the caller gave it"));
}

TEST_CASE("a matrix that claims a symmetry that it lacks is solved as it is") {
  const Dense entries{{1, 0, 0}, {-1, 2, -1}, {0, -1, 2}};
  const Owner<Mat> a = distribute(entries);
  check(MatSetOption(a, MAT_SPD, PETSC_TRUE));
  CHECK(relative_error(solve_by(create_ksp(a), {1, 0, 4}).x, {1, 2, 3}) < 1e-8);
}

TEST_CASE("a symmetric operator that is indefinite is solved too, whatever it claims") {
  constexpr int kOrder = 2100;  // too large for its entries to be computed
  const Owner<Mat> a = sparse_matrix(
      kOrder, kOrder,
      [](int i, const auto &set) {
        set(i, i % 2 == 0 ? 3 : -3);
        if (i > 0) set(i - 1, 1);
        if (i + 1 < kOrder) set(i + 1, 1);
      },
      3);
  check(MatSetOption(a, MAT_SPD, PETSC_TRUE));
  Random random(4);
  const Vector x = random_vector(kOrder, random);
  const KspOutcome outcome =
      solve_by(create_ksp(GENERATE(false, true) ? symmetric_shell(a) : share(a.get())), times(a, x));
  CHECK(outcome.reason == KSP_CONVERGED_RTOL);
  CHECK(relative_error(outcome.x, x) < 1e-8);
}

TEST_CASE("a block system is solved as it is now, after a shift or an unseen change") {
  Random random(5);
  const IlsProblem problem = seeded_problem(20, 5, 8, 3, 0.4, random);
  const Vector f = random_vector(33, random);
  Owner<Mat> k;
  check(MatCreateILS(distribute(problem.a1), distribute(problem.a2), k.out()));
  Owner<KSP> ksp = create_ksp(k, "-ksp_type ils -ksp_rtol 1e-10");
  CHECK(solve_by(ksp, f).reason > 0);
  SECTION("the nest") { check(MatShift(k, GENERATE(0.5, 1e-6))); }
  SECTION("one matrix") {
    const IlsProblem other = seeded_problem(20, 5, 8, 3, 0.4, random);
    Owner<Mat> nest;
    Owner<Mat> change;
    check(MatCreateILS(distribute(other.a1), distribute(other.a2), nest.out()));
    check(MatILSAssemble(nest, change.out()));
    nest = share(k.get());
    check(MatILSAssemble(nest, k.out()));
    check(MatAXPY(change, -1, k, SAME_NONZERO_PATTERN));
    ksp = create_ksp(k, "-ksp_type ils -ksp_rtol 1e-10 -pc_ibs_sizes 20,8,5");
    CHECK(solve_by(ksp, f).reason > 0);
    check(MatAXPY(k, 1, change, SAME_NONZERO_PATTERN));
  }
  const KspOutcome outcome = solve_by(ksp, f);
  CHECK(outcome.reason > 0);
  CHECK(relative_error(outcome.x, solve(gather(k), f)) < 1e-8);
}

}  // namespace ibs::test
