! A Fortran program that knows nothing of ibs. It assembles K as one AIJ matrix and gets its solver from the options.
!
!   mpif90 $(pkg-config --cflags-only-I PETSc) -ffree-line-length-none examples/single_matrix.F90 \
!     $(pkg-config --libs PETSc) -o single_matrix
!   mpirun -n 2 ./single_matrix -dll_append build/lib/libibs.so -ksp_type fgmres -ksp_rtol 1e-10 \
!     -pc_type ibs4 -pc_ibs_sizes 101,100,100
program single_matrix
#include <petsc/finclude/petscksp.h>
  use petscksp
  implicit none

  PetscInt, parameter :: n = 100, p = n + 1, q = n
  PetscScalar, parameter :: one = 1
  Mat :: K
  Vec :: exact, f, u
  KSP :: solver
  PetscInt :: first, last, i, j, iterations
  PetscReal :: error
  PetscErrorCode :: ierr
  character(len=80) :: line

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(MatCreate(PETSC_COMM_WORLD, K, ierr))
  PetscCallA(MatSetSizes(K, PETSC_DECIDE, PETSC_DECIDE, p + n + q, p + n + q, ierr))
  PetscCallA(MatSetType(K, MATAIJ, ierr))
  PetscCallA(MatSetUp(K, ierr))
  PetscCallA(MatGetOwnershipRange(K, first, last, ierr))

  ! A1 has 3 on its diagonal and -1 below, so A1'A1 is tridiagonal; A2 is the identity.
  do i = 0, p - 1
    call put(i, i, one)
  end do
  do j = 0, n - 1
    call put(j, p + j, 3*one)
    call put(j + 1, p + j, -one)
    call put(p + j, p + j, 10*one)
    if (j > 0) call put(p + j, p + j - 1, -3*one)
    if (j > 0) call put(p + j - 1, p + j, -3*one)
    call put(p + j, p + n + j, one)
    call put(p + n + j, p + j, one)
    call put(p + n + j, p + n + j, one)
  end do
  PetscCallA(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY, ierr))

  PetscCallA(MatCreateVecs(K, exact, f, ierr))
  PetscCallA(VecDuplicate(exact, u, ierr))
  PetscCallA(VecSet(exact, one, ierr))
  PetscCallA(MatMult(K, exact, f, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, solver, ierr))
  PetscCallA(KSPSetOperators(solver, K, K, ierr))
  PetscCallA(KSPSetFromOptions(solver, ierr))
  PetscCallA(KSPSolve(solver, f, u, ierr))

  PetscCallA(KSPGetIterationNumber(solver, iterations, ierr))
  PetscCallA(VecAXPY(u, -one, exact, ierr))
  PetscCallA(VecNorm(u, NORM_INFINITY, error, ierr))
  write (line, '(i0, " iterations, largest error ", es7.1)') iterations, error
  PetscCallA(PetscPrintf(PETSC_COMM_WORLD, trim(line)//'\n', ierr))

  PetscCallA(KSPDestroy(solver, ierr))
  PetscCallA(VecDestroy(exact, ierr))
  PetscCallA(VecDestroy(f, ierr))
  PetscCallA(VecDestroy(u, ierr))
  PetscCallA(MatDestroy(K, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

  ! Sets one entry of K, on the rank that owns its row.
  subroutine put(row, column, value)
    PetscInt, intent(in) :: row, column
    PetscScalar, intent(in) :: value

    if (row < first .or. row >= last) return
    PetscCallA(MatSetValue(K, row, column, value, INSERT_VALUES, ierr))
  end subroutine put
end program single_matrix
