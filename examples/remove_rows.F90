! An indefinite problem from Fortran: the line y = 1 + 2 t is fitted to ten points, of which the first two are bad and
! are taken out again through A2.
!
!   mpif90 $(pkg-config --cflags-only-I PETSc) -ffree-line-length-none examples/remove_rows.F90 \
!     $(pkg-config --libs PETSc) -o remove_rows
!   mpirun -n 2 ./remove_rows -dll_append build/lib/libibs.so
program remove_rows
#include <petsc/finclude/petscksp.h>
  use petscksp
  implicit none

  PetscInt, parameter :: points = 10, bad = 2, terms = 2, entries = 4
  PetscInt, parameter :: places(entries) = [0, 1, 2, 3]
  Mat :: A1, A2
  Vec :: b1, b2, x, outcome
  KSP :: solver
  PetscScalar :: values(entries), total
  PetscErrorCode :: ierr
  character(len=80) :: line

  PetscCallA(PetscInitialize(ierr))
  call first_points(points, A1, b1)
  call first_points(bad, A2, b2)
  PetscCallA(MatCreateVecs(A1, x, PETSC_NULL_VEC, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, solver, ierr))
  PetscCallA(KSPSetOperators(solver, A1, A1, ierr))
  PetscCallA(KSPSetType(solver, 'ils', ierr))
  PetscCallA(PetscObjectCompose(solver, 'ils_A2', A2, ierr))
  PetscCallA(PetscObjectCompose(solver, 'ils_b2', b2, ierr))
  PetscCallA(KSPSolve(solver, b1, x, ierr))

  ! The status, the definiteness, the error estimate and the objective. The KSP owns the vector.
  PetscCallA(PetscObjectQuery(solver, 'ils_result', outcome, ierr))
  PetscCallA(VecGetValues(outcome, entries, places, values, ierr))
  PetscCallA(VecSum(x, total, ierr))
  write (line, '("status ", i1, ", error estimate ", es7.1, ", intercept + slope ", f8.6)') nint(values(1)), values(3), total
  PetscCallA(PetscPrintf(PETSC_COMM_WORLD, trim(line)//'\n', ierr))

  PetscCallA(KSPDestroy(solver, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b1, ierr))
  PetscCallA(VecDestroy(b2, ierr))
  PetscCallA(MatDestroy(A1, ierr))
  PetscCallA(MatDestroy(A2, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

  subroutine first_points(count, A, b)
    PetscInt, intent(in) :: count
    Mat, intent(out) :: A
    Vec, intent(out) :: b
    PetscInt :: first, last, i, j
    PetscScalar :: t, y

    PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
    PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, count, terms, ierr))
    PetscCallA(MatSetType(A, MATDENSE, ierr))
    PetscCallA(MatSetUp(A, ierr))
    PetscCallA(MatCreateVecs(A, PETSC_NULL_VEC, b, ierr))
    PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
    do i = first, last - 1
      t = i + 1
      y = 1 + 2*t
      if (i < bad) y = 100
      do j = 0, terms - 1
        PetscCallA(MatSetValue(A, i, j, t**j, INSERT_VALUES, ierr))
      end do
      PetscCallA(VecSetValue(b, i, y, INSERT_VALUES, ierr))
    end do
    PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
    PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))
    PetscCallA(VecAssemblyBegin(b, ierr))
    PetscCallA(VecAssemblyEnd(b, ierr))
  end subroutine first_points
end program remove_rows
