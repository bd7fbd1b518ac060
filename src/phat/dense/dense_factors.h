// P̂ as a dense triangle, for problems with few columns. Both functions are collective.
#pragma once

#include "phat/facts.h"
#include "phat/recipe.h"
#include "system/reduced.h"

namespace ibs {

/// In a nanosecond, with AVX2 (`make bench BENCH=workloads`, densefit).
constexpr double kBlas3FlopsPerUnit = 35;

/// Up to three n × n matrices on every rank.
inline double dense_memory(const Facts &f) { return 3 * sizeof(double) * f.n * f.n; }
inline Cost dense_solve_cost(const Facts &f) {
  constexpr Cost kPerEntry = 0.6;  // of the triangle, which is read twice
  return kPerEntry * f.n * f.n;
}

/// The weight that A2 gets in place of `a2_weight`: none if it gives only products.
inline double dense_weight(const Reduced &s, double a2_weight) { return have_entries(s.minus_rows()) ? a2_weight : 0; }

/// Cholesky of the Gram matrix, which SYRK forms in single precision if asked to.
Factored dense_cholesky(const Reduced &s, const Recipes &recipes, bool single);

/// Householder QR, which never squares the condition number. A negative weight of A2 is brought in afterwards, through
/// the Cholesky factor of I − R⁻ᵀA2ᵀA2 R⁻¹ (Chandrasekaran, Gu and Sayed), and is left out if that breaks down.
Factored dense_qr(const Reduced &s, double a2_weight);

}  // namespace ibs
