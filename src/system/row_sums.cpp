#include "system/row_sums.h"

namespace ibs {

Reals residuals_of(Mat a, const double *b, const DoubleDoubles &x) {
  DoubleDoubles sums(local_shape_of(a).rows);
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = {b != nullptr ? b[i] : 0, 0};
  if (is_aij(a) || is_dense(a)) {
    const DoubleDoubles at_columns = at_local_columns(a, x.data());
    for_each_entry(a, [&](PetscInt i, PetscInt j, double value) {
      kernels::add_product(sums[i].high, sums[i].low, -value, at_columns[j].high, at_columns[j].low);
    });
  } else {
    const Owner<Vec> in = domain_vector(a);
    const Owner<Vec> out = range_vector(a);
    std::transform(x.begin(), x.end(), WriteEntries(in).begin(), rounded);
    check(MatMult(a, in, out));
    const ReadEntries image(out);
    for (PetscInt i = 0; i < image.size(); ++i) sums[i].high -= image[i];
  }
  Reals residuals(sums.size());
  std::transform(sums.begin(), sums.end(), residuals.begin(), rounded);
  return residuals;
}

}  // namespace ibs
