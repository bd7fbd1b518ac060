// Products with random vectors, which tell what an operator is.
#pragma once

#include "kernels/hash.h"
#include "petsc/algebra.h"
#include "petsc/transposed_product.h"

namespace ibs {

/// The same on any number of ranks.
inline Owner<Vec> random_vector_for(Mat a, int seed) {
  Owner<Vec> v = domain_vector(a);
  const PetscInt first = first_index_of(v);
  const WriteEntries entries(v);
  for (PetscInt j = 0; j < entries.size(); ++j) entries[j] = kernels::random_entry(seed, first + j);
  return v;
}

inline Owner<Vec> image_of(Mat a, Vec v) {
  Owner<Vec> image = range_vector(a);
  check(MatMult(a, v, image));
  return image;
}

inline Owner<Vec> transposed_image_of(Mat a, Vec v) {
  Owner<Vec> image = domain_vector(a);
  multiply_transposed(a, v, image);
  return image;
}

}  // namespace ibs
