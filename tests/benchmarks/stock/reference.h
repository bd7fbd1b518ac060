// Answers computed by stock PETSc alone, and kept on disk between runs (-cache FOLDER).
#pragma once

#include <functional>
#include <string>

#include "benchmarks/problems/problem.h"

namespace ibs::bench {

/// The solution, refined with the gradient until a correction is a hundredth of the accuracy that is asked of others.
Owner<Vec> reference_solution(const Problem &problem, const std::string &setup);

/// λmax(P⁻¹A2ᵀA2), by the power method.
double largest_quotient(const Problem &problem, const std::string &setup);

/// Fills `v` by `compute`, unless a run with the same `purpose` and the same numbers in `problem` has done so before.
void load_or_compute(const std::string &purpose, const Problem &problem, Vec v, const std::function<void()> &compute);

/// ‖x − reference‖ / ‖reference‖
double relative_error(Vec x, Vec reference);

}  // namespace ibs::bench
