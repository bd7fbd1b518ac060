#include "pc/find_blocks.h"

#include <algorithm>
#include <random>
#include <string>

#include "petsc/algebra.h"
#include "petsc/text.h"
#include "petsc/transposed_product.h"
#include "system/arguments.h"
#include "system/nest_block.h"

namespace ibs {
namespace {

using Sizes = std::array<PetscInt, 3>;

constexpr const char *kExpected = "Expected the operator [I A1 0; 0 A1'A1 A2'; 0 A2 I], but ";
constexpr std::array<std::array<const char *, 3>, 3> kBlockNames{
    {{"the identity", "A1", "zero"}, {"zero", "A1'A1", "the transpose of A2"}, {"zero", "A2", "the identity"}}};
/// Loose enough for a P that went through a text file or single precision.
constexpr PetscReal kBlockTolerance = 1e-4;

/// y = K_ij x as the parts of `system` say it should be, for a zeroed y. `x` and `y` are single blocks.
void apply_expected_block(const BlockSystem &system, int i, int j, Vec x, Vec y) {
  if (i == 1 && j == 1) {
    const Owner<Vec> product = range_vector(system.a1);
    check(MatMult(system.a1, x, product));
    multiply_transposed(system.a1, product, y);
  } else if (i == j) {
    copy(x, y);
  } else if (i == 0 && j == 1) {
    check(MatMult(system.a1, x, y));
  } else if (i + j == 3 && system.a2 != nullptr) {
    i == 2 ? check(MatMult(system.a2, x, y)) : multiply_transposed(system.a2, x, y);
  }
}

/// Names the first block of `k` that is not what it should be; empty if there is none.
std::string structural_fault(Mat k, const BlockSystem &system) {
  std::minstd_rand random(rank_in(comm_of(k)) + 1);
  std::normal_distribution<PetscReal> normal;
  const Owner<Vec> u = range_vector(k);
  const Owner<Vec> ku = range_vector(k);
  for (int j = 0; j < 3; ++j) {
    check(VecZeroEntries(u));
    {
      const SubVector probe(u, system.partition[j]);
      for (PetscScalar &value : WriteEntries(probe)) value = normal(random);
    }
    check(MatMult(k, u, ku));
    const SubVector probe(u, system.partition[j]);
    for (int i = 0; i < 3; ++i) {
      const SubVector actual(ku, system.partition[i]);
      const Owner<Vec> gap = like(actual);
      apply_expected_block(system, i, j, probe, gap);
      const PetscReal size = std::max(norm(gap), norm(actual));
      add(gap, -1, actual);
      if (norm(gap) > kBlockTolerance * size)
        return text("block (", i + 1, ",", j + 1, ") is not ", kBlockNames[i][j], ": the relative difference is ",
                    norm(gap) / size);
    }
  }
  return "";
}

Extent extent_of(IS places, const std::string &name) {
  Extent extent{comm_of(places), 0, 0, name, "indices"};
  check(ISGetSize(places, &extent.global));
  check(ISGetLocalSize(places, &extent.local));
  return extent;
}

/// An optimized PETSc builds a nest from blocks of any sizes.
void require_fitting_blocks(Mat nest, const Partition &partition) {
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      Mat block = nullptr;
      check(MatNestGetSubMat(nest, i, j, &block));
      if (block == nullptr) continue;
      const std::string name = text("block (", i + 1, ",", j + 1, ") of the nest");
      require_match(rows_of(block, name), extent_of(partition[i], text("block row ", i + 1)));
      require_match(columns_of(block, name), extent_of(partition[j], text("block row ", j + 1)));
    }
  }
}

BlockSystem from_nest(Mat k, Trust trust) {
  BlockSystem system = parts_of_nest(k);
  require_operators(system.a1, system.a2);
  if (trust == Trust::kOriginalBlocks && has_original_blocks(k)) return system;
  require_fitting_blocks(k, system.partition);
  require_adjoint_products(system.a1, "A1");
  require_adjoint_products(system.a2, "A2");
  const std::string fault = structural_fault(k, system);
  if (!fault.empty()) fail(comm_of(k), PETSC_ERR_ARG_WRONG, kExpected + fault);
  return system;
}

struct Range {
  PetscInt first = 0;
  PetscInt end = 0;
};

Range owned_rows(Mat k) {
  Range rows;
  check(MatGetOwnershipRange(k, &rows.first, &rows.end));
  return rows;
}

/// This rank's rows, cut into three runs of the given lengths.
Partition consecutive_runs(Mat k, const Sizes &lengths) {
  Partition partition;
  PetscInt first = owned_rows(k).first;
  for (int block = 0; block < 3; ++block) {
    check(ISCreateStride(comm_of(k), lengths[block], first, 1, partition[block].out()));
    first += lengths[block];
  }
  return partition;
}

/// The ways in which blocks of these sizes may lie: one after the other in the whole matrix, or within each rank.
std::vector<Partition> partitions_from_sizes(Mat k, Sizes sizes) {
  MPI_Comm comm = comm_of(k);
  const PetscInt rows = shape_of(k).rows;
  if (sizes[0] > rows || sizes[1] > rows - sizes[0] || sizes[2] != rows - sizes[0] - sizes[1])
    fail(comm, PETSC_ERR_ARG_SIZ,
         text("The block sizes ", sizes[0], ",", sizes[1], ",", sizes[2], " do not add up to the ", rows,
              " rows of the operator"));

  const Range owned = owned_rows(k);
  Sizes overlaps{};
  Sizes shares{PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE};
  PetscInt start = 0;
  for (int block = 0; block < 3; ++block) {
    overlaps[block] = std::max<PetscInt>(0, std::min(owned.end, start + sizes[block]) - std::max(owned.first, start));
    check(PetscSplitOwnership(comm, &shares[block], &sizes[block]));
    start += sizes[block];
  }
  std::vector<Partition> partitions;
  partitions.push_back(consecutive_runs(k, overlaps));
  if (size_of(comm) > 1 && on_all_ranks(comm, shares[0] + shares[1] + shares[2] == owned.end - owned.first))
    partitions.push_back(consecutive_runs(k, shares));
  return partitions;
}

