#include "cli/matrix_preconditioner.h"

#include <array>
#include <memory>

#include "cli/methods.h"
#include "cli/observations.h"
#include "cli/options.h"
#include "petsc/attempt.h"

namespace ibs::cli {
namespace {

/// K has each rank's parts of the three blocks side by side, and M has the blocks one after the other.
Owner<IS> places_in_file(Mat k) {
  std::array<IS, 3> blocks{};
  check(MatNestGetISs(k, blocks.data(), nullptr));
  std::vector<PetscInt> places;
  PetscInt offset = 0;
  for (IS block : blocks) {
    PetscLayout layout = nullptr;
    PetscInt first = 0;
    PetscInt end = 0;
    PetscInt size = 0;
    check(ISGetLayout(block, &layout));
    check(PetscLayoutGetRange(layout, &first, &end));
    check(ISGetSize(block, &size));
    for (PetscInt i = first; i < end; ++i) places.push_back(offset + i);
    offset += size;
  }
  Owner<IS> set;
  check(ISCreateGeneral(comm_of(k), static_cast<PetscInt>(places.size()), places.data(), PETSC_COPY_VALUES, set.out()));
  return set;
}

/// PETSc's own LU is the last resort, since it does not pivot and runs on one rank.
void choose_lu(PC pc, Mat m) {
  for (MatSolverType package : {MATSOLVERUMFPACK, MATSOLVERMUMPS, MATSOLVERSUPERLU_DIST}) {
    PetscBool is_available = PETSC_FALSE;
    check(MatGetFactorAvailable(m, package, MAT_FACTOR_LU, &is_available));
    if (is_available == PETSC_FALSE) continue;
    check(PCSetType(pc, PCLU));
    return check(PCFactorSetMatSolverType(pc, package));
  }
  check(PCSetType(pc, size_of(comm_of(m)) == 1 ? PCLU : PCREDUNDANT));
}

class MatrixSolve {
 public:
  MatrixSolve(Mat m, Mat k) : b_(range_vector(m)), x_(domain_vector(m)) {
    check(VecScatterCreate(range_vector(k), nullptr, b_, places_in_file(k), to_file_order_.out()));
    check(KSPCreate(comm_of(m), ksp_.out()));
    check(KSPSetOptionsPrefix(ksp_, "m_"));
    check(KSPSetOperators(ksp_, m, m));
    check(KSPSetType(ksp_, KSPPREONLY));
    PC pc = nullptr;
    check(KSPGetPC(ksp_, &pc));
    choose_lu(pc, m);
    check(KSPSetFromOptions(ksp_));
    // Some packages report a zero pivot, and others leave it to the first solve.
    const Failure failure = attempt([&] {
      check(VecSet(b_, 1));
      check(KSPSolve(ksp_, b_, x_));
    });
    if (failure.code == PETSC_ERR_MEM) fail(comm_of(m), failure.code, failure.message);
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp_, &reason));
    if (failure.code != PETSC_SUCCESS || reason == KSP_DIVERGED_PC_FAILED || !std::isfinite(norm(x_)))
      reject("M cannot be factored: it is singular, or has an entry that is not finite");
  }

  template <PetscErrorCode (*Solve)(KSP, Vec, Vec)>
  static PetscErrorCode apply(PC pc, Vec r, Vec z) {
    return boundary([&] {
      const MatrixSolve &self = *of(pc);
      check(VecScatterBegin(self.to_file_order_, r, self.b_, INSERT_VALUES, SCATTER_FORWARD));
      check(VecScatterEnd(self.to_file_order_, r, self.b_, INSERT_VALUES, SCATTER_FORWARD));
      check(Solve(self.ksp_, self.b_, self.x_));
      check(VecScatterBegin(self.to_file_order_, self.x_, z, INSERT_VALUES, SCATTER_REVERSE));
      check(VecScatterEnd(self.to_file_order_, self.x_, z, INSERT_VALUES, SCATTER_REVERSE));
    });
  }

  static PetscErrorCode destroy(PC pc) {
    return boundary([&] { delete of(pc); });
  }

 private:
  static MatrixSolve *of(PC pc) {
    void *context = nullptr;
    check(PCShellGetContext(pc, static_cast<void *>(&context)));
    return static_cast<MatrixSolve *>(context);
  }

  Owner<Vec> b_;
  Owner<Vec> x_;
  Owner<VecScatter> to_file_order_;
  Owner<KSP> ksp_;
};

}  // namespace

Owner<Mat> read_preconditioning_matrix(PetscInt order) {
  const std::optional<std::string> path = value_of(kMatrixOption.name);
  if (!path) return {};
  const Owner<Mat> given = read_input(*path, io::Wanted::kMatrix).matrix;
  if (const Shape shape = shape_of(given); shape.rows != order || shape.columns != order)
    reject(*path, ": M is ", shape.rows, " x ", shape.columns, " but K has the order p + n + q = ", order);
  Owner<Mat> m;
  check(MatConvert(given, MATAIJ, MAT_INITIAL_MATRIX, m.out()));
  return m;
}

void precondition_with(PC pc, Mat m, Mat k) {
  auto solve = std::make_unique<MatrixSolve>(m, k);
  check(PCSetType(pc, PCSHELL));
  check(PCSetOperators(pc, k, k));
  check(PCShellSetName(pc, kMatrixMethod));
  check(PCShellSetApply(pc, MatrixSolve::apply<KSPSolve>));
  check(PCShellSetApplyTranspose(pc, MatrixSolve::apply<KSPSolveTranspose>));
  check(PCShellSetDestroy(pc, MatrixSolve::destroy));
  check(PCShellSetContext(pc, solve.release()));
}

}  // namespace ibs::cli
