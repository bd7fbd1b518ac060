// P̂ as a dense triangle, for problems with few columns. Both functions are collective.
#pragma once

#include "phat/factored.h"
#include "system/reduced.h"

namespace ibs {

/// Cholesky of the Gram matrix, which SYRK forms in single precision if asked to.
Factored dense_cholesky(const Reduced &s, const Recipes &recipes, bool single);

/// Householder QR, which never squares the condition number. A negative weight of A2 is brought in afterwards, through
/// the Cholesky factor of I − R⁻ᵀA2ᵀA2 R⁻¹ (Chandrasekaran, Gu and Sayed), and is left out if that breaks down.
Factored dense_qr(const Reduced &s, double a2_weight);

}  // namespace ibs
