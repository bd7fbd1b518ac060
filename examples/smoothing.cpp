// H-infinity smoothing of a target's velocity from measurements of its position: the best level that any smoother can
// guarantee, the central smoother, and the track on which a Kalman filter's estimate fares worst.
//
//   mpirun -n 2 build/examples/smoothing [-steps 1000000 | -y FILE] [-gamma X] [-o FILE]
#include <ibs/ibs.h>
#include <ibs/io.h>

#include "smoother.h"

using namespace tracking;

/// How far "just above" and "just below" are from the optimal level.
constexpr PetscReal kGap = 1e-3;

struct Settings {
  Model model;
  PetscInt steps = 1000000;
  PetscInt seed = 1;
  PetscReal gamma = 0;
  PetscBool has_gamma = PETSC_FALSE;
  char input[PETSC_MAX_PATH_LEN] = "";
  char output[PETSC_MAX_PATH_LEN] = "";
};

static PetscErrorCode read_pair(const char *name, Pair *pair) {
  PetscReal values[3] = {};
  PetscInt count = 3;
  PetscBool given = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetRealArray(nullptr, nullptr, name, values, &count, &given));
  PetscCheck(!given || count == 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s takes POSITION,VELOCITY", name);
  if (given) *pair = {values[0], values[1]};
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

static PetscErrorCode read_settings(Settings *s) {
  MPI_Comm comm = PETSC_COMM_WORLD;
  Model &m = s->model;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-y", s->input, sizeof s->input, nullptr));
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-o", s->output, sizeof s->output, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-steps", &s->steps, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-seed", &s->seed, nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-gamma", &s->gamma, &s->has_gamma));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-dt", &m.dt, nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-measurement_variance", &m.measurement_variance, nullptr));
  PetscCall(read_pair("-start", &m.start));
  PetscCall(read_pair("-start_variance", &m.start_variance));
  PetscCall(read_pair("-drift_variance", &m.drift_variance));
  PetscCheck(s->steps > 0 && s->steps <= PETSC_MAX_INT / 9, comm, PETSC_ERR_USER_INPUT,
             "-steps must be positive, and few enough for PETSc's indices");
  PetscCheck(!s->has_gamma || s->gamma > 0, comm, PETSC_ERR_USER_INPUT, "-gamma must be positive");
  for (const PetscReal variance :
       {m.start_variance[0], m.start_variance[1], m.drift_variance[0], m.drift_variance[1], m.measurement_variance})
    PetscCheck(variance > 0, comm, PETSC_ERR_USER_INPUT, "A variance must be positive, but one is %g", variance);
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

static PetscErrorCode require_minimizer(ILS ils) {
  ILSStatus status = ILS_NOT_CONVERGED;
  const char *message = nullptr;

  PetscFunctionBeginUser;
  PetscCall(ILSGetStatus(ils, &status));
  PetscCall(ILSGetMessage(ils, &message));
  PetscCheck(status == ILS_MINIMIZER, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s: %s", ILSStatuses[status],
             message);
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

static PetscErrorCode report_level(const Smoother &smoother, PetscReal gamma, bool *attainable) {
  ILSDefiniteness verdict = ILS_DEFINITENESS_UNCHECKED;

  PetscFunctionBeginUser;
  PetscCall(judge_level(smoother, gamma, &verdict));
  PetscCheck(verdict != ILS_DEFINITENESS_UNCHECKED, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "The solver gave no verdict on the level %g", gamma);
  *attainable = verdict != ILS_DEFINITENESS_VIOLATED;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "level %.6f is %s (definiteness %s)\n", gamma,
                        *attainable ? "attainable" : "not attainable", ILSDefinitenesses[verdict]));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// The root mean square of the difference between the velocities of two tracks.
static PetscErrorCode velocity_distance(Vec a, Vec b, PetscReal *distance) {
  Vec difference = nullptr;
  PetscInt size = 0;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(a, &difference));
  PetscCall(VecWAXPY(difference, -1, b, a));
  PetscCall(VecStrideNorm(difference, 1, NORM_2, distance));
  PetscCall(VecGetSize(a, &size));
  *distance /= std::sqrt(0.5 * size);
  PetscCall(VecDestroy(&difference));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

