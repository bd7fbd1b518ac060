/* Checks the theorems on the eigenvalues mu of inv(M) K, and on G = I - inv(M) K, for given matrices.
 * Link with libibs_spectrum, which needs SLEPc and initializes it if the program has not. */
#ifndef IBS_SPECTRUM_H
#define IBS_SPECTRUM_H

#include <ibs/export.h>
#include <petscpc.h>

/** The check of one splitting on one problem. */
typedef struct _n_IBSSpectrum *IBSSpectrum;

/** The theorems. IBSClaims[claim] is the name in reports. */
typedef enum {
  IBS_CLAIM_CONVERGENCE,        /* rho(G) < 1 */
  IBS_CLAIM_UNIT_DISK,          /* |mu - 1| < 1 */
  IBS_CLAIM_REAL_INTERVAL,      /* mu is real and in (0, 2), or in (0, 1] */
  IBS_CLAIM_REDUCED_PROBLEM,    /* every mu other than 1 solves a problem of order n */
  IBS_CLAIM_EIGENVECTORS,       /* the outer blocks of an eigenvector follow from its middle block */
  IBS_CLAIM_MULTIPLICITY,       /* the geometric multiplicity of mu = 1 */
  IBS_CLAIM_MINIMAL_POLYNOMIAL, /* its degree is at most n + q + 1 */
  IBS_CLAIM_CONDITIONING,       /* the condition number of alpha I + P */
  IBS_CLAIM_COUNT
} IBSClaim;
IBS_EXTERN const char *const IBSClaims[];

/** What became of a claim. IBSVerdicts[verdict] is the name in reports. */
typedef enum {
  IBS_VERDICT_HOLDS,
  IBS_VERDICT_VIOLATED,       /* it fails by more than the tolerance, although its conditions hold */
  IBS_VERDICT_NOT_APPLICABLE, /* a condition fails, or the claim is about other splittings */
  IBS_VERDICT_NOT_COMPUTED    /* it needs the whole spectrum, more iterations, more precision or a package */
} IBSVerdict;
IBS_EXTERN const char *const IBSVerdicts[];

/** What became of a condition of the theorems. IBSConditionStates[state] is the name in reports. */
typedef enum { IBS_CONDITION_HOLDS, IBS_CONDITION_FAILS, IBS_CONDITION_NOT_COMPUTED } IBSConditionState;
IBS_EXTERN const char *const IBSConditionStates[];

/** The outcome of the check, from best to worst. IBSSpectrumStatuses[status] is the name in reports. */
typedef enum {
  IBS_SPECTRUM_VERIFIED,       /* the conditions hold, and so does every claim that was decided */
  IBS_SPECTRUM_NOT_APPLICABLE, /* a condition fails, or the theorems do not cover the preconditioner */
  IBS_SPECTRUM_NOT_COMPUTED,   /* no claim on the spectrum could be decided */
  IBS_SPECTRUM_VIOLATED        /* a claim is violated */
} IBSSpectrumStatus;
IBS_EXTERN const char *const IBSSpectrumStatuses[];

/** How much of the spectrum is computed. IBSSpectrumModes[mode] is the value of -spectrum_mode. */
typedef enum {
  IBS_SPECTRUM_AUTO,    /* the whole if the problem is small */
  IBS_SPECTRUM_WHOLE,   /* all eigenvalues, with dense matrices on rank 0 */
  IBS_SPECTRUM_EXTREMES /* both ends, with a Krylov eigensolver on all ranks */
} IBSSpectrumMode;
IBS_EXTERN const char *const IBSSpectrumModes[];

/** Creates a check on `comm`. Collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumCreate(MPI_Comm comm, IBSSpectrum *spectrum);

/** Frees the check and sets `*spectrum` to NULL. Collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumDestroy(IBSSpectrum *spectrum);

/** Sets the matrices, as for MatCreateILS(); A2 may be NULL. They are referenced. Logically collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumSetOperators(IBSSpectrum spectrum, Mat A1, Mat A2);

/**
 * Sets the preconditioner (-pc_type); ibs4 by default. Logically collective.
 *
 * The theorems cover ibs1 to ibs4, bs1 to bs3 and but. Any other registered type is built from an AIJ copy of K, and
 * gets its eigenvalues and rho(G) with no conditions or claims. PCNONE gives the spectrum of K itself.
 */
IBS_EXTERN PetscErrorCode IBSSpectrumSetType(IBSSpectrum spectrum, PCType type);

/** Gets the type of the preconditioner under test. Not collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetType(IBSSpectrum spectrum, PCType *type);

/** Sets the shift in P^ = alpha I + P (-pc_ibs_alpha); the default is the splitting's own. Logically collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumSetAlpha(IBSSpectrum spectrum, PetscReal alpha);

/** Replaces alpha I + P by your own matrix, which is referenced. NULL undoes it. Logically collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumSetPHat(IBSSpectrum spectrum, Mat Phat);

/**
 * Takes the P^ of PCIBSSetAuto() (-pc_ibs_auto): S for the splittings that keep A2', and P for the others. It takes
 * precedence over the shift, and yields to IBSSpectrumSetPHat(). Logically collective.
 */
