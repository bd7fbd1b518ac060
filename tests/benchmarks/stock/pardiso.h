// MKL's PARDISO, in one process with as many threads as MKL_NUM_THREADS says.
#pragma once

#include <functional>

#include "benchmarks/problems/problem.h"

namespace ibs::bench {

/// Whether MKL was found when the benchmark was built.
bool has_pardiso();

enum class PardisoOrdering { kMinimumDegree, kMetis };

/// Forms S with MKL's sparse SYRK, factors it, solves, and refines with the gradient until `is_enough` says so of x.
void solve_by_pardiso(const Instance &problem, PardisoOrdering ordering, Vec x, const std::function<bool()> &is_enough);

/// Loads MKL, which is no part of a solve. Throws Impossible without it.
void load_pardiso();

}  // namespace ibs::bench
