// The public functions for the leverages, and for what follows from them.
#include "fit/leverages.h"
#include "petsc/floating_point.h"
#include "solver/solver.h"
#include "system/arguments.h"
#include "system/row_sums.h"

using namespace ibs;

PetscErrorCode ILSComputeLeverages(ILS ils, Vec leverages) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    solver.require_arguments({});
    require_match(entries_of(leverages, "leverages"), rows_of(solver.a1(), "A1"));
    Reals values(local_shape_of(solver.a1()).rows, NAN);
    solver.leverage_error = NAN;
    solver.with_inverse({}, [&](const Inverse &inverse, Task *) {
      const Leverages found = leverages_of(inverse);
      values = inverse.prepared().layout().rows_to_caller(kA1, found.values);
      solver.leverage_error = found.relative_error;
    });
    std::copy(values.begin(), values.end(), WriteEntries(leverages).begin());
  });
}

PetscErrorCode ILSGetLeverageError(ILS ils, PetscReal *relative_error) {
  return boundary([&] {
    require_pointer(relative_error, "relative_error");
    *relative_error = Solver::of(ils).leverage_error;
  });
}

PetscErrorCode ILSComputeDiagnostics(ILS ils, Vec b1, Vec b2, Vec x, Vec leverages, Vec standardized, Vec leave_one_out,
                                     PetscReal *unknowns, PetscReal *gcv) {
  return boundary([&] {
    Solver &solver = Solver::of(ils);
    solver.require_arguments({{b1, b2, x}});
    const Extent rows = rows_of(solver.a1(), "A1");
    require_match(entries_of(leverages, "leverages"), rows);
    if (standardized != nullptr) require_match(entries_of(standardized, "standardized"), rows);
    if (leave_one_out != nullptr) require_match(entries_of(leave_one_out, "leave_one_out"), rows);
    const WithoutTraps untrapped;

    // The rounding of x would spoil small residuals, and 1/(1 − h) magnifies that.
    Reals residuals(rows.local, NAN);
    Reals weights(rows.local, NAN);
    solver.with_inverse(Column{b1, b2, x}, [&](const Inverse &inverse, Task *task) {
      const Prepared &prepared = inverse.prepared();
      const Term &a1 = *prepared.problem().terms[kA1];
      inverse.refine(*task);
      Reals working = residuals_of(a1.matrix, task->b.b[kA1], task->x);
      for (double &residual : working) residual /= task->b_scale;
      residuals = prepared.layout().rows_to_caller(kA1, working);
      for (std::size_t i = 0; i < working.size(); ++i) working[i] = a1.weight(static_cast<PetscInt>(i));
      weights = prepared.layout().rows_to_caller(kA1, working);
    });

    const Reals h = [entries = ReadEntries(leverages)] { return Reals(entries.begin(), entries.end()); }();
    std::array<double, 3> sums{};  // m, Σ h and Σ w r²
    for (std::size_t i = 0; i < h.size(); ++i)
      if (weights[i] != 0) sums = {sums[0] + 1, sums[1] + h[i], sums[2] + weights[i] * residuals[i] * residuals[i]};
    reduce_in_place(solver.comm(), sums.data(), sums.size(), MPI_SUM);
    const double freedom = sums[0] - sums[1] > kLeastRestOfLeverage * sums[0] ? sums[0] - sums[1] : NAN;
    const double variance = sums[2] / freedom;
    if (unknowns != nullptr) *unknowns = sums[1];
    if (gcv != nullptr) *gcv = sums[0] * variance / freedom;

    const auto fill = [&](Vec v, const auto &entry) {
      if (v == nullptr) return;
      const WriteEntries entries(v);
      for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = 1 - h[i] < kLeastRestOfLeverage ? NAN : entry(i);
    };
    fill(standardized, [&](PetscInt i) { return std::sqrt(weights[i] / (variance * (1 - h[i]))) * residuals[i]; });
    fill(leave_one_out, [&](PetscInt i) { return residuals[i] / (1 - h[i]); });
  });
}
