// What a solver tells after x. Each function that may find no answer returns why, or else nothing.
#include "python/binding.h"

// Python's header has to come first.
#include <ibs/fit.h>

#include <tuple>

namespace ibs::python {
namespace {

/// `compute` calls one function of the solver.
template <class Compute>
std::string reason_after(Address solver, const Compute &compute) {
  const char *reason = "";
  call_petsc_at_length([&] {
    check(compute(at<ILS>(solver)));
    check(ILSGetVarianceMessage(at<ILS>(solver), &reason));
  });
  return reason;
}

/// b1, b2 and the x that was found for them.
using Solved = std::tuple<Address, Address, Address>;

std::tuple<Vec, Vec, Vec> vectors_of(const Solved &solved) {
  const auto [b1, b2, x] = solved;
  return {at<Vec>(b1), at<Vec>(b2), at<Vec>(x)};
}

std::pair<double, std::string> compute_variance(Address solver, const Solved &solved) {
  PetscReal variance = 0;
  const std::string reason = reason_after(solver, [&](ILS ils) {
    const auto [b1, b2, x] = vectors_of(solved);
    return ILSComputeVariance(ils, b1, b2, x, &variance);
  });
  return {variance, reason};
}

/// Those of a unit variance.
std::string compute_standard_errors(Address solver, Address columns, Address errors) {
  return reason_after(solver,
                      [&](ILS ils) { return ILSComputeStandardErrors(ils, 1, at<IS>(columns), at<Vec>(errors)); });
}

std::string compute_robust_errors(Address solver, int type, Address clusters, const Solved &solved, Address columns,
                                  Address errors) {
  return reason_after(solver, [&](ILS ils) {
    const auto [b1, b2, x] = vectors_of(solved);
    return ILSComputeRobustErrors(ils, static_cast<ILSErrorType>(type), at<Vec>(clusters), b1, b2, x, at<IS>(columns),
                                  at<Vec>(errors));
  });
}

/// Gives every rank the whole of a dense matrix, by columns. `whole` comes as zeros.
void copy_whole(Mat matrix, double *whole) {
  const PetscInt order = shape_of(matrix).rows;
  PetscInt first = 0;
  PetscInt end = 0;
  PetscInt stride = 0;
  const PetscScalar *values = nullptr;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatDenseGetLDA(matrix, &stride));
  check(MatDenseGetArrayRead(matrix, &values));
  for (std::ptrdiff_t j = 0; j < order; ++j) {
    std::copy_n(values + j * stride, end - first, whole + j * order + first);
    reduce_in_place(comm_of(matrix), whole + j * order, static_cast<int>(order), MPI_SUM);
  }
  check(MatDenseRestoreArrayRead(matrix, &values));
}

/// Without `solved` it is that of a unit variance.
std::string compute_covariance(Address solver, int type, Address clusters, const std::optional<Solved> &solved,
                               Address columns, const py::buffer &whole) {
  const Array<double> values(whole);
  return reason_after(solver, [&](ILS ils) {
    Owner<Mat> matrix;
    const auto [b1, b2, x] = vectors_of(solved.value_or(Solved()));
    check(solved ? ILSComputeRobustCovariance(ils, static_cast<ILSErrorType>(type), at<Vec>(clusters), b1, b2, x,
                                              at<IS>(columns), matrix.out())
                 : ILSComputeCovariance(ils, 1, at<IS>(columns), matrix.out()));
    copy_whole(matrix, values.data);
    return PETSC_SUCCESS;
  });
}

/// -1 if it is not known.
PetscInt compute_rank(Address solver, Address undetermined) {
  PetscInt rank = -1;
  call_petsc_at_length([&] { check(ILSComputeRank(at<ILS>(solver), &rank, at<Vec>(undetermined))); });
  return rank;
}

/// Returns their relative error too.
std::pair<double, std::string> compute_leverages(Address solver, Address leverages) {
  PetscReal error = 0;
  const std::string reason = reason_after(solver, [&](ILS ils) {
    check(ILSComputeLeverages(ils, at<Vec>(leverages)));
    return ILSGetLeverageError(ils, &error);
  });
  return {error, reason};
}

/// Returns the effective number of unknowns and GCV too.
std::pair<std::pair<double, double>, std::string> compute_diagnostics(Address solver, const Solved &solved,
                                                                      Address leverages, Address standardized,
                                                                      Address leave_one_out) {
  PetscReal unknowns = 0;
  PetscReal gcv = 0;
  const std::string reason = reason_after(solver, [&](ILS ils) {
    const auto [b1, b2, x] = vectors_of(solved);
    return ILSComputeDiagnostics(ils, b1, b2, x, at<Vec>(leverages), at<Vec>(standardized), at<Vec>(leave_one_out),
                                 &unknowns, &gcv);
  });
  return {{unknowns, gcv}, reason};
}

double compute_margin(Address solver) {
  PetscReal margin = 0;
  call_petsc_at_length([&] { check(ILSComputeMargin(at<ILS>(solver), &margin)); });
  return margin;
}

void get_multipliers(Address solver, PetscInt column, Address multipliers) {
  call_petsc([&] { check(ILSGetMultipliers(at<ILS>(solver), column, at<Vec>(multipliers))); });
}

}  // namespace

void define_analysis(py::module_ &core) {
  core.def("compute_variance", compute_variance);
  core.def("compute_standard_errors", compute_standard_errors);
  core.def("compute_robust_errors", compute_robust_errors);
  core.def("compute_covariance", compute_covariance);
  core.def("compute_rank", compute_rank);
  core.def("compute_leverages", compute_leverages);
  core.def("compute_diagnostics", compute_diagnostics);
  core.def("compute_margin", compute_margin);
  core.def("get_multipliers", get_multipliers);
}

}  // namespace ibs::python
