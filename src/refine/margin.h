// The margin 1 − λmax(P⁻¹A2ᵀA2), from products with P. All of it is collective.
#pragma once

#include <functional>

#include "krylov/lobpcg.h"
#include "refine/refinement.h"

namespace ibs {

/// Rows that cancel in S count on both sides of the pencil. Empty if there are none.
std::optional<Problem> with_twins_restored(const Problem &problem);

struct Pencil {
  std::function<PencilVector(Reals)> with_products;
  std::function<void(Reals &)> precondition;
  /// Told now and then of the value so far and of its late gain. May be empty.
  std::function<void(double, double)> note_progress = {};
};

/// NaN if the iteration did not settle.
double largest_eigenvalue(MPI_Comm comm, const Pencil &pencil, Reals start, double rtol);

/// For a problem without stiff rows. Uses the P̂ that a verdict has left in `refinement`.
double margin_by_products(Refinement &refinement, double rtol);

}  // namespace ibs