static PetscErrorCode report_estimate(const Smoother &smoother, const char *name, PetscReal gamma, Vec estimate,
                                      Vec worst) {
  PetscReal minimum = 0;
  PetscReal distance = 0;

  PetscFunctionBeginUser;
  PetscCall(find_worst_case(smoother, gamma, estimate, worst, &minimum));
  PetscCall(require_minimizer(smoother.ils));
  PetscCall(velocity_distance(estimate, worst, &distance));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %s level %.6f: min J = %.4e, at an rms velocity error of %.4f\n", name,
                        minimum > 0 ? "meets" : "misses", gamma, minimum, distance));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// One row a step, with a position and a velocity for each track.
static PetscErrorCode write_tracks(const std::array<Vec, 3> &tracks, const char *path) {
  Mat table = nullptr;
  PetscInt size = 0;
  const auto columns = static_cast<PetscInt>(2 * tracks.size());

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(tracks[0], &size));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, size / 2, PETSC_DECIDE, PETSC_DETERMINE, columns, nullptr, &table));
  for (PetscInt j = 0; j < columns; ++j) {
    Vec column = nullptr;
    PetscCall(MatDenseGetColumnVecWrite(table, j, &column));
    PetscCall(VecStrideGather(tracks[j / 2], j % 2, column, INSERT_VALUES));
    PetscCall(MatDenseRestoreColumnVecWrite(table, j, &column));
  }
  PetscCall(MatAssemblyBegin(table, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(table, MAT_FINAL_ASSEMBLY));
  PetscCall(IBSMatWrite(table, path));
  PetscCall(MatDestroy(&table));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

int main(int argc, char **argv) {
  Settings settings;
  Smoother smoother;
  Vec y = nullptr;
  Vec truth = nullptr;
  Vec filtered = nullptr;
  Vec smoothed = nullptr;
  Vec worst = nullptr;

  PetscCall(PetscInitialize(&argc, &argv, nullptr, "H-infinity smoothing; see docs/start/tutorial-smoothing.md.\n"));
  MPI_Comm comm = PETSC_COMM_WORLD;
  PetscCall(read_settings(&settings));
  if (*settings.input != '\0') {
    PetscCall(IBSVecRead(comm, settings.input, &y));
  } else {
    PetscCall(VecCreateMPI(comm, PETSC_DECIDE, settings.steps, &y));
    PetscCall(create_track(y, &truth));
    PetscCall(simulate(settings.model, settings.seed, truth, y));
  }
  for (Vec *track : {&filtered, &smoothed, &worst}) PetscCall(create_track(y, track));

  PetscReal total_variance = 0;
  PetscCall(filter(settings.model, y, filtered, &total_variance));
  PetscCall(create_smoother(settings.model, y, &smoother));
  PetscCall(smooth(smoother, smoothed));
  PetscCall(require_minimizer(smoother.ils));
  if (truth != nullptr) {
    PetscReal errors[2] = {};
    PetscCall(velocity_distance(smoothed, truth, &errors[0]));
    PetscCall(velocity_distance(filtered, truth, &errors[1]));
    PetscCall(PetscPrintf(comm, "rms velocity error on the simulated track: smoother %.4f, filter %.4f\n", errors[0],
                          errors[1]));
  }

  PetscReal optimal = 0;
  PetscCall(find_optimal_level(smoother, total_variance, &optimal));
  PetscCheck(optimal > 0, comm, PETSC_ERR_NOT_CONVERGED, "The margin could not be computed");
  PetscCall(PetscPrintf(comm, "optimal level %.10f\n", optimal));

  const PetscReal gamma = settings.has_gamma ? settings.gamma : (1 + kGap) * optimal;
  bool attainable = false;
  if (!settings.has_gamma) PetscCall(report_level(smoother, (1 - kGap) * optimal, &attainable));
  PetscCall(report_level(smoother, gamma, &attainable));
  if (attainable) {
    PetscCall(report_estimate(smoother, "central smoother", gamma, smoothed, worst));
    PetscCall(report_estimate(smoother, "Kalman filter", gamma, filtered, worst));
    if (*settings.output != '\0') PetscCall(write_tracks({smoothed, filtered, worst}, settings.output));
  }

  PetscCall(destroy_smoother(&smoother));
  for (Vec *v : {&y, &truth, &filtered, &smoothed, &worst}) PetscCall(VecDestroy(v));
  PetscCall(PetscFinalize());
  return attainable ? 0 : 3;
}
