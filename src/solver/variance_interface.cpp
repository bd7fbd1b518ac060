// The public functions that tell how well the data determine x. What has no meaning is NaN, with a message.
#include <cmath>

#include "fit/variances.h"
#include "petsc/floating_point.h"
#include "petsc/text.h"
#include "problem/column_set.h"
#include "solver/solver.h"
#include "system/arguments.h"

namespace ibs {
namespace {

std::string explain(const NoVariance &none, const Budget &budget, double rtol) {
  switch (none.reason) {
    case NoVariance::kNegativeRows:
      return "standard errors have no meaning with negative weights, or rows of A2, that do more than remove rows, "
             "unless the variance is given";
    case NoVariance::kNoMinimizer: return "there are no standard errors or leverages, as the objective has no minimum";
    case NoVariance::kNoFreedom:
      return text("there are no standard errors, as there are no degrees of freedom: the rows that count (",
                  std::llround(none.rows), ") must outnumber the columns (", std::llround(none.unknowns), ")");
    case NoVariance::kUnknownRank:
      return "there are no standard errors or leverages, as the rank is not known: leave out columns or constraints "
             "that depend on the others";
    case NoVariance::kOneCluster: return "clustered standard errors need at least two clusters";
    case NoVariance::kEstimatedLeverages:
      return "hc2 and hc3 need exact leverages, for which there is no affordable factor: use hc1, or raise -ils_memory";
    case NoVariance::kLeverageNearOne:
      return "hc2 and hc3 divide by 1 - leverage, which is lost in rounding for some row: use hc1";
    case NoVariance::kNotSolved: break;
  }
  if (none.result.is(Outcome::kSingular))
    return "there are no standard errors, as some columns are not determined: leave the dependent ones out, or add "
           "-ils_min_norm";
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

/// The covariance of x: `variance` times S⁻¹, or a robust one from the residuals of `solved`.
struct Covariance {
  Solver &solver;
  double variance = 1;
  std::optional<Column> solved = {};
  ILSErrorType type = ILS_ERRORS_CLASSICAL;
  Vec clusters = nullptr;

  /// What `compute` gives for the marked columns; nothing if it has no meaning.
  [[nodiscard]] std::optional<Reals> find(const Reals &marks, decltype(covariances) &compute) {
    if (type < ILS_ERRORS_CLASSICAL || type > ILS_ERRORS_HC3)
      fail(solver.comm(), PETSC_ERR_ARG_OUTOFRANGE, text("The type must be an ILSErrorType, and is ", type));
    if (clusters != nullptr) require_match(entries_of(clusters, "clusters"), rows_of(solver.a1(), "A1"));
    if (clusters != nullptr && type >= ILS_ERRORS_HC2)
      fail(solver.comm(), PETSC_ERR_SUP,
           text("Clustered standard errors have their own correction: drop ", ILSErrorTypes[type]));
    std::optional<Reals> values;
    if (!is_usable(solver, variance)) return values;
    solver.with_inverse(solved, [&](Inverse &inverse, Task *task) {
      std::optional<Scores> scores;
      if (type != ILS_ERRORS_CLASSICAL || clusters != nullptr) scores.emplace(inverse, *task, type, clusters);
      if (task != nullptr && !scores) variance = variance_of_observation(inverse, *task);
      values = compute(inverse, marks, scores ? &*scores : nullptr);
    });
    return values;
  }

  void standard_errors(IS columns, Vec errors) {
    const Reals wanted = wanted_columns(solver, columns);
    require_match(entries_of(errors, "errors"), columns_of(solver.a1(), "A1"));
    const std::optional<Reals> roots = find(wanted, standard_deviations);
    const WriteEntries entries(errors);
    for (PetscInt j = 0; j < entries.size(); ++j) entries[j] = roots ? std::sqrt(variance) * (*roots)[j] : NAN;
  }

  void matrix(IS columns, Mat *covariance) {
    require_pointer(covariance, "covariance");
    const Reals wanted = wanted_columns(solver, columns);
    const std::optional<Reals> values = find(wanted, covariances);
    const auto own = static_cast<PetscInt>(std::count(wanted.begin(), wanted.end(), 1.0));
    *covariance = symmetric_matrix(solver.comm(), own, values, variance).release();
  }
};

}  // namespace

void Solver::with_inverse(const std::optional<Column> &solved, const std::function<void(Inverse &, Task *)> &body) {
  const std::vector<Column> columns(solved ? 1 : 0, solved.value_or(Column()));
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
    std::vector<Task> tasks =
        prepare(solved ? describe(statement, settings.ridge, columns) : describe_without_b(), columns, {limits, true});
    Inverse inverse(prepared_, {settings.rtol, settings.min_norm, limits, progress});
    body(inverse, solved ? &tasks.front() : nullptr);
  } catch (const NoVariance &none) {
    static_cast<void>(limits.is_spent());  // which finds out whether the time is over
    variance_message = explain(none, limits, settings.rtol);
  }
  monitors.raise_any_failure();
}

}  // namespace ibs

using namespace ibs;

const char *const ILSErrorTypes[] = {"classical", "hc0", "hc1", "hc2", "hc3", "ILSErrorType", "ILS_ERRORS_", nullptr};

PetscErrorCode ILSComputeVariance(ILS ils, Vec b1, Vec b2, Vec x, PetscReal *variance) {
  return boundary([&] {
    require_pointer(variance, "variance");
    *variance = NAN;
    Solver::of(ils).with_inverse(
        Column{b1, b2, x}, [&](Inverse &inverse, Task *task) { *variance = variance_of_observation(inverse, *task); });
  });
}

PetscErrorCode ILSComputeStandardErrors(ILS ils, PetscReal variance, IS columns, Vec errors) {
  return boundary([&] { Covariance{Solver::of(ils), variance}.standard_errors(columns, errors); });
}

PetscErrorCode ILSComputeCovariance(ILS ils, PetscReal variance, IS columns, Mat *covariance) {
  return boundary([&] { Covariance{Solver::of(ils), variance}.matrix(columns, covariance); });
}

PetscErrorCode ILSComputeRobustErrors(ILS ils, ILSErrorType type, Vec clusters, Vec b1, Vec b2, Vec x, IS columns,
                                      Vec errors) {
  return boundary([&] {
    Covariance{Solver::of(ils), 1, Column{b1, b2, x}, type, clusters}.standard_errors(columns, errors);
  });
}

PetscErrorCode ILSComputeRobustCovariance(ILS ils, ILSErrorType type, Vec clusters, Vec b1, Vec b2, Vec x, IS columns,
                                          Mat *covariance) {
  return boundary([&] {
    Covariance{Solver::of(ils), 1, Column{b1, b2, x}, type, clusters}.matrix(columns, covariance);
  });
}

PetscErrorCode ILSComputeRank(ILS ils, PetscInt *rank, Vec undetermined) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    require_pointer(rank, "rank");
    solver.require_arguments({});
    if (undetermined != nullptr) require_match(entries_of(undetermined, "undetermined"), columns_of(solver.a1(), "A1"));
    *rank = -1;
    if (undetermined != nullptr) check(VecZeroEntries(undetermined));
    solver.with_inverse({}, [&](const Inverse &inverse, Task *) {
      *rank = static_cast<PetscInt>(inverse.rank());
      if (undetermined != nullptr && inverse.null_space() != nullptr)
        inverse.prepared().layout().to_caller(inverse.null_space()->undetermined().data(),
                                              WriteEntries(undetermined).data());
    });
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
