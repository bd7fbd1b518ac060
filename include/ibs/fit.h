/* The general fit: minimize sum_i w_i (b1_i - a_i'x)^2 - |b2 - A2 x|^2 + lambda |L x|^2 over the rows a_i of A1,
   subject to C x = d. */
#ifndef IBS_FIT_H
#define IBS_FIT_H

#include <ibs/ils.h>

/**
 * Gives each row of A1 a weight, for ILSSolve() and ILSSolveTLS(). NULL, the default, is all ones. Collective.
 *
 * `weights` has the row layout of A1. It is referenced, and read at each solve. A weight may be negative, except in
 * total least squares, and a row of weight 0 does not count. The objective is the weighted one.
 */
IBS_EXTERN PetscErrorCode ILSSetWeights(ILS ils, Vec weights);

/**
 * Adds lambda |L x|^2 to the objective of ILSSolve() and ILSSolveTLS(), for a lambda of 0 or more (-ils_ridge). L is
 * the identity unless ILSSetPenalty() gives one. Logically collective.
 */
IBS_EXTERN PetscErrorCode ILSSetRidge(ILS ils, PetscReal lambda);

/**
 * Sets the matrix L of the ridge term. NULL, the default, is the identity. Collective.
 *
 * L has the column layout of A1 and is referenced. Another lambda keeps all that was set up for the patterns.
 */
IBS_EXTERN PetscErrorCode ILSSetPenalty(ILS ils, Mat L);

/**
 * Makes ILSSolve() minimize subject to C x = d. A NULL d is zero, and a NULL C removes the constraints. Collective.
 *
 * C has entries and the column layout of A1, and d the row layout of C. Both are referenced, and read at each solve.
 * The status and the verdict then refer to S on the null space of C. Redundant rows do no harm. Rows that contradict
 * each other make the solve fail with PETSC_ERR_ARG_INCOMP.
 */
IBS_EXTERN PetscErrorCode ILSSetConstraints(ILS ils, Mat C, Vec d);

/**
 * Gets the multipliers nu, with S x + C'nu = c, for one right-hand side of the last solve, counted from 0. They have
 * the row layout of C, and are NaN if there is no x. Redundant rows share their multiplier. Collective.
 */
IBS_EXTERN PetscErrorCode ILSGetMultipliers(ILS ils, PetscInt column, Vec multipliers);

/**
 * Leaves columns, such as an intercept, out of a ridge term whose L is the identity. Collective.
 *
 * They count from 0. Each rank may name any of them, and NULL names none. `columns` is referenced.
 */
IBS_EXTERN PetscErrorCode ILSSetUnpenalizedColumns(ILS ils, IS columns);

/**
 * Makes ILSSolve() return the minimizer of least 2-norm where there are several, with the status ILS_MINIMIZER in place
 * of ILS_SINGULAR (-ils_min_norm). An objective that is unbounded below still has none. Logically collective.
 */
IBS_EXTERN PetscErrorCode ILSSetMinNorm(ILS ils, PetscBool shortest);

/** Gets false if the last solve found that the data do not determine x, and otherwise true. Not collective. */
IBS_EXTERN PetscErrorCode ILSGetUnique(ILS ils, PetscBool *unique);

/**
 * Sets the standard deviations of the errors in each column of A and in b, for ILSSolveTLS(). Collective.
 *
 * `of_columns` has the layout of x and is referenced; NULL is all ones. 0 means exact, as do the columns that
 * ILSSolveTLS() is told are exact. Its sigma is then the norm of the change with each column in units of its noise.
 */
IBS_EXTERN PetscErrorCode ILSSetColumnNoise(ILS ils, Vec of_columns, PetscReal of_b);

/**
 * Computes r1 = b1 - A1 x and r2 = b2 - A2 x, without weights. Collective.
 *
 * A NULL b2 is zero, and a NULL r1 or r2 is not computed. A residual may overwrite its right-hand side.
 */
IBS_EXTERN PetscErrorCode ILSComputeResiduals(ILS ils, Vec b1, Vec b2, Vec x, Vec r1, Vec r2);

/**
 * Estimates the variance of an observation of weight 1 as objective / (m - n), where m rows count and n is the rank
 * less that of the constraints. Collective.
 *
 * x is what ILSSolve() gave for b1 and b2. Rows of weight 0, and rows that A2 and b2 take out again, do not count. The
 * variance is NaN where it has no meaning, which is no PETSc error: ask ILSGetVarianceMessage().
 */
IBS_EXTERN PetscErrorCode ILSComputeVariance(ILS ils, Vec b1, Vec b2, Vec x, PetscReal *variance);

/**
 * Computes the standard errors sqrt(variance inv(S)_jj), where S holds the weights and the ridge. Collective.
 *
 * `variance` comes from ILSComputeVariance(), or is 1 if the weights are known inverse variances. `columns` count from
 * 0; each rank may name any of them, and NULL names all. `errors` has the layout of x. It gets NaN for the other
 * columns, for those that the data do not determine under ILSSetMinNorm(), and for all if the variance is NaN or
 * ILSGetVarianceMessage() has a reason. Under constraints inv(S) is the inverse on their null space.
 */
