/*
 * The block-splitting preconditioners for the system of <ibs/system.h>:
 *
 *         [ I  A1  0   ]    ibs1, bs1: without A1 and A2'    ibs3, bs3: without A2'
 *     M = [ 0  P^  A2' ]    ibs2, bs2: without A1            ibs4, but: with both
 *         [ 0  0   I   ]
 *
 * P^ = alpha I + A1'A1 is solved by an inner KSP. The functions that set something do nothing to a PC of another type,
 * as PETSc's own do, and all of them apply to a shell after PCShellSetIBS().
 */
#ifndef IBS_PC_H
#define IBS_PC_H

#include <ibs/export.h>
#include <petscksp.h>

#define PCIBS1 "ibs1"
#define PCIBS2 "ibs2"
#define PCIBS3 "ibs3"
#define PCIBS4 "ibs4"
#define PCBS1 "bs1"
#define PCBS2 "bs2"
#define PCBS3 "bs3"
#define PCBUT "but"

/** Registers the PC types and KSPILS, until PetscFinalize(). The constructors call it too. Not collective. */
IBS_EXTERN PetscErrorCode IBSInitializePackage(void);

/** The entry point that PETSc calls for -dll_append path/to/libibs.so. Not collective. */
IBS_EXTERN PetscErrorCode PetscDLLibraryRegister_ibs(void);

/**
 * Makes a PCSHELL, or a PC that has no type yet, the preconditioner `variant` (PCIBS1 ... PCBUT). Logically collective.
 *
 * The shell reads the same options as the named types, at the latest in its first set-up.
 */
IBS_EXTERN PetscErrorCode PCShellSetIBS(PC shell, PCType variant);

/**
 * Sets the shift alpha >= 0 (-pc_ibs_alpha). Logically collective.
 *
 * PETSC_DEFAULT restores the default: the square of A1's 1-norm for ibs1-4, estimated if A1 has no MatNorm(), and 0 for
 * the baselines.
 */
IBS_EXTERN PetscErrorCode PCIBSSetAlpha(PC pc, PetscReal alpha);

/**
 * Gets the shift in use. Not collective.
 *
 * It is 0 with PCIBSSetPHat() or PCIBSSetAuto(), and PETSC_DEFAULT while a default that depends on A1 awaits PCSetUp().
 */
IBS_EXTERN PetscErrorCode PCIBSGetAlpha(PC pc, PetscReal *alpha);

/**
 * Puts the caller's symmetric positive definite matrix in the place of P^. Logically collective.
 *
 * Phat is n x n with the column layout of A1. It is referenced, is not shifted, and takes precedence over
 * PCIBSSetAuto(). NULL restores alpha I + A1'A1.
 */
IBS_EXTERN PetscErrorCode PCIBSSetPHat(PC pc, Mat Phat);

/**
 * Chooses P^ and its solver (-pc_ibs_auto). Logically collective.
 *
 * P^ is then S = A1'A1 - A2'A2 for the variants that keep A2', which ends the outer method in two steps, and A1'A1 for
 * the others. The inner solver is CG, or MINRES if S is indefinite, with the preconditioner that the ILS solver chooses
 * in a trial at the first solve. That replaces one set by a function call. The inner solver's options override the
 * choice. Unless it is given a tolerance or a limit, it solves with S as accurately as the outer method needs.
 */
IBS_EXTERN PetscErrorCode PCIBSSetAuto(PC pc, PetscBool automatic);

/**
 * Gets the solver of P^, without a new reference. Collective on the first call.
 *
 * It starts as the paper's: CG, no preconditioner, rtol 1e-3, 1000 iterations. Its options are -ibs_ksp_* and -ibs_pc_*
 * after the prefix of `pc`. The preconditioner sets its operators, and assembles P^ if the inner PC needs entries.
 */
IBS_EXTERN PetscErrorCode PCIBSGetInnerKSP(PC pc, KSP *inner);

/**
 * Makes an inner solve that stops at its iteration limit return its iterate of least residual in place of its last
 * (-pc_ibs_best_iterate; off by default). This helps when P^ is numerically singular. Collective.
 */
IBS_EXTERN PetscErrorCode PCIBSSetBestIterate(PC pc, PetscBool best);

/**
 * Gets the inner iterations since the type was set, and how many inner solves stopped at their iteration limit, which
 * is no failure. Either pointer may be NULL. Not collective.
 */
IBS_EXTERN PetscErrorCode PCIBSGetInnerIterations(PC pc, PetscInt *iterations, PetscInt *solves_at_limit);

/**
 * Gives the places of d1, x and d2 in an operator that is a single matrix and not a nest. Logically collective.
 *
 * Each rank lists the rows that it owns. `delta2` may be NULL if q = 0. Calls of PCFieldSplitSetIS(), in this order, do
 * the same.
 */
IBS_EXTERN PetscErrorCode PCIBSSetBlockISs(PC pc, IS delta1, IS x, IS delta2);

/**
 * Gives the global sizes of the blocks of a single matrix (-pc_ibs_sizes p,n,q). Logically collective.
 *
 * The blocks follow each other either in the whole matrix or, each split by PETSC_DECIDE, within every rank's rows, as
 * MatConvert() leaves a nest.
 */
IBS_EXTERN PetscErrorCode PCIBSSetBlockSizes(PC pc, PetscInt p, PetscInt n, PetscInt q);

#endif
