#include "pc/inner_pc.h"

#include <vector>

#include "petsc/algebra.h"
#include "petsc/text.h"

namespace ibs {
namespace {

Mat matrix_of(PC pc) {
  Mat matrix = nullptr;
  check(PCGetOperators(pc, nullptr, &matrix));
  return matrix;
}

/// Best first.
std::vector<MatSolverType> packages_for(PC pc) {
  if (size_of(comm_of(pc)) > 1) return {MATSOLVERMUMPS, MATSOLVERMKL_CPARDISO, MATSOLVERPASTIX, MATSOLVERSUPERLU_DIST};
  return {MATSOLVERCHOLMOD, MATSOLVERPETSC};
}

void choose_package(PC pc, std::string &chosen) {
  MatSolverType named = nullptr;
  check(PCFactorGetMatSolverType(pc, &named));
  if (named != nullptr && named != chosen) return;
  for (const MatSolverType package : packages_for(pc)) {
    PetscBool available = PETSC_FALSE;
    check(MatGetFactorAvailable(matrix_of(pc), package, has_type(pc, PCLU) ? MAT_FACTOR_LU : MAT_FACTOR_CHOLESKY,
                                &available));
    if (available == PETSC_FALSE) continue;
    check(PCFactorSetMatSolverType(pc, package));
    chosen = package;
    return;
  }
  MatType type = nullptr;
  check(MatGetType(matrix_of(pc), &type));
  fail(comm_of(pc), PETSC_ERR_SUP,
       text("This PETSc cannot factor a P^ of type ", type,
            ": use another inner PC, such as gamg or redundant, or a PETSc with MUMPS"));
}

/// PETSc's incomplete factorizations are sequential, so each rank factors its diagonal block.
void set_up_by_blocks(PC pc) {
  const PCType factorization = has_type(pc, PCICC) ? PCICC : PCILU;
  const char *prefix = nullptr;
  check(PCGetOptionsPrefix(pc, &prefix));
  PetscOptions options = nullptr;
  check(PetscObjectGetOptions(as_object(pc), &options));
  check(PCSetType(pc, PCBJACOBI));
  check(PCSetUp(pc));
  PetscInt count = 0;
  KSP *blocks = nullptr;
  check(PCBJacobiGetSubKSP(pc, &count, nullptr, &blocks));
  for (PetscInt i = 0; i < count; ++i) {
    PC block = nullptr;
    check(KSPGetPC(blocks[i], &block));
    check(PCSetType(block, factorization));
    check(PetscObjectSetOptions(as_object(block), options));
    check(PCSetOptionsPrefix(block, prefix));  // so that -ibs_pc_factor_* keep their meaning
    check(PCSetFromOptions(block));
  }
}

bool is_sequential_only(PC pc) {
  if (!has_type(pc, PCICC) && !has_type(pc, PCILU)) return false;
  MatSolverType named = nullptr;
  check(PCFactorGetMatSolverType(pc, &named));
  return named == nullptr;
}

}  // namespace

bool needs_entries(PC pc) {
  if (!has_type(pc, PCJACOBI)) return !has_type(pc, PCNONE) && !has_type(pc, PCSHELL);
  PCJacobiType kind = PC_JACOBI_DIAGONAL;
  check(PCJacobiGetType(pc, &kind));
  return kind != PC_JACOBI_DIAGONAL;
}

bool is_direct(PC pc) { return has_type(pc, PCCHOLESKY) || has_type(pc, PCLU); }

Owner<Mat> in_format_for(PC pc, Owner<Mat> entries) {
  if (!is_dense(entries) || !needs_entries(pc)) return entries;
  if (is_direct(pc) && size_of(comm_of(pc)) == 1) {
    MatSolverType named = nullptr;
    check(PCFactorGetMatSolverType(pc, &named));
    if (named == nullptr || std::string(named) == MATSOLVERPETSC) return entries;
  }
  Owner<Mat> sparse;
  check(MatConvert(entries, MATAIJ, MAT_INITIAL_MATRIX, sparse.out()));
  check(MatPropagateSymmetryOptions(entries, sparse));
  return sparse;
}

void set_up_inner_pc(PC pc, std::string &chosen_package) {
  if (is_direct(pc)) choose_package(pc, chosen_package);
  if (size_of(comm_of(pc)) > 1 && is_sequential_only(pc)) set_up_by_blocks(pc);
  check(PCSetUp(pc));
}

}  // namespace ibs