IBS_EXTERN PetscErrorCode ILSComputeStandardErrors(ILS ils, PetscReal variance, IS columns, Vec errors);

/**
 * Creates the dense matrix of variance inv(S) in the rows and columns named, in ascending order. It costs a solve for
 * each, and the caller destroys it. Under ILSSetMinNorm() it is the covariance of the shortest x, from
 * the pseudo-inverse. Collective, and otherwise as ILSComputeStandardErrors().
 */
IBS_EXTERN PetscErrorCode ILSComputeCovariance(ILS ils, PetscReal variance, IS columns, Mat *covariance);

/** How standard errors allow for noise that differs between rows. ILSErrorTypes[type] is its name in options. */
typedef enum {
  ILS_ERRORS_CLASSICAL, /* not at all */
  ILS_ERRORS_HC0,       /* White's sandwich */
  ILS_ERRORS_HC1,       /* times m / (m - n) */
  ILS_ERRORS_HC2,       /* with each squared residual divided by 1 - leverage */
  ILS_ERRORS_HC3        /* and by its square */
} ILSErrorType;
IBS_EXTERN const char *const ILSErrorTypes[];

/**
 * Computes standard errors of the given type from the residuals of x, which ILSSolve() gave for b1 and b2. Collective.
 *
 * `clusters`, unless it is NULL, has the row layout of A1 and gives each row's cluster as a whole number from 0 to one
 * less than the rows. The scores are then summed by cluster, and G clusters get the factor G/(G - 1) (m - 1)/(m - n);
 * the type must not be HC2 or HC3. A column costs a solve. `columns` and `errors` are as in ILSComputeStandardErrors().
 */
IBS_EXTERN PetscErrorCode ILSComputeRobustErrors(ILS ils, ILSErrorType type, Vec clusters, Vec b1, Vec b2, Vec x,
                                                 IS columns, Vec errors);

/** The covariance that goes with those errors, as in ILSComputeCovariance(). It keeps a residual vector for each
 * column. Collective. */
IBS_EXTERN PetscErrorCode ILSComputeRobustCovariance(ILS ils, ILSErrorType type, Vec clusters, Vec b1, Vec b2, Vec x,
                                                     IS columns, Mat *covariance);

/**
 * Computes how many directions of x the data, the ridge and the constraints determine; -1 if that is not known.
 * Collective.
 *
 * A singular S has a known rank only under ILSSetMinNorm(). `undetermined`, which may be NULL, has the layout of x, and
 * gets 1 for each column whose entry differs between the minimizers and 0 for the others.
 */
IBS_EXTERN PetscErrorCode ILSComputeRank(ILS ils, PetscInt *rank, Vec undetermined);

/**
 * Computes the leverages w_i a_i' inv(S) a_i, with the row layout of A1. Collective.
 *
 * A row that does not count gets 0. All are NaN if ILSGetVarianceMessage() has a reason. Without an affordable factor
 * of S they are a randomized estimate: ask ILSGetLeverageError().
 */
IBS_EXTERN PetscErrorCode ILSComputeLeverages(ILS ils, Vec leverages);

/** Gets the standard error of each of the last leverages, relative to its value; 0 if they are exact. Not collective.
 */
IBS_EXTERN PetscErrorCode ILSGetLeverageError(ILS ils, PetscReal *relative_error);

/**
 * Computes what follows from the leverages h and the residuals r of x. Any of the last four may be NULL. Collective.
 *
 * `standardized` gets sqrt(w) r / (sigma sqrt(1 - h)), and `leave_one_out` r / (1 - h), the residual of a fit without
 * that row. Both are NaN for a row of leverage 1. `unknowns` is the effective number, sum h. With m rows that count,
 * sigma^2 is sum w r^2 / (m - sum h), and `gcv`, generalized cross-validation, is m sum w r^2 / (m - sum h)^2.
 */
IBS_EXTERN PetscErrorCode ILSComputeDiagnostics(ILS ils, Vec b1, Vec b2, Vec x, Vec leverages, Vec standardized,
                                                Vec leave_one_out, PetscReal *unknowns, PetscReal *gcv);

/** Gets why the last variance, standard errors, covariance, rank or leverages could not be given; empty if it did not.
 * Not collective. */
IBS_EXTERN PetscErrorCode ILSGetVarianceMessage(ILS ils, const char *message[]);

/**
 * Has `monitor` called on every rank after each column whose variance takes a solve of its own, with the columns done,
 * their number in all and `context`. NULL removes it. Logically collective.
 */
IBS_EXTERN PetscErrorCode ILSVarianceMonitorSet(ILS ils, PetscErrorCode (*monitor)(ILS, PetscInt, PetscInt, void *),
                                                void *context);

#endif
