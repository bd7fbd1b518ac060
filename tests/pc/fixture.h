// A small problem in dense form, the same problem distributed, and a KSP on it.
#pragma once

#include <ibs/pc.h>
#include <ibs/system.h>

#include <functional>
#include <string>

#include "support/distributed.h"
#include "system/block_system.h"

namespace ibs::test {

/// Options for an inner solve that is exact to rounding.
inline const std::string kExactInner = " -ibs_ksp_type preonly -ibs_pc_type cholesky ";

struct Problem {
  Dense a1;
  Dense a2;
  Vector b1;
  Vector b2;

  [[nodiscard]] Dense gram(double alpha = 0) const;
  [[nodiscard]] Dense s() const { return gram() - transpose(a2) * a2; }
  /// The solution of S x = c, by LAPACK.
  [[nodiscard]] Vector solution() const;
  [[nodiscard]] Dense k() const;
  /// M of the named splitting, written out from the paper's definitions.
  [[nodiscard]] Dense m(const std::string &variant, const Dense &phat) const;
};

/// The singular values of A1 are in [1, 2] and ‖A2‖₂ = 0.8, so there is a minimizer.
Problem make_problem(int p = 13, int n = 7, int q = 4, unsigned seed = 1);

double largest_column_sum(const Dense &a);

struct System {
  explicit System(const Problem &problem, Storage storage = Storage::kSparse, MPI_Comm comm = PETSC_COMM_WORLD);

  /// A vector of K with the entries `whole`, which are in the order δ1, x, δ2.
  [[nodiscard]] Owner<Vec> scatter(const Vector &whole) const;
  [[nodiscard]] Vector collect(Vec v) const;
  [[nodiscard]] Vector x() const;
  /// Forms f again from the current matrices.
  void form_rhs() const;

  Owner<Mat> a1;
  Owner<Mat> a2;
  Owner<Mat> k;
  Owner<Vec> b1;
  Owner<Vec> b2;
  Owner<Vec> f;
  Owner<Vec> u;
};

/// FGMRES with ibs4 to 1e-11 unless the current options say otherwise. `k` may be null.
Owner<KSP> make_ksp(Mat k, const char *prefix = nullptr, MPI_Comm comm = PETSC_COMM_WORLD);
PC pc_of(KSP ksp);
KSP inner_of(KSP ksp);
/// The type that an inner PC of type `asked` has after its set-up, on these ranks and with this PETSc's packages.
std::string type_after_set_up(const std::string &asked);
PetscReal alpha_of(KSP ksp);
PetscInt iterations_of(KSP ksp);
KSPConvergedReason solve_with(KSP ksp, const System &system);
/// Solves, and gives the relative error in x; infinite if the KSP did not converge.
double error_after_solve(KSP ksp, const System &system, const Problem &problem);
/// How far the PC is from the inverse of `m`, on a random vector.
double distance_from_inverse(PC pc, const System &system, const Dense &m);

/// What `print` writes to the viewer that it is given, on all ranks.
std::string viewed(const std::function<PetscErrorCode(PetscViewer)> &print);
/// What `action` writes to `*stream`, which is &PETSC_STDOUT or &PETSC_STDERR, on all ranks.
std::string printed(FILE **stream, const std::function<void()> &action);

}  // namespace ibs::test
