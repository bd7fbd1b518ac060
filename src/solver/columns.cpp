// Several right-hand sides in one solve.
#include "petsc/text.h"
#include "solver/dense_columns.h"
#include "solver/solver.h"
#include "system/arguments.h"

namespace ibs {
namespace {

/// `block` is a dense matrix with the rows of `model` and `count` columns.
void require_block(Mat block, const std::string &name, const Extent &model, PetscInt count) {
  require_class(as_object(block), MAT_CLASSID, "Mat", name);
  if (!is_dense(block)) fail(comm_of(block), PETSC_ERR_ARG_WRONG, name + " must be a dense matrix (MATDENSE)");
  require_match(rows_of(block, name), model);
  if (shape_of(block).columns != count)
    fail(comm_of(block), PETSC_ERR_ARG_SIZ,
         text(name, " has ", shape_of(block).columns, " columns but B1 has ", count));
}

}  // namespace

void Solver::solve(Mat b1, Mat b2, Mat x) {
  forget_answers();
  require_arguments({});
  require_assembled(b1, "B1");
  const PetscInt count = shape_of(b1).columns;
  if (count == 0) fail(comm(), PETSC_ERR_ARG_SIZ, "B1 has no columns");
  require_block(b1, "B1", rows_of(a1(), "A1"), count);
  require_block(x, "X", columns_of(a1(), "A1"), count);
  if (x == b1 || x == b2 || x == a1() || x == a2())
    fail(comm(), PETSC_ERR_ARG_IDN, "X must not be one of the matrices that the solve reads");
  if (b2 != nullptr) {
    require_assembled(b2, "B2");
    require_block(b2, "B2", a2() != nullptr ? rows_of(a2(), "A2") : Extent{comm(), 0, 0, "A2", "rows"}, count);
  }
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(x, &assembled));
  if (on_any_rank(comm(), assembled == PETSC_FALSE)) {
    check(MatSetUp(x));
    check(MatAssemblyBegin(x, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(x, MAT_FINAL_ASSEMBLY));
  }

  const DenseColumns<const PetscScalar> b1_columns(b1);
  const DenseColumns<const PetscScalar> b2_columns(b2);
  const DenseColumns<PetscScalar> x_columns(x);
  std::vector<Column> columns(count);
  for (PetscInt k = 0; k < count; ++k) columns[k] = {b1_columns[k], b2_columns[k], x_columns[k]};
  solve(columns);
}

}  // namespace ibs
