// A target that moves along a line: its model, a simulation and the Kalman filter.
//
//   x[k+1] = F x[k] + u[k],  y[k] = H x[k] + v[k],  z[k] = L x[k],  F = [1 dt; 0 1],  H = [1 0],  L = [0 1]
//
// A vector of measurements has one entry a step. A track has position and velocity for each of the same steps, on the
// same ranks.
#pragma once

#include <petscvec.h>

#include <array>
#include <cmath>
#include <cstdint>

namespace tracking {

using Pair = std::array<PetscReal, 2>;  // for position and velocity

struct Model {
  PetscReal dt = 0.1;
  Pair start{0, 0};                       // the guess of x[0]
  Pair start_variance{1, 1};              // the diagonal of Π0
  Pair drift_variance{1e-3, 1e-2};        // the diagonal of Q, for u
  PetscReal measurement_variance = 0.25;  // R, for v
};

inline PetscErrorCode create_track(Vec y, Vec *track) {
  PetscInt steps = 0;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(y, &steps));
  PetscCall(VecCreate(PETSC_COMM_WORLD, track));
  PetscCall(VecSetSizes(*track, 2 * steps, PETSC_DETERMINE));
  PetscCall(VecSetBlockSize(*track, 2));
  PetscCall(VecSetType(*track, VECSTANDARD));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// Calls `step(k, i)` for each step k, the i-th of its rank, in the order of time. Each rank takes `state` from the one
/// before it, so the result is the same on any number of ranks.
template <class State, class Step>
PetscErrorCode run_in_time_order(Vec y, State &state, Step step) {
  MPI_Comm comm = PetscObjectComm(reinterpret_cast<PetscObject>(y));
  PetscMPIInt rank = 0;
  PetscMPIInt size = 0;
  PetscMPIInt tag = 0;
  PetscInt first = 0;
  PetscInt end = 0;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCommGetNewTag(comm, &tag));
  PetscCall(VecGetOwnershipRange(y, &first, &end));
  if (rank > 0) PetscCallMPI(MPI_Recv(&state, sizeof state, MPI_BYTE, rank - 1, tag, comm, MPI_STATUS_IGNORE));
  for (PetscInt k = first; k < end; ++k) step(k, k - first);
  if (rank + 1 < size) PetscCallMPI(MPI_Send(&state, sizeof state, MPI_BYTE, rank + 1, tag, comm));
  PetscCallMPI(MPI_Bcast(&state, sizeof state, MPI_BYTE, size - 1, comm));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// Normal numbers that are the same with every standard library: Knuth's MMIX generator and the Box-Muller transform.
class Noise {
 public:
  explicit Noise(std::uint64_t seed) : state_(seed) {}

  PetscReal operator()(PetscReal variance) {
    const PetscReal radius = std::sqrt(-2 * variance * std::log(uniform()));
    return radius * std::cos(2 * PETSC_PI * uniform());
  }

 private:
  PetscReal uniform() {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<PetscReal>((state_ >> 11U) + 1) * 0x1p-53;
  }

  std::uint64_t state_;
};

/// Fills `truth` with a random track, and `y` with its measurements.
inline PetscErrorCode simulate(const Model &model, PetscInt seed, Vec truth, Vec y) {
  struct {
    Pair x;
    Noise noise;
  } state{model.start, Noise(seed)};
  PetscScalar *track = nullptr;
  PetscScalar *measured = nullptr;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayWrite(truth, &track));
  PetscCall(VecGetArrayWrite(y, &measured));
  PetscCall(run_in_time_order(y, state, [&](PetscInt k, PetscInt i) {
    const Pair &variance = k == 0 ? model.start_variance : model.drift_variance;
    for (int j = 0; j < 2; ++j) track[2 * i + j] = state.x[j] += state.noise(variance[j]);
    measured[i] = state.x[0] + state.noise(model.measurement_variance);
    state.x[0] += model.dt * state.x[1];
  }));
  PetscCall(VecRestoreArrayWrite(y, &measured));
  PetscCall(VecRestoreArrayWrite(truth, &track));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// Estimates each state from the measurements up to its own, and sums the variances of the velocities.
inline PetscErrorCode filter(const Model &model, Vec y, Vec filtered, PetscReal *total_variance) {
  struct {
    Pair x;
    PetscReal pp, pv, vv;  // the covariance of x
    PetscReal total;
  } s{model.start, model.start_variance[0], 0, model.start_variance[1], 0};
  const PetscScalar *measured = nullptr;
  PetscScalar *track = nullptr;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(y, &measured));
  PetscCall(VecGetArrayWrite(filtered, &track));
  PetscCall(run_in_time_order(y, s, [&](PetscInt, PetscInt i) {
    const PetscReal surprise = measured[i] - s.x[0];
    const PetscReal spread = s.pp + model.measurement_variance;
    const Pair gain{s.pp / spread, s.pv / spread};
    for (int j = 0; j < 2; ++j) track[2 * i + j] = s.x[j] += gain[j] * surprise;
    s.vv -= gain[1] * s.pv;
    s.pv = gain[1] * model.measurement_variance;
    s.pp = gain[0] * model.measurement_variance;
    s.total += s.vv;

    s.x[0] += model.dt * s.x[1];
    s.pp += model.dt * (2 * s.pv + model.dt * s.vv) + model.drift_variance[0];
    s.pv += model.dt * s.vv;
    s.vv += model.drift_variance[1];
  }));
  PetscCall(VecRestoreArrayWrite(filtered, &track));
  PetscCall(VecRestoreArrayRead(y, &measured));
  *total_variance = s.total;
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

}  // namespace tracking
