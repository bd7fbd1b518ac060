// PETSc's declarations of BLAS and LAPACK, and the few routines that it lacks.
#pragma once

#include <petscblaslapack.h>

#define BLASssyrk_ PETSC_PASTE2(ssyrk, PETSC_BLASLAPACK_SUFFIX_)
#define BLAStrmm_ PETSCBLAS(trmm, TRMM)
#define LAPACKtpqrt_ PETSCBLAS(tpqrt, TPQRT)

extern "C" {
void BLASssyrk_(const char *, const char *, const PetscBLASInt *, const PetscBLASInt *, const float *, const float *,
                const PetscBLASInt *, const float *, float *, const PetscBLASInt *);
void BLAStrmm_(const char *, const char *, const char *, const char *, const PetscBLASInt *, const PetscBLASInt *,
               const double *, const double *, const PetscBLASInt *, double *, const PetscBLASInt *);
void LAPACKtpqrt_(const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *, double *,
                  const PetscBLASInt *, double *, const PetscBLASInt *, double *, const PetscBLASInt *, double *,
                  PetscBLASInt *);
}
