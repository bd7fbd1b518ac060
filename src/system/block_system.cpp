#include "system/block_system.h"

#include <ibs/pc.h>
#include <ibs/system.h>

#include <vector>

#include "petsc/algebra.h"
#include "petsc/text.h"
#include "petsc/transposed_product.h"
#include "system/arguments.h"
#include "system/gram.h"
#include "system/nest_block.h"
#include "system/rows.h"

namespace ibs {
namespace {

constexpr int kBlockCount = 9;
constexpr const char *kStateKey = "ibs_original_state";

/// The key under which K remembers the block that it was created with.
std::string original_key(int block) { return text("ibs_original_block_", block); }

Mat block_of(Mat k, PetscInt row, PetscInt column) {
  Mat block = nullptr;
  check(MatNestGetSubMat(k, row, column, &block));
  return block;
}

/// The sum of the states of the blocks that are not the caller's. States only grow.
PetscInt state_of_own_blocks(Mat k) {
  PetscObjectState sum = 0;
  for (const auto &[row, column] : {std::pair{0, 0}, {1, 1}, {1, 2}, {2, 2}}) {
    PetscObjectState state = 0;
    if (Mat block = block_of(k, row, column)) check(get_state(as_object(block), &state));
    sum += state;
  }
  return static_cast<PetscInt>(sum);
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
  const Owner<Mat> upper = as_nest_block(a1);
  const Owner<Mat> lower = as_nest_block(a2);
  Owner<Mat> a2t;
  if (a2 != nullptr) check(MatCreateTranspose(lower, a2t.out()));

  const std::array<Mat, kBlockCount> blocks{i1, upper, nullptr, nullptr, p, a2t, nullptr, lower, i2};
  Owner<Mat> k;
  check(MatCreateNest(comm, 3, nullptr, 3, nullptr, blocks.data(), k.out()));
  for (int block = 0; block < kBlockCount; ++block)
    check(PetscObjectCompose(as_object(k), original_key(block).c_str(), as_object(blocks[block])));
  Owner<IS> state;  // a number that PETSc keeps and frees
  check(ISCreateStride(PETSC_COMM_SELF, 1, state_of_own_blocks(k), 1, state.out()));
  check(PetscObjectCompose(as_object(k), kStateKey, as_object(state)));
  return k;
}

Owner<Mat> assembled_identity_on_rows(MPI_Comm comm, Mat a) {
  const PetscInt local = local_shape_of(a).rows;
  Owner<Mat> identity;
  check(MatCreateAIJ(comm, local, local, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 0, nullptr, identity.out()));
  const Owner<Vec> ones = range_vector(identity);
  check(VecSet(ones, 1));
  check(MatDiagonalSet(identity, ones, INSERT_VALUES));
  return identity;
}

Owner<Mat> assemble_block_system(const BlockSystem &system) {
  MPI_Comm comm = comm_of(system.a1);
  std::vector<Owner<Mat>> blocks;
  const auto append = [&](auto &&...row) { (blocks.push_back(std::forward<decltype(row)>(row)), ...); };
  Owner<Mat> a1 = aij_copy_of(system.a1);
  Owner<Mat> p = assemble_gram(a1, 0);
  const bool has_a2 = shape_of(system.a2).rows > 0;
  if (has_a2) {
    Owner<Mat> a2 = aij_copy_of(system.a2);
    Owner<Mat> a2t;
    check(MatTranspose(a2, MAT_INITIAL_MATRIX, a2t.out()));
    append(assembled_identity_on_rows(comm, system.a1), std::move(a1), Owner<Mat>());
    append(Owner<Mat>(), std::move(p), std::move(a2t));
    append(Owner<Mat>(), std::move(a2), assembled_identity_on_rows(comm, system.a2));
  } else {
    append(assembled_identity_on_rows(comm, system.a1), std::move(a1), Owner<Mat>(), std::move(p));
  }
  const std::vector<Mat> handles(blocks.begin(), blocks.end());
  const PetscInt count = has_a2 ? 3 : 2;
  Owner<Mat> nest;
  Owner<Mat> whole;
  check(MatCreateNest(comm, count, nullptr, count, nullptr, handles.data(), nest.out()));
  check(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, whole.out()));
  return whole;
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
  return {share(behind_nest_block(block_of(k, 0, 1))),
          share(behind_nest_block(block_of(k, 2, 1))),
          {share(rows[0]), share(rows[1]), share(rows[2])}};
}

Owner<Mat> aij_copy_of(Mat a) {
  Owner<Mat> copy;
  const Owner<Mat> entries = with_entries(a);
  check(entries != nullptr ? MatConvert(entries, MATAIJ, MAT_INITIAL_MATRIX, copy.out())
                           : MatComputeOperator(a, MATAIJ, copy.out()));
  return copy;
}

bool has_original_blocks(Mat k) {
  for (int block = 0; block < kBlockCount; ++block) {
    PetscObject original = nullptr;
    check(PetscObjectQuery(as_object(k), original_key(block).c_str(), &original));
    if (original != as_object(block_of(k, block / 3, block % 3))) return false;
  }
  return true;
}

bool is_as_created(Mat k) {
  if (!has_original_blocks(k)) return false;
  PetscObject state = nullptr;
  PetscInt then = 0;
  check(PetscObjectQuery(as_object(k), kStateKey, &state));
  check(ISStrideGetInfo(reinterpret_cast<IS>(state), &then, nullptr));
  return on_all_ranks(comm_of(k), state_of_own_blocks(k) == then);
}

}  // namespace ibs

using namespace ibs;

PetscErrorCode MatCreateILS(Mat A1, Mat A2, Mat *K) {
  return boundary([&] {
    require_pointer(K, "The address for K");
    *K = nullptr;
    check(IBSInitializePackage());
    require_operators(A1, A2);
    require_adjoint_products(A1, "A1");
    require_adjoint_products(A2, "A2");
    *K = create_block_system(A1, A2).release();
  });
}

/// The name under which an assembled copy keeps its K.
static constexpr const char *kNestOfCopy = "ibs_nest";

PetscErrorCode MatILSGetOperators(Mat K, Mat *A1, Mat *A2) {
  return boundary([&] {
    PetscObject nest = nullptr;
    if (K != nullptr) check(PetscObjectQuery(as_object(K), kNestOfCopy, &nest));
    const BlockSystem system = parts_of_nest(nest != nullptr ? reinterpret_cast<Mat>(nest) : K);
    if (A1 != nullptr) *A1 = system.a1;
    if (A2 != nullptr) *A2 = system.a2;
  });
}

PetscErrorCode MatILSAssemble(Mat K, Mat *assembled) {
  return boundary([&] {
    require_pointer(assembled, "The address for the assembled matrix");
    *assembled = assemble_block_system(parts_of_nest(K)).release();
    check(PetscObjectCompose(as_object(*assembled), kNestOfCopy, as_object(K)));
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
    multiply_transposed(system.a1, b1, blocks.x);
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
