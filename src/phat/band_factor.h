// P̂ for chains and splines: each rank's diagonal block as a band, summed straight from the rows.
#pragma once

#include "phat/factored.h"
#include "system/reduced.h"

namespace ibs {

/// No row that is used may span more than `reach` columns past its first. A2's rows are used if `with_a2_rows`, and
/// otherwise only its diagonal. On one rank the factor is complete. Collective.
Factored band_cholesky(const Reduced &s, PetscInt reach, bool with_a2_rows, const Recipes &recipes);

}  // namespace ibs
