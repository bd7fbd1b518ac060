/*
 * The block system K u = f of the problem: minimize |b1 - A1 x|^2 - |b2 - A2 x|^2. With P = A1'A1 and d = b - A x,
 *
 *     [ I  A1  0   ] [ d1 ]   [ b1     ]
 *     [ 0  P   A2' ] [ x  ] = [ A1' b1 ]
 *     [ 0  A2  I   ] [ d2 ]   [ b2     ]
 */
#ifndef IBS_SYSTEM_H
#define IBS_SYSTEM_H

#include <ibs/export.h>
#include <petscmat.h>

/**
 * Creates K as a 3x3 MATNEST. Collective.
 *
 * A1 is p x n. A2 is q x n with the column layout of A1, or NULL for ordinary least squares. Both are assembled, and of
 * any type that has MatMult() and MatMultTranspose(). They are referenced and not copied, and P is not formed, so K
 * follows changes to their entries. MatNestGetISs() gives the places of the three blocks in K's vectors.
 * A matrix whose two products are not transposes of each other is refused.
 */
IBS_EXTERN PetscErrorCode MatCreateILS(Mat A1, Mat A2, Mat *K);

/**
 * Gets A1 and A2 from a 3x3 nest or its copy by MatILSAssemble(), without a new reference. Not collective.
 *
 * Either pointer may be NULL. `*A2` is NULL if K was created without A2.
 */
IBS_EXTERN PetscErrorCode MatILSGetOperators(Mat K, Mat *A1, Mat *A2);

/**
 * Creates a copy of the K of MatCreateILS() as one AIJ matrix, with P formed, for the preconditioners of PETSc that
 * need entries. It has the layout of K. Collective.
 */
IBS_EXTERN PetscErrorCode MatILSAssemble(Mat K, Mat *assembled);

/**
 * Fills f = (b1; A1' b1; b2). Collective.
 *
 * b1 and b2 have the row layouts of A1 and A2; a NULL b2 is zero. f comes from MatCreateVecs(K, ...).
 */
IBS_EXTERN PetscErrorCode MatILSFormRHS(Mat K, Vec b1, Vec b2, Vec f);

/** Copies the middle block of u to x, which has the column layout of A1. Collective. */
IBS_EXTERN PetscErrorCode MatILSGetSolution(Mat K, Vec u, Vec x);

#endif
