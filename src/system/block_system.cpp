#include "system/block_system.h"

#include <ibs/pc.h>
#include <ibs/system.h>

#include "petsc/algebra.h"
#include "petsc/text.h"
#include "system/arguments.h"
#include "system/gram.h"

namespace ibs {
namespace {

constexpr int kBlockCount = 9;

/// The key under which K remembers the block that it was created with.
std::string original_key(int block) { return text("ibs_original_block_", block); }

Mat block_of(Mat k, PetscInt row, PetscInt column) {
  Mat block = nullptr;
  check(MatNestGetSubMat(k, row, column, &block));
  return block;
}

/// The identity on the rows of `a`; 0×0 if there is no `a`.
Owner<Mat> identity_on_rows(MPI_Comm comm, Mat a) {
  const PetscInt local = local_shape_of(a).rows;
  const PetscInt global = shape_of(a).rows;
  Owner<Mat> identity;
  check(MatCreateConstantDiagonal(comm, local, local, global, global, 1, identity.out()));
  return identity;
}

Owner<Mat> create_block_system(Mat a1, Mat a2) {
  MPI_Comm comm = comm_of(a1);
  const Owner<Mat> i1 = identity_on_rows(comm, a1);
  const Owner<Mat> i2 = identity_on_rows(comm, a2);
  const Owner<Mat> p = create_gram(a1, 0);
  Owner<Mat> a2t;
  if (a2 != nullptr) check(MatCreateTranspose(a2, a2t.out()));

  const std::array<Mat, kBlockCount> blocks{i1, a1, nullptr, nullptr, p, a2t, nullptr, a2, i2};
  Owner<Mat> k;
  check(MatCreateNest(comm, 3, nullptr, 3, nullptr, blocks.data(), k.out()));
  for (int block = 0; block < kBlockCount; ++block)
    check(PetscObjectCompose(as_object(k), original_key(block).c_str(), as_object(blocks[block])));
  return k;
}

}  // namespace

BlockSystem parts_of_nest(Mat k) {
  require_class(as_object(k), MAT_CLASSID, "Mat", "K");
  const std::string expected = "Expected the 3x3 nest [I A1 0; 0 A1'A1 A2'; 0 A2 I] of MatCreateILS(), but ";
  if (!has_type(k, MATNEST)) {
    MatType type = nullptr;
    check(MatGetType(k, &type));
    fail(comm_of(k), PETSC_ERR_ARG_WRONG, text(expected, "the matrix has type ", type != nullptr ? type : "none"));
  }
  Shape blocks;
  check(MatNestGetSize(k, &blocks.rows, &blocks.columns));
  if (blocks.rows != 3 || blocks.columns != 3)
    fail(comm_of(k), PETSC_ERR_ARG_WRONG, text(expected, "the nest is ", blocks.rows, "x", blocks.columns));
  if (block_of(k, 0, 1) == nullptr) fail(comm_of(k), PETSC_ERR_ARG_WRONG, expected + "the place of A1 is empty");

  std::array<IS, 3> rows{};
  check(MatNestGetISs(k, rows.data(), nullptr));
  return {share(block_of(k, 0, 1)), share(block_of(k, 2, 1)), {share(rows[0]), share(rows[1]), share(rows[2])}};
}

bool has_original_blocks(Mat k) {
  for (int block = 0; block < kBlockCount; ++block) {
    PetscObject original = nullptr;
    check(PetscObjectQuery(as_object(k), original_key(block).c_str(), &original));
    if (original != as_object(block_of(k, block / 3, block % 3))) return false;
  }
  return true;
}

}  // namespace ibs

using namespace ibs;

PetscErrorCode MatCreateILS(Mat A1, Mat A2, Mat *K) {
  return boundary([&] {
    require_pointer(K, "The address for K");
    *K = nullptr;
    check(IBSInitializePackage());
    require_operators(A1, A2);
    *K = create_block_system(A1, A2).release();
  });
}

PetscErrorCode MatILSGetOperators(Mat K, Mat *A1, Mat *A2) {
  return boundary([&] {
    const BlockSystem system = parts_of_nest(K);
    if (A1 != nullptr) *A1 = system.a1;
    if (A2 != nullptr) *A2 = system.a2;
  });
}

PetscErrorCode MatILSFormRHS(Mat K, Vec b1, Vec b2, Vec f) {
  return boundary([&] {
    const BlockSystem system = parts_of_nest(K);
    require_match(entries_of(b1, "b1"), rows_of(system.a1, "A1"));
    if (b2 != nullptr) {
      const Extent no_rows{comm_of(K), 0, 0, "A2", "rows"};
      require_match(entries_of(b2, "b2"), system.a2 != nullptr ? rows_of(system.a2, "A2") : no_rows);
    }
    require_match(entries_of(f, "f"), rows_of(K, "K"));

    const Blocks blocks(f, system.partition);
    copy(b1, blocks.delta1);
    check(MatMultTranspose(system.a1, b1, blocks.x));
    check(b2 != nullptr ? VecCopy(b2, blocks.delta2) : VecZeroEntries(blocks.delta2));
  });
}

PetscErrorCode MatILSGetSolution(Mat K, Vec u, Vec x) {
  return boundary([&] {
    const BlockSystem system = parts_of_nest(K);
    require_match(entries_of(u, "u"), columns_of(K, "K"));
    require_match(entries_of(x, "x"), columns_of(system.a1, "A1"));
    copy(SubVector(u, system.partition[1]), x);
  });
}
