// What the tests of KSP's conventions share.
#pragma once

#include "petsc/ksp.h"
#include "solver_ksp/helpers.h"

namespace ibs::test {

inline std::string view_of(KSP ksp) {
  return printed_by([&](const std::string &path) {
    Owner<PetscViewer> viewer;
    check(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path.c_str(), viewer.out()));
    check(KSPView(ksp, viewer));
  });
}

inline KSPConvergedReason reason_of(KSP ksp) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  return reason;
}

inline Owner<Mat> gram_matrix_of(Mat a) {
  Owner<Mat> gram;
  check(MatTransposeMatMult(a, a, MAT_INITIAL_MATRIX, PETSC_DEFAULT, gram.out()));
  check(MatProductClear(gram));
  return gram;
}

inline Owner<KSP> create_ksp(Mat a, Mat p, const std::string &options) {
  const ScopedOptions scoped(options);
  Owner<KSP> ksp;
  check(IBSInitializePackage());
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  check(KSPSetOperators(ksp, a, p));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

/// The shortest minimizer of ‖b − A x‖, by LAPACK's SVD. The singular values are near 1 or near 0.
inline Vector pseudoinverse_times(const Dense &a, const Vector &b) {
  const Svd parts = svd(transpose(a) * a);
  Vector along = parts.vt * (transpose(a) * b);
  for (std::size_t k = 0; k < along.size(); ++k)
    along[k] = parts.values[k] > 1e-12 * parts.values[0] ? along[k] / parts.values[k] : 0;
  return transpose(parts.vt) * along;
}

}  // namespace ibs::test
