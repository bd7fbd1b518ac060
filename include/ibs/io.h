/* Matrices and vectors in files, and test problems. Link with ibs_io. */
#ifndef IBS_IO_H
#define IBS_IO_H

#include <ibs/export.h>
#include <petscmat.h>

/**
 * Reads a matrix. Collective. Only rank 0 has to see `path`; where all ranks do, they share the reading of a large
 * plain Matrix Market or PETSc binary file.
 *
 * The file is Matrix Market, Harwell-Boeing, Rutherford-Boeing, PETSc binary, a MAT-file, .npy, .npz or a table,
 * gzipped or not, and is told by its content. "data.mat:A" picks a variable. Arrays and tables become MATDENSE and the
 * others MATAIJ, with PETSc's default layout. A fault raises PETSC_ERR_FILE_UNEXPECTED on every rank, with the file,
 * the line and the cause.
 */
IBS_EXTERN PetscErrorCode IBSMatRead(MPI_Comm comm, const char path[], Mat *A);

/**
 * Reads a vector: a matrix of one column or one row, or else the one right-hand side that the file keeps with its
 * matrix. Collective, and otherwise as IBSMatRead().
 */
IBS_EXTERN PetscErrorCode IBSVecRead(MPI_Comm comm, const char path[], Vec *v);

/**
 * Writes a matrix that has MatGetRow(), so that it reads back exactly. Collective.
 *
 * `path` ends in .mtx, .csv, .petsc, .npy or .mat, and in .gz after that for gzip. An older file is replaced only once
 * the new one is whole. A fault raises PETSC_ERR_FILE_WRITE on every rank.
 */
IBS_EXTERN PetscErrorCode IBSMatWrite(Mat A, const char path[]);

/** Writes a vector as one column. Collective, and otherwise as IBSMatWrite(). */
IBS_EXTERN PetscErrorCode IBSVecWrite(Vec v, const char path[]);

/**
 * Creates a test problem by its name, as "ibs compare -problem" does. Collective.
 *
 * tols340 to tols4000 and sherman1 to sherman5 are read from `folder`. They and hilbert:N are the paper's examples.
 * grid1d:N, grid2d:N, grid3d:N, convdiff:N, regress:N, densefit:N and spline:N have a minimizer. `folder` may be NULL
 * for all that are generated. The problem is the same on any number of ranks.
 */
IBS_EXTERN PetscErrorCode IBSCreateTestProblem(MPI_Comm comm, const char name[], const char folder[], Mat *A1, Mat *A2,
                                               Vec *b1, Vec *b2);

#endif
