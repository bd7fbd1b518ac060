#include "solver/block_operators.h"

#include "system/aij_view.h"
#include "system/nest_block.h"

namespace ibs {
namespace {

/// A row √(square(i)) eᵢᵀ for each of this rank's `count` places whose square is positive. Null if there is none on any
/// rank, unless one is `required`.
template <class Square>
Owner<Mat> picks_for(MPI_Comm comm, PetscInt count, const Square &square, bool required) {
  Csr own;
  Csr off;
  for (PetscInt i = 0; i < count; ++i) {
    if (!(square(i) > 0) && !(required && own.rows() == 0 && i + 1 == count)) continue;
    if (square(i) > 0) own.push(i, std::sqrt(square(i)));
    own.end_row();
    off.end_row();
  }
  if (!on_any_rank(comm, own.rows() > 0)) return {};
  return adopt_as_aij(comm, count, std::move(own), std::move(off));
}

Owner<Mat> picked_rows(Mat picks, Mat a) {
  Owner<Mat> rows;
  if (is_aij(a) || is_dense(a)) {
    check(MatMatMult(picks, a, MAT_INITIAL_MATRIX, PETSC_DEFAULT, rows.out()));
    check(MatProductClear(rows));
    return rows;
  }
  const std::array factors{a, picks};
  check(MatCreateComposite(comm_of(a), factors.size(), factors.data(), rows.out()));
  check(MatCompositeSetType(rows, MAT_COMPOSITE_MULTIPLICATIVE));
  return rows;
}

Owner<Mat> stacked(std::vector<Owner<Mat>> blocks) {
  if (blocks.size() <= 1) return blocks.empty() ? Owner<Mat>() : std::move(blocks.front());
  for (Owner<Mat> &block : blocks) block = as_nest_block(block);
  const std::vector<Mat> handles(blocks.begin(), blocks.end());
  Owner<Mat> nest;
  check(MatCreateNest(comm_of(handles[0]), static_cast<PetscInt>(handles.size()), nullptr, 1, nullptr, handles.data(),
                      nest.out()));
  Owner<Mat> entries = with_entries(nest);
  return entries != nullptr ? std::move(entries) : std::move(nest);
}

}  // namespace

BlockOperators::BlockOperators(const Problem &problem) : sides_{side_of(problem, 1), side_of(problem, -1)} {}

BlockOperators::Side BlockOperators::side_of(const Problem &problem, double sign) {
  Side side;
  std::vector<Owner<Mat>> blocks;
  for (int index = 0; index < kTermCount; ++index) {
    const auto &term = problem.terms[index];
    if (!term) continue;
    const auto square = [&](PetscInt i) { return sign * (term->weight(i) + (term->twins ? (*term->twins)[i] : 0)); };
    Owner<Mat> picks = picks_for(problem.comm(), term->local_rows(), square, index == kA1 && sign > 0);
    if (picks == nullptr) continue;
    blocks.push_back(picked_rows(picks, term->matrix));
    side.pieces.push_back({index, std::move(picks)});
  }
  if (sign > 0 && problem.diagonal.plus) {
    const Reals &squares = *problem.diagonal.plus;
    Owner<Mat> rows = picks_for(
        problem.comm(), static_cast<PetscInt>(squares.size()), [&](PetscInt j) { return squares[j]; }, false);
    if (rows != nullptr) blocks.push_back(std::move(rows));
  }
  side.matrix = stacked(std::move(blocks));
  return side;
}

Owner<Vec> BlockOperators::stack(const Side &side, const Column &column) {
  if (side.matrix == nullptr) return {};
  Owner<Vec> whole = range_vector(side.matrix);
  const WriteEntries entries(whole);
  double *next = entries.data();
  for (const auto &[term, picks] : side.pieces) {
    const Owner<Vec> part = range_vector(picks);
    if (column.b(term) != nullptr) check(MatMult(picks, column.b(term), part));
    const ReadEntries picked(part);
    next = std::copy(picked.begin(), picked.end(), next);
  }
  return whole;
}

Signed<Owner<Vec>> BlockOperators::right_hand_sides(const Column &column) const {
  return {stack(sides_.plus, column), stack(sides_.minus, column)};
}

}  // namespace ibs
