// The public functions that pose a fit, total least squares, and the residuals.
#include <ibs/tls.h>

#include <cmath>

#include "petsc/text.h"
#include "solver/solver.h"
#include "system/arguments.h"

using ibs::boundary;
using ibs::check;
using ibs::Solver;

namespace {

/// Another reference to an argument that may be null.
template <class Handle>
ibs::Owner<Handle> optional_argument(Handle handle, PetscClassId id, const char *kind, const char *name) {
  if (handle != nullptr) ibs::require_class(ibs::as_object(handle), id, kind, name);
  return ibs::share(handle);
}

/// r = b − A x, unless r is null.
void compute_residual(Mat a, const char *name, Vec b, Vec x, Vec r, const char *r_name) {
  if (r == nullptr) return;
  ibs::require_match(ibs::entries_of(r, r_name), ibs::rows_of(a, name));
  const ibs::Owner<Vec> image = ibs::range_vector(a);
  check(MatMult(a, x, image));
  if (b == nullptr) check(VecZeroEntries(r));
  if (b != nullptr && b != r) ibs::copy(b, r);
  ibs::add(r, -1, image);
}

}  // namespace

PetscErrorCode ILSSetWeights(ILS ils, Vec weights) {
  return boundary(
      [&] { Solver::of(ils).statement.weights = optional_argument(weights, VEC_CLASSID, "Vec", "weights"); });
}

PetscErrorCode ILSSetRidge(ILS ils, PetscReal lambda) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    if (!std::isfinite(lambda) || lambda < 0)
      ibs::fail(solver.comm(), PETSC_ERR_ARG_OUTOFRANGE,
                ibs::text("-ils_ridge must be finite and at least 0, and is ", lambda));
    solver.settings.ridge = lambda;
  });
}

PetscErrorCode ILSSetPenalty(ILS ils, Mat L) {
  return boundary([&] { Solver::of(ils).statement.penalty = optional_argument(L, MAT_CLASSID, "Mat", "L"); });
}

PetscErrorCode ILSSetConstraints(ILS ils, Mat C, Vec d) {
  return boundary([&] {
    ibs::Statement &statement = Solver::of(ils).statement;
    if (C == nullptr && d != nullptr) ibs::fail(ibs::comm_of(ils), PETSC_ERR_ARG_NULL, "There is a d but no C");
    ibs::Owner<Vec> values = optional_argument(d, VEC_CLASSID, "Vec", "d");
    statement.constraints = optional_argument(C, MAT_CLASSID, "Mat", "C");
    statement.d = std::move(values);
  });
}

PetscErrorCode ILSSetMinNorm(ILS ils, PetscBool shortest) {
  return boundary([&] { Solver::of(ils).settings.min_norm = shortest == PETSC_TRUE; });
}

PetscErrorCode ILSSetUnpenalizedColumns(ILS ils, IS columns) {
  return boundary(
      [&] { Solver::of(ils).statement.unpenalized = optional_argument(columns, IS_CLASSID, "IS", "columns"); });
}

PetscErrorCode ILSSetColumnNoise(ILS ils, Vec of_columns, PetscReal of_b) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    if (!std::isfinite(of_b) || of_b < 0)
      ibs::fail(ibs::comm_of(ils), PETSC_ERR_ARG_OUTOFRANGE,
                ibs::text("The noise of b must be finite and at least 0, and is ", of_b));
    solver.column_noise = optional_argument(of_columns, VEC_CLASSID, "Vec", "of_columns");
    solver.noise_of_b = of_b;
  });
}

PetscErrorCode ILSComputeResiduals(ILS ils, Vec b1, Vec b2, Vec x, Vec r1, Vec r2) {
  return boundary([&] {
    const Solver &solver = Solver::of(ils);
    solver.require_arguments({{b1, b2, x}});
    if (r1 == x || r2 == x) ibs::fail(solver.comm(), PETSC_ERR_ARG_IDN, "A residual must not be the same vector as x");
    compute_residual(solver.a1(), "A1", b1, x, r1, "r1");
    if (solver.a2() != nullptr) compute_residual(solver.a2(), "A2", b2, x, r2, "r2");
  });
}

PetscErrorCode ILSSolveTLS(ILS ils, Mat A, Vec b, IS exact, Vec x, PetscReal *sigma) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    solver.set_operators(A, nullptr);
    const double found = solver.solve_total(b, exact, x);
    if (sigma != nullptr) *sigma = found;
  });
}