IBS_EXTERN PetscErrorCode IBSSpectrumSetAuto(IBSSpectrum spectrum, PetscBool automatic);

/**
 * Has `pc` measured in place of the registered preconditioner. It must have its operators and be a linear operator. It
 * is referenced and not configured; NULL undoes it. Logically collective.
 *
 * If a splitting is named by IBSSpectrumSetType() or -pc_type, `pc` is judged as an implementation of it, with the
 * shift and P^ that are set here. Otherwise it is taken for what its type says: one of ibs1 to but is judged as that
 * splitting with its own P^, and any other, such as a PCSHELL, gets no claims.
 */
IBS_EXTERN PetscErrorCode IBSSpectrumSetPC(IBSSpectrum spectrum, PC pc);

/** Sets how much of the spectrum is computed (-spectrum_mode). Logically collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumSetMode(IBSSpectrum spectrum, IBSSpectrumMode mode);

/** Sets the prefix of all options. Logically collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumSetOptionsPrefix(IBSSpectrum spectrum, const char prefix[]);

/**
 * Reads -pc_ibs_alpha X, -pc_ibs_auto and -spectrum_mode auto|whole|extremes, and -pc_type unless IBSSpectrumSetType()
 * was called. The solvers that IBSSpectrumCompute() creates then read theirs: -eps_* for the eigenvalues of G,
 * -ibs_ksp_* and -ibs_pc_* for P^ in the preconditioner, -spectrum_eps_*, -spectrum_ksp_* and -spectrum_pc_* for the
 * conditions of a large problem. Collective.
 */
IBS_EXTERN PetscErrorCode IBSSpectrumSetFromOptions(IBSSpectrum spectrum);

/**
 * Tests the conditions, computes the eigenvalues and judges the claims. Collective.
 *
 * A failed condition, a violated claim and a singular P^ are no PETSc errors: ask IBSSpectrumGetStatus(). The getters
 * below are not collective, give the same on all ranks, and accept NULL for what is not wanted. Their strings and
 * arrays are valid until the next call of this function.
 */
IBS_EXTERN PetscErrorCode IBSSpectrumCompute(IBSSpectrum spectrum);

/** Gets the outcome, and the reasons for what was not verified, one a line. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetStatus(IBSSpectrum spectrum, IBSSpectrumStatus *status, const char *message[]);

/** Gets the verdict on a claim, and the two texts that IBSSpectrumView() prints beside it. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetClaim(IBSSpectrum spectrum, IBSClaim claim, IBSVerdict *verdict,
                                              const char *predicted[], const char *measured[]);

/** Gets the number of conditions, which depends on the splitting; 0 if the theorems do not cover the PC. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetConditionCount(IBSSpectrum spectrum, PetscInt *count);

/** Gets a condition, counted from 0. The first is that S is positive definite. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetCondition(IBSSpectrum spectrum, PetscInt index, const char *name[],
                                                  IBSConditionState *state);

/**
 * Gets the eigenvalues of inv(M) K by ascending real part, and whether they are all p + n + q of them. There are none
 * if P^ is singular.
 */
IBS_EXTERN PetscErrorCode IBSSpectrumGetEigenvalues(IBSSpectrum spectrum, PetscInt *count, const PetscReal *real[],
                                                    const PetscReal *imaginary[], PetscBool *whole);

/** Gets rho(G) and the bound on its error that the verdicts use; NaN if it was not computed. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetSpectralRadius(IBSSpectrum spectrum, PetscReal *radius, PetscReal *error);

/** Gets the measured geometric multiplicity of the eigenvalue 1; -1 if it was not computed. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetUnitMultiplicity(IBSSpectrum spectrum, PetscInt *multiplicity);

/** Gets the measured condition number of alpha I + P in the 2-norm; NaN if it was not computed. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetPHatCondition(IBSSpectrum spectrum, PetscReal *condition);

/** Gets the shift that was used; NaN with P^ = S or a P^ of the user's, and for PCNONE. */
IBS_EXTERN PetscErrorCode IBSSpectrumGetAlpha(IBSSpectrum spectrum, PetscReal *alpha);

/** Prints the conditions and the claims as a table. NULL is standard output. Collective. */
IBS_EXTERN PetscErrorCode IBSSpectrumView(IBSSpectrum spectrum, PetscViewer viewer);

/**
 * Draws `count` computed spectra side by side, each with the unit disk around 1, and returns the text of the SVG
 * document. Free it with PetscFree(). Not collective.
 */
IBS_EXTERN PetscErrorCode IBSSpectrumCreateSVG(PetscInt count, const IBSSpectrum spectra[], char *svg[]);

#endif
