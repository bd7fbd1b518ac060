// Each of PETSc's matrix types as A1 and as A2, against the dense matrix, at sizes that fill no block or slice evenly.
#include <cmath>

#include "pc/fixture.h"
#include "pc/mentions.h"

using namespace ibs;
using namespace ibs::test;

namespace {

Owner<Mat> converted_to(Mat a, const std::string &type) {
  Owner<Mat> result;
  check(MatConvert(a, type.c_str(), MAT_INITIAL_MATRIX, result.out()));
  return result;
}

/// A dense matrix with three large numbers after each column. It keeps its storage.
Owner<Mat> padded(const Dense &a) {
  PetscInt rows = PETSC_DECIDE;
  PetscInt all_rows = a.rows;
  check(PetscSplitOwnership(PETSC_COMM_WORLD, &rows, &all_rows));
  Owner<Vec> storage;
  check(VecCreateSeq(PETSC_COMM_SELF, (rows + 3) * a.columns, storage.out()));
  check(VecSet(storage, 1e6));
  Owner<Mat> mat;
  check(
      MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, a.rows, a.columns, WriteEntries(storage).data(), mat.out()));
  check(MatDenseSetLDA(mat, rows + 3));
  check(PetscObjectCompose(as_object(mat), "storage", as_object(storage)));
  for (int j = 0; j < a.columns; ++j) std::fill_n(WriteEntries(storage).data() + j * (rows + 3), rows, 0);
  return filled(std::move(mat), a);
}

/// `a` as a matrix of the given type.
Owner<Mat> stored_as(const std::string &type, const Dense &a) {
  Owner<Mat> result;
  const Owner<Mat> aij = distribute(a);
  if (type == "padded") return padded(a);
  if (type == MATSHELL) return distribute(a, Storage::kShell);
  if (type == MATTRANSPOSEVIRTUAL) {
    check(MatCreateTranspose(distribute(transpose(a)), result.out()));
  } else if (type == MATHERMITIANTRANSPOSEVIRTUAL) {
    check(MatCreateHermitianTranspose(distribute(transpose(a)), result.out()));
  } else if (type == MATNEST || type == MATCOMPOSITE) {
    Mat part = aij;
    check(type == MATNEST ? MatCreateNest(PETSC_COMM_WORLD, 1, nullptr, 1, nullptr, &part, result.out())
                          : MatCreateComposite(PETSC_COMM_WORLD, 1, &part, result.out()));
  } else if (type == MATSUBMATRIX) {
    Owner<IS> rows;
    Owner<IS> columns;
    check(ISCreateStride(PETSC_COMM_WORLD, local_shape_of(aij).rows, first_index_of(range_vector(aij)), 1, rows.out()));
    check(ISCreateStride(PETSC_COMM_WORLD, local_shape_of(aij).columns, first_index_of(domain_vector(aij)), 1,
                         columns.out()));
    check(MatCreateSubMatrixVirtual(aij, rows, columns, result.out()));
  } else if (type == MATLRC) {
    check(MatCreateLRC(nullptr, distribute(a, Storage::kDense), nullptr,
                       distribute(identity(a.columns), Storage::kDense), result.out()));
  } else {
    return distribute_as(type, a);
  }
  return result;
}

/// K, its transpose, f, α, and each way of solving with P̂, for matrices of any type.
void check_against_dense(Problem problem, Owner<Mat> a1, Owner<Mat> a2, bool has_exact_norm) {
  Random random(2);
  problem.b1 = random_vector(problem.a1.rows, random);
  problem.b2 = random_vector(problem.a2.rows, random);
  System system(problem);
  system.a1 = std::move(a1);
  system.a2 = std::move(a2);
  check(VecCreateMPI(PETSC_COMM_WORLD, local_shape_of(system.a1).rows, PETSC_DETERMINE, system.b1.out()));
  check(VecCreateMPI(PETSC_COMM_WORLD, local_shape_of(system.a2).rows, PETSC_DETERMINE, system.b2.out()));
  assign(system.b1, problem.b1);
  assign(system.b2, problem.b2);
  REQUIRE(error_of([&] { return MatCreateILS(system.a1, system.a2, system.k.out()); }).empty());
  check(MatCreateVecs(system.k, system.u.out(), system.f.out()));
  system.form_rhs();
  Mat held = nullptr;
  check(MatILSGetOperators(system.k, &held, nullptr));
  CHECK(held == system.a1.get());

  const Dense k = problem.k();
  const Vector v = random_vector(k.rows, random);
  check(MatMult(system.k, system.scatter(v), system.u));
  CHECK(relative_error(system.collect(system.u), k * v) < 1e-13);
  check(MatMultTranspose(system.k, system.scatter(v), system.u));
  CHECK(relative_error(system.collect(system.u), transpose(k) * v) < 1e-13);
  Owner<Mat> assembled;
  check(MatILSAssemble(system.k, assembled.out()));
  check(MatMult(assembled, system.scatter(v), system.u));
  CHECK(relative_error(system.collect(system.u), k * v) < 1e-13);

  for (const std::string inner : {"", "-ibs_pc_type jacobi", "-ibs_pc_type cholesky", "-pc_ibs_auto"}) {
    CAPTURE(inner);
    const ScopedOptions options("-ibs_ksp_rtol 1e-13 " + inner);
    const Owner<KSP> ksp = make_ksp(system.k);
    check(KSPSetUp(ksp));
    const Dense phat = inner == "-pc_ibs_auto" ? problem.s() : problem.gram(alpha_of(ksp));
    CHECK(distance_from_inverse(pc_of(ksp), system, problem.m("ibs4", phat)) < 1e-10);
    if (inner == "-pc_ibs_auto") {
      CHECK(error_after_solve(ksp, system, problem) < 1e-8);
    } else {
      const double paper_shift = std::pow(largest_column_sum(problem.a1), 2);
      CHECK(alpha_of(ksp) < paper_shift * (1 + 1e-12));
      CHECK(alpha_of(ksp) > paper_shift * (has_exact_norm ? 1 - 1e-12 : 0.3));
    }
  }
}

