// The public functions that solve, and those that tell of the last solve.
#include <ibs/fit.h>
#include "petsc/text.h"

#include "solver/solver.h"
#include "system/arguments.h"

using ibs::Answer;
using ibs::boundary;
using ibs::Solver;

const char *const ILSStatuses[] = {"minimizer",        "not_converged", "inaccurate",
                                   "stationary_point", "singular",      "unchecked",
                                   "ILSStatus",        "ILS_",          nullptr};
const char *const ILSDefinitenesses[] = {"unchecked",         "proved", "likely", "violated", "ILSDefiniteness",
                                         "ILS_DEFINITENESS_", nullptr};

namespace {

const Answer &last_answer(ILS ils) {
  const std::optional<Answer> &answer = Solver::of(ils).answer();
  if (!answer) ibs::fail(PETSC_COMM_SELF, PETSC_ERR_ORDER, "There is no solve to report on: call ILSSolve() first");
  return *answer;
}

const Answer &answer_to(ILS ils, PetscInt column) {
  last_answer(ils);
  const std::vector<Answer> &answers = Solver::of(ils).answers();
  if (column < 0 || column >= static_cast<PetscInt>(answers.size()))
    ibs::fail(PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
              ibs::text("The last solve had the columns 0 to ", answers.size() - 1, ", and no column ", column));
  return answers[column];
}

template <class Value, class Field>
PetscErrorCode get_from_answer(ILS ils, Field Answer::*field, Value *value, const char *name,
                               ibs::Location where = ibs::Location::here()) {
  return boundary(
      [&] {
        ibs::require_pointer(value, name);
        if constexpr (std::is_same_v<Field, std::string>) {
          *value = (last_answer(ils).*field).c_str();
        } else {
          *value = last_answer(ils).*field;
        }
      },
      where);
}

}  // namespace

PetscErrorCode ILSReset(ILS ils) {
  return boundary([&] { Solver::of(ils).reset(); });
}

PetscErrorCode ILSSetOperators(ILS ils, Mat A1, Mat A2) {
  return boundary([&] { Solver::of(ils).set_operators(A1, A2); });
}

PetscErrorCode ILSSetPHat(ILS ils, Mat Phat) {
  return boundary([&] { Solver::of(ils).set_phat(Phat); });
}

PetscErrorCode ILSGetOperators(ILS ils, Mat *A1, Mat *A2) {
  return boundary([&] {
    const Solver &solver = Solver::of(ils);
    if (A1 != nullptr) *A1 = solver.a1();
    if (A2 != nullptr) *A2 = solver.a2();
  });
}

PetscErrorCode ILSGetKSP(ILS ils, KSP *ksp) {
  return boundary([&] {
    ibs::require_pointer(ksp, "ksp");
    *ksp = Solver::of(ils).block_solve().ksp();
  });
}

PetscErrorCode ILSMonitorSet(ILS ils, PetscErrorCode (*monitor)(ILS, PetscInt, PetscReal, void *), void *context) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    solver.monitor = monitor;
    solver.monitor_context = context;
  });
}

PetscErrorCode ILSSolve(ILS ils, Vec b1, Vec b2, Vec x) {
  return boundary([&] { Solver::of(ils).solve({{b1, b2, x}}); });
}

PetscErrorCode ILSMatSolve(ILS ils, Mat B1, Mat B2, Mat X) {
  return boundary([&] { Solver::of(ils).solve(B1, B2, X); });
}

PetscErrorCode ILSGetMultipliers(ILS ils, PetscInt column, Vec multipliers) {
  return boundary([&] {
    const ibs::Reals &values = answer_to(ils, column).multipliers;
    MPI_Comm comm = ibs::comm_of(ils);
    const auto local = static_cast<PetscInt>(values.size());
    ibs::require_match(ibs::entries_of(multipliers, "multipliers"),
                       {comm, ibs::reduce(comm, local, MPI_SUM), local, "the last solve", "constraints"});
    std::copy(values.begin(), values.end(), ibs::WriteEntries(multipliers).begin());
  });
}

PetscErrorCode ILSGetColumnResult(ILS ils, PetscInt column, ILSStatus *status, PetscReal *estimate,
                                  PetscReal *objective) {
  return boundary([&] {
    const Answer &answer = answer_to(ils, column);
    if (status != nullptr) *status = answer.status;
    if (estimate != nullptr) *estimate = answer.estimate;
    if (objective != nullptr) *objective = answer.objective;
  });
}

PetscErrorCode ILSComputeMargin(ILS ils, PetscReal *margin) {
  return boundary([&] {
    ibs::require_pointer(margin, "margin");
    *margin = Solver::of(ils).margin();
  });
}

PetscErrorCode ILSGetStatus(ILS ils, ILSStatus *status) {
  return get_from_answer(ils, &Answer::status, status, "status");
}

PetscErrorCode ILSGetDefiniteness(ILS ils, ILSDefiniteness *definiteness) {
  return get_from_answer(ils, &Answer::definiteness, definiteness, "definiteness");
}

PetscErrorCode ILSGetMessage(ILS ils, const char *message[]) {
  return get_from_answer(ils, &Answer::message, message, "message");
}

PetscErrorCode ILSGetMethod(ILS ils, const char *method[]) {
  return get_from_answer(ils, &Answer::method, method, "method");
}

PetscErrorCode ILSGetErrorEstimate(ILS ils, PetscReal *estimate) {
  return get_from_answer(ils, &Answer::estimate, estimate, "estimate");
}

PetscErrorCode ILSGetResidual(ILS ils, PetscReal *residual) {
  return get_from_answer(ils, &Answer::residual, residual, "residual");
}

PetscErrorCode ILSGetObjective(ILS ils, PetscReal *objective) {
  return get_from_answer(ils, &Answer::objective, objective, "objective");
}

PetscErrorCode ILSGetMargin(ILS ils, PetscReal *margin) {
  return get_from_answer(ils, &Answer::margin, margin, "margin");
}

PetscErrorCode ILSGetSingularColumn(ILS ils, PetscInt *column) {
  return get_from_answer(ils, &Answer::singular_column, column, "column");
}

PetscErrorCode ILSGetUnique(ILS ils, PetscBool *unique) {
  return boundary([&] {
    ibs::require_pointer(unique, "unique");
    *unique = last_answer(ils).unique ? PETSC_TRUE : PETSC_FALSE;
  });
}

PetscErrorCode ILSGetIterations(ILS ils, PetscInt *outer, PetscInt *inner) {
  return boundary([&] {
    const Answer &answer = last_answer(ils);
    if (outer != nullptr) *outer = answer.iterations;
    if (inner != nullptr) *inner = answer.inner_iterations;
  });
}

PetscErrorCode ILSGetTimes(ILS ils, PetscReal *setup, PetscReal *solve) {
  return boundary([&] {
    const Answer &answer = last_answer(ils);
    if (setup != nullptr) *setup = answer.set_up_seconds;
    if (solve != nullptr) *solve = answer.solve_seconds;
  });
}
