#include "spectrum/compute.h"

#include <ibs/system.h>
#include <slepceps.h>

#include "petsc/text.h"
#include "spectrum/extremes.h"
#include "spectrum/iteration.h"
#include "spectrum/operations.h"
#include "spectrum/whole.h"

namespace ibs::spectrum {
namespace {

/// 4 GB, and several such matrices are needed at once.
constexpr double kEntriesBeyondReach = 1 << 29;

PetscErrorCode finalize_slepc() {
  PetscBool running = PETSC_FALSE;
  PetscCall(SlepcInitialized(&running));
  return running == PETSC_TRUE ? SlepcFinalize() : PETSC_SUCCESS;
}

void initialize_slepc() {
  PetscBool running = PETSC_FALSE;
  check(SlepcInitialized(&running));
  if (running == PETSC_TRUE) return;
  check(SlepcInitializeNoArguments());
  check(PetscRegisterFinalize(finalize_slepc));
}

Owner<Mat> without_rows(Mat model) {
  Owner<Mat> a;
  check(MatCreateAIJ(comm_of(model), 0, local_shape_of(model).columns, 0, shape_of(model).columns, 0, nullptr, 0,
                     nullptr, a.out()));
  check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return a;
}

Owner<Mat> identity_beside(Mat model) {
  const Owner<Vec> ones = domain_vector(model);
  check(VecSet(ones, 1));
  return diagonal_matrix(ones);
}

/// A random product shows an entry that is not finite, or whose square is not.
void require_finite(Mat a, const char *name, bool squared) {
  const Owner<Vec> x = domain_vector(a);
  RandomEntries(comm_of(a)).fill(x);
  if (!std::isfinite(norm(squared ? gram_product(a, x) : product(a, x), NORM_1)))
    fail(comm_of(a), PETSC_ERR_FP,
         text(name, " has an entry that is not finite", squared ? ", or so large that its square overflows" : ""));
}

void require_fitting_phat(const Settings &settings) {
  const Shape shape = shape_of(settings.phat);
  const PetscInt n = shape_of(settings.a1).columns;
  if (shape.rows != n || shape.columns != n)
    fail(settings.comm, PETSC_ERR_ARG_SIZ,
         text("P^ is ", shape.rows, " x ", shape.columns, " but A1 has ", n, " columns"));
  const Shape local = local_shape_of(settings.phat);
  const PetscInt own = local_shape_of(settings.a1).columns;
  if (on_any_rank(settings.comm, local.rows != own || local.columns != own))
    fail(settings.comm, PETSC_ERR_ARG_SIZ, "The rows and columns of P^ must be distributed like the columns of A1");
  require_finite(settings.phat, "P^", false);
}

bool asks_for_krylov(const Problem &problem) {
  std::array<char, 64> type{};
  if (!problem.has_option("-eps_type")) return false;
  check(PetscOptionsGetString(nullptr, problem.prefix.c_str(), "-eps_type", type.data(), type.size(), nullptr));
  return std::string(type.data()) != EPSLAPACK;
}

bool wants_whole(const Problem &problem, IBSSpectrumMode mode) {
  if (mode == IBS_SPECTRUM_EXTREMES) return false;
  if (mode == IBS_SPECTRUM_AUTO && !problem.has_option("-eps_type")) return is_small(problem);
  if (mode == IBS_SPECTRUM_AUTO && asks_for_krylov(problem)) return false;
  if (static_cast<double>(problem.order()) * static_cast<double>(problem.n) > kEntriesBeyondReach)
    fail(problem.comm, PETSC_ERR_ARG_OUTOFRANGE,
         text("The whole spectrum needs dense matrices of at least ", problem.order(), " x ", problem.n,
              ", which is too large: use -spectrum_mode extremes"));
  return true;
}

Result result_of(const Problem &problem, Evidence evidence) {
  Result result;
  result.name = problem.splitting.name;
  result.alpha = problem.phat == nullptr ? problem.alpha : kUnknown;
  result.p = problem.p;
  result.n = problem.n;
  result.q = problem.q;
  result.whole = evidence.whole;
  result.measured = evidence.measured;
  result.verdicts = judge(problem, evidence);
  std::stable_sort(evidence.eigenvalues.begin(), evidence.eigenvalues.end(),
                   [](std::complex<double> a, std::complex<double> b) { return a.real() > b.real(); });
  for (const std::complex<double> &lambda : evidence.eigenvalues) {
    result.real.push_back(1 - lambda.real());
    result.imaginary.push_back(0 - lambda.imag());
  }
  return result;
}

}  // namespace

Result compute(const Settings &settings) {
  if (settings.a1 == nullptr)
    fail(settings.comm, PETSC_ERR_ORDER, "Call IBSSpectrumSetOperators() before IBSSpectrumCompute()");
  initialize_slepc();
  Owner<Mat> k;
  check(MatCreateILS(settings.a1, settings.a2, k.out()));
  if (shape_of(settings.a1).rows == 0 || shape_of(settings.a1).columns == 0)
    fail(settings.comm, PETSC_ERR_ARG_SIZ, "A1 is empty, so there is no spectrum to check");
  const Owner<Mat> a2 = shape_of(settings.a2).rows > 0 ? share(settings.a2.get()) : without_rows(settings.a1);
  require_finite(settings.a1, "A1", true);
  require_finite(a2, "A2", true);
  if (settings.phat != nullptr) require_fitting_phat(settings);

  Problem problem;
  problem.comm = comm_of(k);
  problem.a1 = settings.a1;
  problem.a2 = a2;
  problem.splitting = settings.splitting;
  problem.p = shape_of(settings.a1).rows;
  problem.n = shape_of(settings.a1).columns;
  problem.q = shape_of(a2).rows;
  problem.prefix = settings.prefix;
  problem.reads_options = settings.reads_options;
  const Owner<Mat> phat = problem.preconditioned() ? with_entries(settings.phat) : identity_beside(settings.a1);
  problem.phat = phat;
  if (phat == nullptr) problem.alpha = settings.alpha ? *settings.alpha : default_alpha(problem, k);

  const auto gather = wants_whole(problem, settings.mode) ? gather_whole : gather_extremes;
  return result_of(problem, gather(problem, k, settings.pc));
}

}  // namespace ibs::spectrum