void require_exact_cover(Mat k, const Partition &partition) {
  const Range owned = owned_rows(k);
  const PetscInt none = shape_of(k).rows;
  std::vector<int> uses(owned.end - owned.first);
  PetscInt strays = 0;
  for (const Owner<IS> &places : partition) {
    const PetscInt count = extent_of(places, "").local;
    const PetscInt *indices = nullptr;
    check(ISGetIndices(places, &indices));
    for (PetscInt i = 0; i < count; ++i) {
      if (indices[i] >= owned.first && indices[i] < owned.end) {
        ++uses[indices[i] - owned.first];
      } else {
        ++strays;
      }
    }
    check(ISRestoreIndices(places, &indices));
  }
  MPI_Comm comm = comm_of(k);
  const std::string rule = "The index sets of the blocks must list each row once, on the rank that owns it, but ";
  strays = reduce(comm, strays, MPI_SUM);
  if (strays > 0) fail(comm, PETSC_ERR_ARG_OUTOFRANGE, text(rule, strays, " of their indices lie elsewhere"));
  const auto misused = std::find_if(uses.begin(), uses.end(), [](int count) { return count != 1; });
  const PetscInt row =
      reduce(comm, misused == uses.end() ? none : owned.first + static_cast<PetscInt>(misused - uses.begin()), MPI_MIN);
  if (row != none) fail(comm, PETSC_ERR_ARG_WRONG, text(rule, "row ", row, " is missing or repeated"));
}

std::vector<Partition> partitions_from_places(Mat k, const std::vector<Owner<IS>> &places) {
  if (places.size() < 2)
    fail(comm_of(k), PETSC_ERR_ARG_WRONG, "Expected the index sets of d1, x and d2, but only one was given");
  std::vector<Partition> partitions(1);
  Partition &partition = partitions[0];
  for (std::size_t block = 0; block < places.size(); ++block) partition[block] = share(places[block].get());
  if (places.size() == 2) check(ISCreateStride(comm_of(k), 0, 0, 1, partition[2].out()));
  require_exact_cover(k, partition);
  return partitions;
}

BlockSystem extract(Mat k, Partition partition) {
  BlockSystem system{{}, {}, std::move(partition)};
  const Partition &places = system.partition;
  check(MatCreateSubMatrix(k, places[0], places[1], MAT_INITIAL_MATRIX, system.a1.out()));
  if (extent_of(places[2], "").global > 0)
    check(MatCreateSubMatrix(k, places[2], places[1], MAT_INITIAL_MATRIX, system.a2.out()));
  require_operators(system.a1, system.a2);
  return system;
}

BlockSystem from_single_matrix(Mat k, const BlockHints &hints) {
  require_assembled(k, "The operator");
  require_match(rows_of(k, "The operator"), columns_of(k, "it"));
  std::string first_fault;
  for (Partition &partition :
       hints.sizes ? partitions_from_sizes(k, *hints.sizes) : partitions_from_places(k, hints.places)) {
    BlockSystem system = extract(k, std::move(partition));
    const std::string fault = structural_fault(k, system);
    if (fault.empty()) return system;
    if (first_fault.empty()) first_fault = fault;
  }
  fail(comm_of(k), PETSC_ERR_ARG_WRONG, kExpected + first_fault);
}

}  // namespace

void require_block_sizes(MPI_Comm comm, const Sizes &sizes) {
  if (sizes[0] < 1 || sizes[1] < 1 || sizes[2] < 0)
    fail(comm, PETSC_ERR_ARG_OUTOFRANGE,
         text("The block sizes must have p >= 1, n >= 1 and q >= 0, not ", sizes[0], ",", sizes[1], ",", sizes[2]));
}

std::optional<Sizes> read_block_sizes(MPI_Comm comm, OptionItems PetscOptionsObject) {
  std::array<PetscInt, 4> typed{};  // with room to notice one too many
  PetscInt count = typed.size();
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsIntArray("-pc_ibs_sizes", "Block sizes p,n,q of an operator that is not a nest",
                             "PCIBSSetBlockSizes", typed.data(), &count, &given));
  if (given == PETSC_FALSE) return {};
  if (count != 3)
    fail(comm, PETSC_ERR_ARG_WRONG,
         text("-pc_ibs_sizes takes the three sizes p,n,q, but has ", count > 3 ? "more" : text(count)));
  const Sizes sizes{typed[0], typed[1], typed[2]};
  require_block_sizes(comm, sizes);
  return sizes;
}

BlockSystem find_blocks(Mat k, const BlockHints &hints, Trust trust) {
  if (has_type(k, MATNEST)) return from_nest(k, trust);
  if (hints.sizes || !hints.places.empty()) return from_single_matrix(k, hints);
  MatType type = nullptr;
  check(MatGetType(k, &type));
  fail(comm_of(k), PETSC_ERR_ARG_WRONG,
       text(kExpected, "it has type ", type != nullptr ? type : "none",
            " and no blocks were given: use a 3x3 MATNEST, as from MatCreateILS(), or give -pc_ibs_sizes p,n,q or "
            "PCIBSSetBlockISs()"));
}

}  // namespace ibs
