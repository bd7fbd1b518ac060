/* Total least squares. */
#ifndef IBS_TLS_H
#define IBS_TLS_H

#include <ibs/ils.h>

/**
 * Finds the smallest change [E e], in the Frobenius norm, for which (A + E) x = b + e has a solution. Collective.
 *
 * A becomes the solver's A1, so that the same unchanged A keeps its set-up. `exact` lists the columns, counted from 0,
 * that may not be changed; each rank may name any of them, and NULL names none. `sigma`, which may be NULL, receives
 * the norm of the change. The options and the ILSGet functions apply as after ILSSolve(): the error estimate covers x
 * and sigma, and the status is ILS_SINGULAR if there is no solution or no unique one.
 */
IBS_EXTERN PetscErrorCode ILSSolveTLS(ILS ils, Mat A, Vec b, IS exact, Vec x, PetscReal *sigma);

#endif