void check_against_dense(Owner<Mat> a1, Owner<Mat> a2, bool has_exact_norm) {
  const Problem problem{gather(a1), gather(a2), {}, {}};
  check_against_dense(problem, std::move(a1), std::move(a2), has_exact_norm);
}

/// Sparse and well conditioned.
Dense sparse_block(int rows, int columns, double diagonal, unsigned seed) {
  Random random(seed);
  Dense a = 0.1 * diagonal * random_matrix(rows, columns, random, 0.3);
  for (int j = 0; j < std::min(rows, columns); ++j) a(j, j) = diagonal;
  return a;
}

void check_stored_as(const std::string &type, bool has_exact_norm) {
  CAPTURE(type);
  const Problem problem{sparse_block(61, 11, 1, 1), sparse_block(35, 11, 0.3, 2), {}, {}};
  check_against_dense(problem, stored_as(type, problem.a1), stored_as(type, problem.a2), has_exact_norm);
}

}  // namespace

TEST_CASE("Every format that stores entries gives the block system of the dense matrix") {
  for (const char *type :
       {MATAIJ, MATDENSE, "padded", MATSELL, "filled sell", MATBAIJ, MATAIJPERM, MATAIJCRL, MATAIJSELL, MATIS})
    check_stored_as(type, std::string(type) != MATIS);
}

TEST_CASE("Every wrapper gives the block system of the dense matrix") {
  for (const char *type :
       {MATSHELL, MATTRANSPOSEVIRTUAL, MATHERMITIANTRANSPOSEVIRTUAL, MATNEST, MATCOMPOSITE, MATSUBMATRIX, MATLRC})
    check_stored_as(type, false);
}

TEST_CASE("hypre's format gives the block system of the dense matrix", "[hypre]") { check_stored_as(MATHYPRE, false); }

TEST_CASE("ScaLAPACK's format gives the block system of the dense matrix", "[scalapack]") {
  check_against_dense(converted_to(distribute(sparse_block(61, 11, 1, 1), Storage::kDense), MATSCALAPACK),
                      converted_to(distribute(sparse_block(35, 11, 0.3, 2), Storage::kDense), MATSCALAPACK), false);
}

TEST_CASE("Square types and those with blocks give the block system of the dense matrix") {
  const Dense half = sparse_block(11, 11, 1, 3);
  Owner<Mat> a1;
  Owner<Mat> a2;
  SECTION("sbaij") {
    check_against_dense(stored_as(MATSBAIJ, half + transpose(half)), stored_as(MATSBAIJ, identity(11, 0.5)), true);
  }
  SECTION("normal and constantdiagonal") {
    check(MatCreateNormal(distribute(half), a1.out()));
    check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 11, 11, 0.2, a2.out()));
    check_against_dense(share(a1.get()), share(a2.get()), false);
  }
  SECTION("constantdiagonal and centering") {
    check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 11, 11, -2, a1.out()));
    check(MatCreateCentering(PETSC_COMM_WORLD, PETSC_DECIDE, 11, a2.out()));
    check_against_dense(share(a1.get()), share(a2.get()), true);
  }
  SECTION("maij") {
    check(MatCreateMAIJ(distribute(sparse_block(13, 6, 1, 4)), 3, a1.out()));
    check(MatCreateMAIJ(distribute(sparse_block(5, 6, 0.3, 5)), 3, a2.out()));
    check_against_dense(share(a1.get()), share(a2.get()), false);
  }
  SECTION("baij with blocks of 3") {
    const auto in_blocks = [](const Dense &a) {
      Owner<Mat> mat;
      check(MatCreateBAIJ(PETSC_COMM_WORLD, 3, PETSC_DECIDE, PETSC_DECIDE, a.rows, a.columns, 6, nullptr, 6, nullptr,
                          mat.out()));
      return filled(std::move(mat), a);
    };
    check_against_dense(in_blocks(sparse_block(39, 18, 1, 6)), in_blocks(sparse_block(15, 18, 0.3, 7)), true);
  }
}

TEST_CASE("The products with a SELL matrix follow a change of its entries") {
  const Dense a = sparse_block(61, 11, 1, 1);
  Problem problem{a, Dense(0, 11), Vector(61, 1), {}};
  System system(problem);
  system.a1 = stored_as(MATSELL, a);
  check(MatCreateILS(system.a1, nullptr, system.k.out()));
  check(MatMult(system.k, system.f, system.u));
  check(MatScale(system.a1, 3));
  problem.a1 = 3 * a;
  check(MatMult(system.k, system.f, system.u));
  CHECK(relative_error(system.collect(system.u), problem.k() * system.collect(system.f)) < 1e-13);
}

TEST_CASE("A matrix whose two products disagree is refused") {
  const Owner<Mat> shell = distribute(sparse_block(11, 11, 1, 3), Storage::kShell);
  const auto untransposed = [](Mat a, Vec x, Vec y) { return MatMult(a, x, y); };
  check(set_shell_operation(shell, MATOP_MULT_TRANSPOSE, +untransposed));
  Owner<Mat> k;
  CHECK_THAT(error_of([&] { return MatCreateILS(shell, nullptr, k.out()); }),
             mentions("MatMultTranspose() of A1 is not the transpose of its MatMult()"));
}
