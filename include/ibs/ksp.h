/*
 * The solver of <ibs/ils.h> as a KSP type, -ksp_type ils. What KSPSolve(ksp, b, x) solves depends on the operator:
 *
 *     any A, as for KSPLSQR                 minimize |b - A x|^2, less |b2 - A2 x|^2 after KSPILSSetA2()
 *     the block system of <ibs/system.h>    K u = f, for any f
 *
 * The tolerances bound the error in x. The converged reason is positive only for a minimizer, or for a stationary point
 * of a block system. A PC that the program has chosen on an n x n matrix serves as P^, or else that matrix does, unless
 * they fail. With MatSetNullSpace(), x is the minimizer that is orthogonal to that space.
 *
 * Programs without a binding of this header use PetscObjectCompose() and PetscObjectQuery() on the KSP:
 *
 *     "ils_A2", "ils_b2"    a Mat and a Vec, as for KSPILSSetA2(); they are read at each solve
 *     "ils_result"          after a solve, a sequential Vec on each rank with the ILSStatus, the ILSDefiniteness, the
 *                           error estimate and the objective
 *
 * IBSInitializePackage() or -dll_append registers the type.
 */
#ifndef IBS_KSP_H
#define IBS_KSP_H

#include <ibs/ils.h>
#include <ibs/pc.h>

#define KSPILS "ils"

/**
 * Sets the minus term |b2 - A2 x|^2 of the solves to come. Collective.
 *
 * A2 has the column layout of the operator, and b2 its row layout. Both are referenced and not copied. A NULL b2 is
 * zero, and a NULL A2 removes the term. A KSP of another type would solve another problem, so for one this is an error.
 * It replaces a composed "ils_A2" and "ils_b2".
 */
IBS_EXTERN PetscErrorCode KSPILSSetA2(KSP ksp, Mat A2, Vec b2);

/**
 * Gets the solver inside a KSP of type KSPILS, without a new reference. Not collective.
 *
 * It tells the status, the message and the error estimate of the last KSPSolve(), and takes further settings. It has
 * the KSP's prefix and operators, and shares its relative tolerance and iteration limit with the KSP.
 */
IBS_EXTERN PetscErrorCode KSPILSGetILS(KSP ksp, ILS *ils);

#endif
