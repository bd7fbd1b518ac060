#include "cli/trial.h"

#include <dlfcn.h>

#include <optional>

#include "cli/matrix_preconditioner.h"
#include "cli/options.h"
#include "io/parse/words.h"
#include "pc/any_type.h"
#include "petsc/attempt.h"
#include "petsc/replaced_option.h"
#include "solver/outer_method.h"

namespace ibs::cli {
namespace {

/// GMRES updates its residual by a recurrence. Rounding lets the true one be a few times larger; beyond this factor
/// the recurrence has lost track of it.
constexpr double kResidualDrift = 100;

/// What reproduces the paper's tables (docs/method/paper.md).
constexpr const char *kPaperTolerance = "1e-9";

/// Whether the type comes from PETSc's own library, and not from one that the user has loaded.
bool is_type_of_petsc(const std::string &type) {
  PetscErrorCode (*create)(PC) = nullptr;
  check(PetscFunctionListFind(PCList, type.c_str(), &create));
  PetscErrorCode (*create_none)(PC) = nullptr;
  check(PetscFunctionListFind(PCList, PCNONE, &create_none));
  Dl_info own{};
  Dl_info of_petsc{};
  return create != nullptr && dladdr(reinterpret_cast<void *>(create), &own) != 0 &&
         dladdr(reinterpret_cast<void *>(create_none), &of_petsc) != 0 && own.dli_fbase == of_petsc.dli_fbase;
}

}  // namespace

Trial::Trial(Method method, bool from_paper) : method_(std::move(method)) {
  result_.name = method_.name;
  result_.is_swept = method_.alpha.has_value();
  check(KSPCreate(PETSC_COMM_WORLD, ksp_.out()));
  use_paper_outer_method(ksp_);
  check(KSPSetNormType(ksp_, KSP_NORM_UNPRECONDITIONED));  // so that every outer method stops on RES
  const MethodOptions own_options(method_);
  std::optional<ReplacedOption> tolerance;
  if (from_paper && !is_given("-ksp_rtol")) tolerance.emplace("-ksp_rtol", kPaperTolerance);
  read_outer_options(ksp_);

  PetscInt limit = PETSC_MAX_INT;
  check(PetscOptionsGetInt(nullptr, nullptr, "-ils_max_it", &limit, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-ils_max_time", &max_seconds_, nullptr));
  if (max_seconds_ == 0) reject("-ils_max_time must be positive");
  has_own_limit_ = limit >= 0 && limit < iteration_limit(ksp_);
  if (has_own_limit_) set_iteration_limit(ksp_, limit);
}

PetscErrorCode Trial::monitor(KSP ksp, PetscInt iteration, PetscReal residual, void *context) {
  return boundary([&] {
    auto &self = *static_cast<Trial *>(context);
    std::vector<HistoryPoint> &history = self.result_.history;
    if (history.empty() && residual > 0) self.first_residual_ = residual;
    const double seconds = MPI_Wtime() - self.started_;
    // A restart reports its iteration twice.
    if (history.empty() || iteration > history.back().iteration)
      history.push_back({iteration, seconds, residual / self.first_residual_});
    const bool has_limit = self.max_seconds_ > 0 && self.max_seconds_ < PETSC_MAX_REAL;
    if (!has_limit || !on_any_rank(PETSC_COMM_WORLD, seconds > self.max_seconds_)) return;
    self.is_out_of_time_ = true;
    set_iteration_limit(ksp, std::max<PetscInt>(iteration, 1));
  });
}

TrialResult Trial::run(const TrialProblem &problem) {
  result_.problem = problem.name;
  PC pc = preconditioner_of(ksp_);
  const Owner<Vec> u = like(problem.f);
  check(KSPMonitorSet(ksp_, monitor, this, nullptr));
  check(PCIBSSetPHat(pc, problem.phat));
  check_mpi(MPI_Barrier(PETSC_COMM_WORLD));
  started_ = MPI_Wtime();
  const Failure failure = attempt([&] {
    // A type of PETSc's may set up parts of itself from the options only now.
    const MethodOptions own_options(method_);
    method_.name == kMatrixMethod ? precondition_with(pc, problem.m, problem.k) : set_block_operator(pc, problem.k);
    check(PCSetUp(pc));
    // The workspace for thousands of GMRES steps would dwarf a small problem, so the clock stands still for it.
    const double paused = MPI_Wtime();
    check(KSPSetUp(ksp_));
    started_ += MPI_Wtime() - paused;
    check(KSPSolve(ksp_, problem.f, u));
  });
  result_.seconds = MPI_Wtime() - started_;

  if (find_splitting(result_.name) != nullptr) {
    PetscReal alpha = 0;
    check(PCIBSGetInnerIterations(pc, &result_.inner_iterations.emplace(), nullptr));
    check(PCIBSGetAlpha(pc, &alpha));
    if (problem.phat == nullptr && alpha >= 0) result_.alpha = alpha;
  } else if (is_type_of_petsc(result_.name)) {
    result_.inner_iterations = 0;
  }
  if (failure.code == PETSC_SUCCESS) {
    measure(problem.k, problem.f, u, problem.reference);
    explain(norm(problem.f));
  } else {
    result_.iterations = result_.history.empty() ? 0 : result_.history.back().iteration;
    result_.message =
        failure.code == PETSC_ERR_MEM ? "out of memory" : text("failed: ", io::trimmed(io::printable(failure.message)));
  }
  ksp_.reset();  // the next method needs the memory
  return std::move(result_);
}

void Trial::measure(Mat k, Vec f, Vec u, Vec reference) {
  check(KSPGetIterationNumber(ksp_, &result_.iterations));
  if (!std::isfinite(norm(u))) return;
  result_.residual = relative_residual(k, f, u);
  if (reference == nullptr) return;
  const Owner<Vec> error = like(reference);
  check(MatILSGetSolution(k, u, error));
  add(error, -1, reference);
  if (norm(reference) > 0 || norm(error) == 0) result_.error = norm(error) > 0 ? norm(error) / norm(reference) : 0;
}

void Trial::explain(double f_norm) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscReal rtol = 0;
  PetscReal atol = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetTolerances(ksp_, &rtol, &atol, nullptr, nullptr));
  if (reason > 0) {
    result_.converged =
        std::isfinite(result_.residual) && result_.residual * f_norm <= kResidualDrift * std::max(rtol * f_norm, atol);
    if (!result_.converged) result_.message = "stopped at a residual far below the true one";
  } else if (reason == KSP_DIVERGED_ITS) {
    result_.message = is_out_of_time_  ? "out of time (-ils_max_time)"
                      : has_own_limit_ ? "out of iterations (-ils_max_it)"
                                       : "out of iterations (-ksp_max_it)";
  } else {
    result_.message = text("failed: ", KSPConvergedReasons[reason]);
  }
}

}  // namespace ibs::cli
