#include "spectrum/compute.h"

#include <ibs/pc.h>
#include <ibs/system.h>
#include <slepceps.h>

#include "petsc/text.h"
#include "petsc/transposed_product.h"
#include "spectrum/extremes.h"
#include "spectrum/iteration.h"
#include "spectrum/operations.h"
#include "spectrum/whole.h"

namespace ibs::spectrum {
namespace {

/// 4 GB, and several such matrices are needed at once.
constexpr double kEntriesBeyondReach = 1 << 29;

PetscErrorCode finalize_slepc() {
  return boundary([] {
    PetscBool running = PETSC_FALSE;
    check(SlepcInitialized(&running));
    if (running == PETSC_TRUE) check(SlepcFinalize());
  });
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

/// What stands in for P̂ where there is no theory: the identity for K itself, and otherwise the diagonal of P.
Owner<Mat> units_of_x(const SplitSystem &problem, Mat k) {
  const Owner<Vec> diagonal = domain_vector(problem.a1);
  Mat p = nullptr;
  check(MatNestGetSubMat(k, kX, kX, &p));
  if (problem.is_foreign()) check(MatGetDiagonal(p, diagonal));
  for (PetscScalar &value : WriteEntries(diagonal)) value = value > 0 ? value : 1;
  return diagonal_matrix(diagonal);
}

/// Takes α from the user's PC, or returns its P̂ if that is not αI + P.
Owner<Mat> follow_own_phat(SplitSystem &problem, Mat k) {
  constexpr double kSameProduct = 1e-12;  // two ways of rounding P x
  KSP inner = nullptr;
  Mat phat = nullptr;
  check(PCApply(problem.own, range_vector(k), domain_vector(k)));  // an automatic P̂ is chosen only then
  check(PCIBSGetAlpha(problem.own, &problem.alpha));
  if (problem.alpha > 0) return {};
  check(PCIBSGetInnerKSP(problem.own, &inner));
  check(KSPGetOperators(inner, &phat, nullptr));
  const Owner<Vec> x = domain_vector(phat);
  RandomEntries(problem.comm).fill(x);
  const Owner<Vec> gap = gram_product(problem.a1, x);
  const double size = norm(gap);
  add(gap, -1, product(phat, x));
  return norm(gap) <= kSameProduct * size ? Owner<Mat>() : with_entries(phat);
}

/// The entries that the rows of a sparse `a` give AᵀA, at most.
double entries_of_gram(Mat a) {
  PetscInt first = 0;
  PetscInt end = 0;
  double entries = 0;
  check(MatGetOwnershipRange(a, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    PetscInt count = 0;
    check(MatGetRow(a, i, &count, nullptr, nullptr));
    entries += static_cast<double>(count) * static_cast<double>(count);
    check(MatRestoreRow(a, i, &count, nullptr, nullptr));
  }
  const auto n = static_cast<double>(shape_of(a).columns);
  return std::min(reduce(comm_of(a), entries, MPI_SUM), n * n);
}

Owner<Mat> assemble_s(const SplitSystem &problem) {
  const auto gram_of = [&](Mat a, const char *name) {
    const Owner<Mat> rows = as_aij(a);
    if (entries_of_gram(rows) > kEntriesBeyondReach)
      fail(problem.comm, PETSC_ERR_ARG_OUTOFRANGE,
           text("The check of P^ = S needs the entries of S, and the long rows of ", name, " make them too many"));
    Owner<Mat> gram;
    check(MatTransposeMatMult(rows, rows, MAT_INITIAL_MATRIX, PETSC_DEFAULT, gram.out()));
    check(MatProductClear(gram));
    return gram;
  };
  Owner<Mat> s = gram_of(problem.a1, "A1");
  if (problem.q > 0) check(MatAXPY(s, -1, gram_of(problem.a2, "A2"), DIFFERENT_NONZERO_PATTERN));
  return s;
}

/// Sets α in `problem`, or returns the matrix that takes the place of αI + P.
Owner<Mat> define_phat(const SpectrumRequest &request, Mat k, SplitSystem &problem) {
  if (!problem.has_theory()) return units_of_x(problem, k);
  if (request.phat != nullptr) return with_entries(request.phat);
  if (problem.follows_own_pc && !request.alpha) return follow_own_phat(problem, k);
  problem.phat_is_s = request.automatic && problem.splitting.keeps_a2;
  if (request.automatic) return problem.phat_is_s ? assemble_s(problem) : Owner<Mat>();
  problem.alpha = request.alpha ? *request.alpha : default_alpha(problem, k);
  return {};
}

/// PETSc's own transposed product with a SELL matrix is wrong.
Owner<Mat> with_right_products(Mat a) { return is_sell(a) ? as_aij(a) : share(a); }

/// A random product shows an entry that is not finite, or whose square is not.
void require_finite(Mat a, const char *name, bool squared) {
  const Owner<Vec> x = domain_vector(a);
  RandomEntries(comm_of(a)).fill(x);
  if (!std::isfinite(norm(squared ? gram_product(a, x) : product(a, x), NORM_1)))
    fail(comm_of(a), PETSC_ERR_FP,
         text(name, " has an entry that is not finite", squared ? ", or so large that its square overflows" : ""));
}

void require_fitting_phat(const SpectrumRequest &request) {
  const Shape shape = shape_of(request.phat);
  const PetscInt n = shape_of(request.a1).columns;
  if (shape.rows != n || shape.columns != n)
    fail(request.comm, PETSC_ERR_ARG_SIZ,
         text("P^ is ", shape.rows, " x ", shape.columns, " but A1 has ", n, " columns"));
  const Shape local = local_shape_of(request.phat);
  const PetscInt own = local_shape_of(request.a1).columns;
  if (on_any_rank(request.comm, local.rows != own || local.columns != own))
    fail(request.comm, PETSC_ERR_ARG_SIZ, "The rows and columns of P^ must be distributed like the columns of A1");
  require_finite(request.phat, "P^", false);
}

bool asks_for_krylov(const SplitSystem &problem) {
  std::array<char, 64> type{};
  if (!problem.has_option("-eps_type")) return false;
  check(PetscOptionsGetString(nullptr, problem.prefix.c_str(), "-eps_type", type.data(), type.size(), nullptr));
  return std::string(type.data()) != EPSLAPACK;
}

bool wants_whole(const SplitSystem &problem, IBSSpectrumMode mode) {
  if (mode == IBS_SPECTRUM_EXTREMES) return false;
  if (mode == IBS_SPECTRUM_AUTO && !problem.has_option("-eps_type")) return is_small(problem);
  if (mode == IBS_SPECTRUM_AUTO && asks_for_krylov(problem)) return false;
  const PetscInt directions = problem.is_foreign() ? problem.order() : problem.n;
  if (static_cast<double>(problem.order()) * static_cast<double>(directions) > kEntriesBeyondReach)
    fail(problem.comm, PETSC_ERR_ARG_OUTOFRANGE,
         text("The whole spectrum needs dense matrices of at least ", problem.order(), " x ", directions,
              ", which is too large: use -spectrum_mode extremes"));
  return true;
}

Result result_of(const SplitSystem &problem, Evidence evidence) {
  Result result;
  const char *shell_name = nullptr;
  if (problem.type == PCSHELL && problem.own != nullptr) check(PCShellGetName(problem.own, &shell_name));
  result.name = shell_name != nullptr ? shell_name : problem.type;
  result.alpha = problem.phat == nullptr ? problem.alpha : kUnknown;
  result.phat_is_s = problem.phat_is_s;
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

PCType type_under_test(const SpectrumRequest &request) {
  if (!request.type.empty()) return request.type.c_str();
  if (request.pc == nullptr) return PCIBS4;
  PCType type = nullptr;
  check(PCGetType(request.pc, &type));
  return type != nullptr ? type : PCSHELL;
}

Result compute(const SpectrumRequest &request) {
  if (request.a1 == nullptr)
    fail(request.comm, PETSC_ERR_ORDER, "Call IBSSpectrumSetOperators() before IBSSpectrumCompute()");
  initialize_slepc();
  Owner<Mat> k;
  check(MatCreateILS(request.a1, request.a2, k.out()));
  if (shape_of(request.a1).rows == 0 || shape_of(request.a1).columns == 0)
    fail(request.comm, PETSC_ERR_ARG_SIZ, "A1 is empty, so there is no spectrum to check");
  const Owner<Mat> a2 = shape_of(request.a2).rows > 0 ? with_right_products(request.a2) : without_rows(request.a1);
  const Owner<Mat> a1 = with_right_products(request.a1);
  require_finite(a1, "A1", true);
  require_finite(a2, "A2", true);
  if (request.phat != nullptr) require_fitting_phat(request);

  SplitSystem problem;
  problem.comm = comm_of(k);
  problem.a1 = a1;
  problem.a2 = a2;
  problem.type = type_under_test(request);
  if (problem.has_theory()) problem.splitting = *find_model(problem.type);
  problem.own = request.pc;
  problem.follows_own_pc = request.pc != nullptr && request.type.empty() && problem.has_theory();
  problem.p = shape_of(request.a1).rows;
  problem.n = shape_of(request.a1).columns;
  problem.q = shape_of(a2).rows;
  problem.prefix = request.prefix;
  problem.reads_options = request.reads_options;
  const Owner<Mat> phat = define_phat(request, k, problem);
  problem.phat = phat;

  try {
    return result_of(problem,
                     wants_whole(problem, request.mode) ? gather_whole(problem, k) : gather_extremes(problem, k));
  } catch (const MissingPackage &) {
    Evidence nothing;
    nothing.measured.lacks_package = true;
    return result_of(problem, nothing);
  }
}

}  // namespace ibs::spectrum
