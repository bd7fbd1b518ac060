// The public functions that tell how well the data determine x. What has no meaning is NaN, with a message.
#include <cmath>

#include "petsc/floating_point.h"
#include "petsc/text.h"
#include "problem/column_set.h"
#include "solver/solver.h"
#include "system/arguments.h"

namespace ibs {
namespace {

std::string explain(const NoVariance &none, const Budget &budget, double rtol, PetscInt columns) {
  if (none.reason == NoVariance::kNegativeRows)
    return "standard errors have no meaning with negative weights, or rows of A2, that do more than remove rows";
  if (none.reason == NoVariance::kNoFreedom)
    return text("there are no standard errors, as there are no degrees of freedom: the rows that count (",
                std::llround(none.rows), ") must outnumber the columns (", columns, ")");
  if (none.result.is(Outcome::kSingular))
    return "there are no standard errors, as some columns are not determined: leave the dependent ones out";
  return "the standard errors could not be computed: " +
         describe_shortfall(none.result, budget, none.result.outcome.estimate, rtol);
}

/// False for NaN, which keeps the message that came with it.
bool is_usable(Solver &solver, double variance) {
  if (std::isnan(variance) && solver.variance_message.empty()) solver.variance_message = "the variance given is NaN";
  if (std::isnan(variance)) return false;
  if (variance < 0 || std::isinf(variance))
    fail(solver.comm(), PETSC_ERR_ARG_OUTOFRANGE,
         text("The variance must be finite and at least 0, and is ", variance));
  return true;
}

Reals wanted_columns(const Solver &solver, IS columns) {
  solver.require_arguments({});
  if (columns == nullptr) return Reals(local_shape_of(solver.a1()).columns, 1.0);
  require_class(as_object(columns), IS_CLASSID, "IS", "columns");
  return mark_columns(solver.a1(), columns, "The");
}

/// `values` are this rank's rows, by columns; none make it NaN.
Owner<Mat> symmetric_matrix(MPI_Comm comm, PetscInt own_rows, const std::optional<Reals> &values, double factor) {
  Owner<Mat> matrix;
  PetscScalar *entries = nullptr;
  check(MatCreateDense(comm, own_rows, own_rows, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, matrix.out()));
  const PetscInt order = shape_of(matrix).columns;
  check(MatDenseGetArray(matrix, &entries));
  for (std::size_t k = 0; k < static_cast<std::size_t>(own_rows) * order; ++k)
    entries[k] = values ? factor * (*values)[k] / 2 : NAN;
  check(MatDenseRestoreArray(matrix, &entries));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  if (!values || order == 0) return matrix;
  // Rounding leaves the columns of an inverse a little apart from its rows.
  Owner<Mat> transposed;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transposed.out()));
  check(MatAXPY(matrix, 1, transposed, SAME_NONZERO_PATTERN));
  return matrix;
}

}  // namespace

bool Solver::find_variances(const std::vector<Column> &columns,
                            const std::function<void(Variances &, std::vector<Task> &)> &body) {
  require_arguments(columns);
  variance_message.clear();
  const auto progress = [this](PetscInt done, PetscInt total) {
    if (variance_monitor == nullptr) return;
    const PetscErrorCode code = variance_monitor(self_, done, total, variance_monitor_context);
    const bool has_failed = on_any_rank(comm(), code != PETSC_SUCCESS);
    check(code);
    if (has_failed) fail(PETSC_COMM_SELF, PETSC_ERR_USER, "The monitor failed on another rank");
  };
  Monitors monitors(self_, {});
  Budget limits = budget([&](PetscInt iterations, double estimate) {
    return monitors.report({iterations, estimate, {}});
  });
  try {
    const WithoutTraps untrapped;
    const Problem problem = describe(statement, settings.ridge, columns);
    std::vector<Task> tasks = prepare(problem, columns, {limits, true});
    Variances variances(problem, prepared_, settings.rtol, limits, progress);
    body(variances, tasks);
  } catch (const NoVariance &none) {
    static_cast<void>(limits.is_spent());  // which finds out whether the time is over
    variance_message = explain(none, limits, settings.rtol, shape_of(a1()).columns);
  }
  monitors.raise_any_failure();
  return variance_message.empty();
}

}  // namespace ibs

using namespace ibs;

PetscErrorCode ILSComputeVariance(ILS ils, Vec b1, Vec b2, Vec x, PetscReal *variance) {
  return boundary([&] {
    require_pointer(variance, "variance");
    *variance = NAN;
    Solver::of(ils).find_variances({{b1, b2, x}}, [&](Variances &variances, std::vector<Task> &tasks) {
      *variance = variances.of_observation(tasks.front());
    });
  });
}

PetscErrorCode ILSComputeStandardErrors(ILS ils, PetscReal variance, IS columns, Vec errors) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    const Reals wanted = wanted_columns(solver, columns);
    require_match(entries_of(errors, "errors"), columns_of(solver.a1(), "A1"));
    Reals roots(wanted.size(), NAN);
    if (is_usable(solver, variance))
      solver.find_variances({}, [&](Variances &variances, auto &) { roots = variances.roots_of_diagonal(wanted); });
    const WriteEntries entries(errors);
    for (PetscInt j = 0; j < entries.size(); ++j) entries[j] = wanted[j] != 0 ? std::sqrt(variance) * roots[j] : NAN;
  });
}

PetscErrorCode ILSComputeCovariance(ILS ils, PetscReal variance, IS columns, Mat *covariance) {
  return boundary([&] {
    require_pointer(covariance, "covariance");
    Solver &solver = Solver::of(ils);
    const Reals wanted = wanted_columns(solver, columns);
    std::optional<Reals> values;
    if (is_usable(solver, variance))
      solver.find_variances({}, [&](Variances &variances, auto &) { values = variances.block(wanted); });
    const auto own = static_cast<PetscInt>(std::count(wanted.begin(), wanted.end(), 1.0));
    *covariance = symmetric_matrix(solver.comm(), own, values, variance).release();
  });
}

PetscErrorCode ILSGetVarianceMessage(ILS ils, const char *message[]) {
  return boundary([&] {
    require_pointer(message, "message");
    *message = Solver::of(ils).variance_message.c_str();
  });
}

PetscErrorCode ILSVarianceMonitorSet(ILS ils, PetscErrorCode (*monitor)(ILS, PetscInt, PetscInt, void *),
                                     void *context) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    solver.variance_monitor = monitor;
    solver.variance_monitor_context = context;
  });
}
