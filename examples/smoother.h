// H-infinity smoothing of a track as indefinite least squares. The unknown is the whole track, and
//
//   J(x) = |b1 − A1 x|² − |ž − L x|²/γ²
//
// is the energy of the disturbances that would explain x, less that of the error of an estimate ž over γ².
#pragma once

#include <ibs/ibs.h>

#include "tracking.h"

namespace tracking {

/// All questions share A1, and so one set-up.
struct Smoother {
  Mat A1 = nullptr;
  Vec b1 = nullptr;
  Mat L = nullptr;  // picks the velocities out of a track
  ILS ils = nullptr;
};

/// Three whitened rows a step: two for its state, given the step before or the guess, and one for its measurement.
inline PetscErrorCode create_smoother(const Model &model, Vec y, Smoother *s) {
  MPI_Comm comm = PETSC_COMM_WORLD;
  PetscInt first = 0;
  PetscInt end = 0;
  const PetscScalar *measured = nullptr;
  PetscScalar *b1 = nullptr;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(y, &first, &end));
  const PetscInt n = end - first;
  PetscCall(MatCreateAIJ(comm, 3 * n, 2 * n, PETSC_DETERMINE, PETSC_DETERMINE, 3, nullptr, 2, nullptr, &s->A1));
  PetscCall(MatCreateAIJ(comm, n, 2 * n, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 0, nullptr, &s->L));
  PetscCall(MatCreateVecs(s->A1, nullptr, &s->b1));
  PetscCall(VecGetArrayRead(y, &measured));
  PetscCall(VecGetArrayWrite(s->b1, &b1));
  for (PetscInt k = first; k < end; ++k) {
    const PetscInt i = k - first;
    const Pair &variance = k == 0 ? model.start_variance : model.drift_variance;
    const Pair weight{1 / std::sqrt(variance[0]), 1 / std::sqrt(variance[1])};
    // PETSc skips the negative columns of the step before the first.
    const PetscInt position_columns[] = {2 * k - 2, 2 * k - 1, 2 * k};
    const PetscScalar position_values[] = {-weight[0], -model.dt * weight[0], weight[0]};
    const PetscInt velocity_columns[] = {2 * k - 1, 2 * k + 1};
    const PetscScalar velocity_values[] = {-weight[1], weight[1]};
    const PetscInt rows[] = {3 * k, 3 * k + 1, 3 * k + 2};
    PetscCall(MatSetValues(s->A1, 1, &rows[0], 3, position_columns, position_values, INSERT_VALUES));
    PetscCall(MatSetValues(s->A1, 1, &rows[1], 2, velocity_columns, velocity_values, INSERT_VALUES));
    for (int j = 0; j < 2; ++j) b1[3 * i + j] = k == 0 ? weight[j] * model.start[j] : 0;

    const PetscReal measurement_weight = 1 / std::sqrt(model.measurement_variance);
    PetscCall(MatSetValue(s->A1, rows[2], 2 * k, measurement_weight, INSERT_VALUES));
    b1[3 * i + 2] = measurement_weight * measured[i];
    PetscCall(MatSetValue(s->L, k, 2 * k + 1, 1, INSERT_VALUES));
  }
  PetscCall(VecRestoreArrayWrite(s->b1, &b1));
  PetscCall(VecRestoreArrayRead(y, &measured));
  for (Mat matrix : {s->A1, s->L}) {
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  }

  PetscCall(ILSCreate(comm, &s->ils));
  // The tolerance is relative to the whole track, whose positions come to dwarf its velocities.
  PetscCall(ILSSetTolerances(s->ils, 1e-12, PETSC_DEFAULT));
  PetscCall(ILSSetFromOptions(s->ils));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

inline PetscErrorCode destroy_smoother(Smoother *s) {
  PetscFunctionBeginUser;
  PetscCall(ILSDestroy(&s->ils));
  PetscCall(MatDestroy(&s->L));
  PetscCall(VecDestroy(&s->b1));
  PetscCall(MatDestroy(&s->A1));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// A2 = L/γ.
inline PetscErrorCode set_level(const Smoother &s, PetscReal gamma) {
  Mat A2 = nullptr;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(s.L, MAT_COPY_VALUES, &A2));
  PetscCall(MatScale(A2, 1 / gamma));
  PetscCall(ILSSetOperators(s.ils, s.A1, A2));
  PetscCall(MatDestroy(&A2));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// The least squares track. Its velocities are the central smoother at every attainable level.
inline PetscErrorCode smooth(const Smoother &s, Vec track) {
  PetscFunctionBeginUser;
  PetscCall(ILSSetOperators(s.ils, s.A1, nullptr));
  PetscCall(ILSSolve(s.ils, s.b1, nullptr, track));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// The margin at a level γ is 1 − (γ_opt/γ)². γ_opt² is the largest eigenvalue of the covariance of the smoothed
/// velocities, so it is at most that matrix's trace, and the filter's `total_variance` bounds the trace.
inline PetscErrorCode find_optimal_level(const Smoother &s, PetscReal total_variance, PetscReal *optimal) {
  const PetscReal attainable = 1.1 * std::sqrt(total_variance);
  PetscReal margin = 0;

  PetscFunctionBeginUser;
  PetscCall(set_level(s, attainable));
  PetscCall(ILSComputeMargin(s.ils, &margin));
  *optimal = attainable * std::sqrt(1 - margin);
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// A level is attainable exactly when S is positive definite. That does not depend on the data, so zeros will do.
inline PetscErrorCode judge_level(const Smoother &s, PetscReal gamma, ILSDefiniteness *verdict) {
  Vec x = nullptr;
  Vec zero = nullptr;

  PetscFunctionBeginUser;
  PetscCall(set_level(s, gamma));
  PetscCall(MatCreateVecs(s.A1, &x, &zero));
  PetscCall(VecZeroEntries(zero));
  PetscCall(ILSSolve(s.ils, zero, nullptr, x));
  PetscCall(ILSGetDefiniteness(s.ils, verdict));
  PetscCall(VecDestroy(&zero));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// The track that minimizes J for the velocities of `estimate`, which meet the level if that minimum is positive.
inline PetscErrorCode find_worst_case(const Smoother &s, PetscReal gamma, Vec estimate, Vec worst, PetscReal *minimum) {
  Vec b2 = nullptr;

  PetscFunctionBeginUser;
  PetscCall(set_level(s, gamma));
  PetscCall(MatCreateVecs(s.L, nullptr, &b2));
  PetscCall(MatMult(s.L, estimate, b2));
  PetscCall(VecScale(b2, 1 / gamma));
  PetscCall(ILSSolve(s.ils, s.b1, b2, worst));
  PetscCall(ILSGetObjective(s.ils, minimum));
  PetscCall(VecDestroy(&b2));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

}  // namespace tracking
