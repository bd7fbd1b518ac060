#include "system/gram.h"

#include <cmath>

#include "kernels/dispatch.h"
#include "support/catch.h"
#include "support/distributed.h"
#include "system/rows.h"

namespace ibs::test {
namespace {

Vector product(Mat a, const Vector &x) {
  const Owner<Vec> y = range_vector(a);
  check(MatMult(a, distribute(x), y));
  return gather(y);
}

}  // namespace

TEST_CASE("The Gram operator gives the product worked by hand") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense, Storage::kShell);
  const Owner<Mat> a = distribute(Dense{{1, 2}, {0, 3}, {4, 0}}, storage);
  CHECK(product(create_gram(a, 10), {1, -1}) == Vector{25, -21});
  CHECK(product(assemble_gram(a, 10), {1, -1}) == Vector{25, -21});
}

TEST_CASE("The Gram operator equals the dense product for every row length, with each instruction set") {
  const std::pair supported{kernels::use_avx2(), kernels::use_avx512()};
  Random random(1);
  for (const auto &[avx2, avx512] : {std::pair{false, false}, {supported.first, false}, supported}) {
    kernels::use_avx2() = avx2;
    kernels::use_avx512() = avx512;
    for (const Storage storage : {Storage::kSparse, Storage::kDense}) {
      for (const auto &[rows, columns] : {std::pair{1, 1}, {2, 7}, {0, 3}, {61, 23}, {2500, 13}, {9, 130}}) {
        for (const double density : {0.1, 0.4, 1.0}) {
          CAPTURE(avx2, avx512, storage, rows, columns, density);
          const Dense a = random_matrix(rows, columns, random, density);
          const Vector x = random_vector(columns, random);
          const Vector expected = (transpose(a) * a + identity(columns, 0.5)) * x;
          CHECK(relative_error(product(create_gram(distribute(a, storage), 0.5), x), expected) < 1e-14);
        }
      }
    }
  }
}

TEST_CASE("The Gram operator streams a dense matrix that is too wide for panels") {
  constexpr int kRows = 3100;
  constexpr int kColumns = 2571;
  Owner<Mat> a;
  check(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, kRows, kColumns, nullptr, a.out()));
  check(MatSetRandom(a, nullptr));
  Owner<Mat> stock;
  check(MatCreateNormal(a, stock.out()));
  Random random(2);
  const Vector x = random_vector(kColumns, random);
  CHECK(relative_error(product(create_gram(a, 0), x), product(stock, x)) < 1e-12);
}

TEST_CASE("The Gram operator follows a change in place, and has the diagonal") {
  const Owner<Mat> a = distribute(Dense{{1, 2}, {0, 3}, {4, 0}}, GENERATE(Storage::kSparse, Storage::kDense));
  const Owner<Mat> gram = create_gram(a, 1);
  CHECK(product(gram, {1, 0}) == Vector{18, 2});
  check(MatScale(a, 2));
  CHECK(product(gram, {1, 0}) == Vector{69, 8});
  const Owner<Vec> diagonal = domain_vector(a);
  check(MatGetDiagonal(gram, diagonal));
  CHECK(gather(diagonal) == Vector{69, 53});
}

TEST_CASE("The assembled Gram matrix has the shift in an empty column") {
  const Owner<Mat> gram = assemble_gram(distribute(Dense{{1, 0, 2}, {3, 0, 0}}), 0.5);
  CHECK(gather(gram).values == Dense{{10.5, 0, 2}, {0, 0.5, 0}, {2, 0, 4.5}}.values);
}

TEST_CASE("The gradient keeps what double precision cancels") {
  // With x = 1 + 2^-70 the residuals are 2^20 - x, -x and -2^20 - x, twenty times over.
  Dense a(60, 1);
  Vector b(60);
  for (int i = 0; i < 60; ++i) {
    a(i, 0) = 1;
    b[i] = std::ldexp(1 - i / 20, 20);
  }
  const Owner<Mat> matrix = distribute(a, GENERATE(Storage::kSparse, Storage::kDense));
  const DoubleDoubles x(1, DoubleDouble{1, std::ldexp(1, -70)});
  DoubleDoubles g(1, DoubleDouble{60, 0});
  view_rows(matrix)->gradient(1, ReadEntries(distribute(b)).data(), x.data(), g.data());
  const double owned = local_shape_of(matrix).columns == 1 ? rounded(g[0]) : 0;
  CHECK(reduce(PETSC_COMM_WORLD, owned, MPI_SUM) == Approx(-60 * std::ldexp(1, -70)).epsilon(1e-3).scale(0));
}

}  // namespace ibs::test
