/* A preconditioner of one's own, as a PC type that gets A1 and A2: M = diag(I, diag(A1'A1), I).
 *
 *   mpicc -shared -fPIC own_preconditioner.c $(pkg-config --cflags --libs ibs) -o libown.so
 *   ibs compare -problem grid2d:20 -dll_append ./libown.so -pc_type ibs4,ibs_diagonal
 *
 * A type whose name starts with ibs_ gets K as a MATNEST. Any other gets an assembled copy. */
#include <ibs/system.h>
#include <petsc/private/pcimpl.h>

static PetscErrorCode SetUp(PC pc) {
  Mat A1, A2;
  IS blocks[3]; /* the places of d1, x and d2 */
  Vec diagonal, of_x;
  PetscInt n, first, end;
  PetscReal *norms;

  PetscFunctionBeginUser;
  PetscCall(MatILSGetOperators(pc->pmat, &A1, &A2));
  PetscCall(MatNestGetISs(pc->pmat, blocks, NULL));
  PetscCall(MatGetSize(A1, NULL, &n));
  PetscCall(PetscMalloc1(n, &norms));
  PetscCall(MatGetColumnNorms(A1, NORM_2, norms));
  if (!pc->data) PetscCall(MatCreateVecs(pc->pmat, (Vec *)&pc->data, NULL));
  diagonal = (Vec)pc->data;
  PetscCall(VecSet(diagonal, 1));
  PetscCall(VecGetSubVector(diagonal, blocks[1], &of_x));
  PetscScalar *entries;
  PetscCall(MatGetOwnershipRangeColumn(A1, &first, &end));
  PetscCall(VecGetArray(of_x, &entries));
  for (PetscInt j = first; j < end; ++j) entries[j - first] = norms[j] * norms[j];
  PetscCall(VecRestoreArray(of_x, &entries));
  PetscCall(VecRestoreSubVector(diagonal, blocks[1], &of_x));
  PetscCall(PetscFree(norms));
  PetscFunctionReturn(0);
}

static PetscErrorCode Apply(PC pc, Vec r, Vec z) { return VecPointwiseDivide(z, r, (Vec)pc->data); }
static PetscErrorCode Reset(PC pc) { return VecDestroy((Vec *)&pc->data); }

static PetscErrorCode Create(PC pc) {
  pc->ops->setup = SetUp;
  pc->ops->apply = pc->ops->applytranspose = Apply;
  pc->ops->reset = pc->ops->destroy = Reset;
  return 0;
}

/* PETSc calls this when it loads libown. */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_own(void) { return PCRegister("ibs_diagonal", Create); }
