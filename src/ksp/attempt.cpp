#include "ksp/attempt.h"

#include <petsc/private/kspimpl.h>

#include <deque>
#include <limits>

#include "ksp/callers_settings.h"
#include "pc/block_column.h"
#include "petsc/text.h"

namespace ibs {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
/// The iterations that a program's P̂ is given, where the solver could build one of its own from entries. Multigrid
/// needs a few dozen, and the set-up of a sparse factor seldom costs more than this many.
constexpr PetscInt kPatience = 200;
/// Beyond this order the solver's dense factors cost too much to be chosen over a matrix of the program's.
constexpr PetscInt kLargestDenseRival = 10000;

/// Gives a variable a value until the end of the scope.
template <class Value>
class Temporarily {
 public:
  Temporarily(Value &variable, Value value) : variable_(variable), before_(std::exchange(variable, std::move(value))) {}
  Temporarily(const Temporarily &) = delete;
  Temporarily &operator=(const Temporarily &) = delete;
  ~Temporarily() { variable_ = std::move(before_); }

 private:
  Value &variable_;
  Value before_;
};

}  // namespace

Workload::Workload(std::vector<LinearSystem> all, Vec minus_side, bool has_guess)
    : systems(std::move(all)), b2(minus_side) {
  if (has_guess)
    for (const LinearSystem &system : systems) guesses.push_back(clone(system.u));
}

std::string KspResult::fault_of_phat() const {
  if (iterations == 0 && status == ILS_NOT_CONVERGED) return message;
  return status == ILS_NOT_CONVERGED ? text("it made too little progress in ", iterations, " iterations")
                                     : text("the solve with it ended as ", ILSStatuses[status]);
}

const KspResult &worst_of(const std::vector<KspResult> &results) {
  return *std::find_if(results.begin(), results.end() - 1, [](const KspResult &result) { return result.reason < 0; });
}

bool poses_nothing_more(const Solver &solver) {
  return solver.settings.ridge == 0 && solver.statement.weights == nullptr && solver.statement.constraints == nullptr;
}

bool solves_all(const KspOperator &op, bool transposed, const std::vector<LinearSystem> &systems, double rtol) {
  return std::all_of(systems.begin(), systems.end(), [&](const LinearSystem &system) {
    return op.residual(transposed, system.f, system.u, like(system.f)) <= rtol * norm(system.f);
  });
}

Attempt::Attempt(KSP ksp, Solver &solver, const KspOperator &op, const Posed &posed, const Offer &offer)
    : ksp_(ksp),
      solver_(solver),
      operator_(op),
      posed_(posed),
      offer_(offer),
      callers_settings_(solver.settings),
      callers_phat_(share(solver.phat())),
      null_space_(op.null_space(posed.is_transposed)) {}

Attempt::~Attempt() {
  solver_.settings = callers_settings_;
  static_cast<void>(boundary([&] { solver_.set_phat(callers_phat_); }));
}

std::vector<KspResult> Attempt::run(const Workload &work) {
  solver_.set_operators(posed_.a1, posed_.a2);
  if (Mat phat = offer_.matrix != nullptr ? offer_.matrix.get() : posed_.s.get()) solver_.set_phat(phat);
  Settings &settings = solver_.settings;
  settings.phat.inverse = offer_.inverse;
  settings.min_norm = settings.min_norm || null_space_ != nullptr;
  settings.fills_singular = settings.fills_singular && offer_.is_empty();
  // Without the verdict, a saddle point or a P̂ that is singular could end with a positive reason.
  settings.check =
      settings.check || (posed_.a2 != nullptr && posed_.form != Form::kBlocks) || offer_.inverse != nullptr;
  const bool has_entries = posed_.s != nullptr || is_aij(posed_.a1) || is_dense(posed_.a1) || is_small(posed_.a1);
  if (!offer_.is_empty() && has_entries) settings.max_iterations = std::min(settings.max_iterations, kPatience);
  settings.max_iterations = std::min(settings.max_iterations, posed_.patience);
  if (offer_.insists && settings.phat.type == ILS_PHAT_AUTO && shape_of(posed_.a1).columns <= kLargestDenseRival)
    settings.phat.type = ILS_PHAT_CHOLESKY;
  b2_ = work.b2;
  try {
    return solve_all(work);
  } catch (const Error &error) {
    // The solver refuses a P̂ that is plainly not positive definite.
    if (error.raised_by_petsc() || (offer_.matrix == nullptr && posed_.s == nullptr)) throw;
    return {
        {KSP_DIVERGED_BREAKDOWN, offer_.is_empty() ? ILS_INACCURATE : ILS_NOT_CONVERGED, 0, 0, error.what(), false}};
  }
}

std::vector<KspResult> Attempt::solve_all(const Workload &work) {
  const std::vector<LinearSystem> &systems = work.systems;
  const bool has_guess = !work.guesses.empty();
  for (std::size_t k = 0; k < systems.size(); ++k)
    has_guess ? copy(work.guesses[k], systems[k].u) : check(VecZeroEntries(systems[k].u));
  // An exact guess stays, so the shortest minimizer would be sought in vain.
  if (has_guess && judges_by_residual() && solves_all(operator_, posed_.is_transposed, systems, solver_.settings.rtol))
    solver_.settings.fills_singular = false;
  std::vector<KspResult> results;
  if (has_monitors(ksp_) || has_callers_test(ksp_)) {
    for (const LinearSystem &system : systems) results.push_back(solve_watched(system, has_guess));
  } else {
    results = solve_together(systems, has_guess, false);
  }
  for (std::size_t k = 0; k < systems.size(); ++k) {
    KspResult &result = results[k];
    if (result.reason > 0 && posed_.form == Form::kBlocks && !operator_.is_exactly_its_blocks())
      correct_for_inexact_blocks(systems[k], result);
    if (result.reason == KSP_DIVERGED_BREAKDOWN && has_guess)
      keep_guess_if_no_worse(systems[k], work.guesses[k], result);
    if (null_space_ != nullptr) remove_null_space(systems[k]);
  }
  return results;
}

std::vector<KspResult> Attempt::solve_together(const std::vector<LinearSystem> &systems, bool has_guess, bool watched) {
  const BlockSystem *blocks = operator_.blocks();
  const Owner<Vec> zero = posed_.is_reduced() ? range_vector(posed_.a1) : Owner<Vec>();
  std::deque<BlockColumn> parts;
  std::vector<Owner<Vec>> consistent;
  std::vector<Column> columns;
  for (auto [f, u] : systems) {
    if (posed_.is_reduced() && null_space_ != nullptr) {
      // The operator is symmetric, so this leaves the part of f that can be fitted.
      f = consistent.emplace_back(clone(f));
      check(MatNullSpaceRemove(null_space_, f));
    }
    columns.push_back(blocks != nullptr     ? parts.emplace_back(*blocks, posed_.is_transposed, f, u).column()
                      : posed_.is_reduced() ? Column{zero, nullptr, u, f}
                                            : Column{f, b2_, u});
  }
  const auto watch = [&](const Snapshot &snapshot) {
    snapshot.copy_iterate(columns[0].x);
    if (blocks != nullptr) parts[0].complete(columns[0].x);
    return report(systems[0], snapshot.iterations);
  };
  solver_.settings.initial_guess = has_guess || callers_settings_.initial_guess;
  solver_.solve(columns, watched ? Observer(watch) : nullptr);

  std::vector<KspResult> results;
  for (std::size_t k = 0; k < systems.size(); ++k) {
    if (blocks != nullptr) parts[k].complete(columns[k].x);
    results.push_back(result_of(solver_.answers()[k], systems[k]));
  }
  return results;
}

KspResult Attempt::solve_watched(const LinearSystem &system, bool has_guess) {
  const Temporarily f(ksp_->vec_rhs, system.f);
  const Temporarily u(ksp_->vec_sol, system.u);
  callers_reason_ = KSP_CONVERGED_ITERATING;
  if (!report(system, 0)) {
    KspResult result = solve_together({system}, has_guess, true)[0];
    if (callers_reason_ == KSP_CONVERGED_ITERATING) return result;
  }
  return {callers_reason_, ILS_NOT_CONVERGED, ksp_->its, ksp_->rnorm, "the convergence test stopped the solve"};
}

bool Attempt::report(const LinearSystem &system, PetscInt iteration) {
  ksp_->its = iteration;
  ksp_->rnorm = residual_norm(system);
  check(KSPLogResidualHistory(ksp_, ksp_->rnorm));
  check(KSPLogErrorHistory(ksp_));
  check(KSPMonitor(ksp_, iteration, ksp_->rnorm));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  const ConvergenceTest test(ksp_);
  if (has_callers_test(ksp_)) check(test.function(ksp_, iteration, ksp_->rnorm, &reason, test.context));
  // A small residual proves no minimizer, so only giving up counts.
  if (reason < 0) callers_reason_ = reason;
  return reason < 0;
}

bool Attempt::judges_by_residual() const {
  return (posed_.a2 == nullptr || posed_.form == Form::kBlocks) && poses_nothing_more(solver_);
}

double Attempt::residual_norm(const LinearSystem &system) const {
  return operator_.residual(posed_.is_transposed, system.f, system.u, like(system.f));
}

KspResult Attempt::result_of(const Answer &answer, const LinearSystem &system) const {
  const Settings &settings = solver_.settings;
  // The first and the last block row hold exactly, and the gradient is the residual of the second.
  const double residual = posed_.form == Form::kBlocks ? answer.gradient_norm : residual_norm(system);
  KspResult result{KSP_CONVERGED_RTOL, answer.status, answer.iterations, residual, answer.message};
  if (settings.atol > 0 && answer.estimate > settings.rtol) result.reason = KSP_CONVERGED_ATOL;
  if (answer.status == ILS_STATIONARY_POINT && posed_.form == Form::kLeastSquares)
    result.reason = KSP_DIVERGED_INDEFINITE_MAT;
  if (answer.status == ILS_NOT_CONVERGED) result.reason = KSP_DIVERGED_ITS;
  if (answer.status == ILS_INACCURATE || answer.status == ILS_SINGULAR) result.reason = KSP_DIVERGED_BREAKDOWN;
  // A shell has no more digits to give than its products. As for any KSP, a small residual then solves the system.
  if (answer.status == ILS_INACCURATE && posed_.form == Form::kSymmetric && !operator_.has_entries() &&
      residual <= settings.rtol * norm(system.f))
    result.reason = KSP_CONVERGED_RTOL;
  result.is_final = result.reason > 0 || answer.status == ILS_STATIONARY_POINT;
  return result;
}

/// Iterative refinement on the caller's K, whose middle block may be a rounded or a slightly shifted A1ᵀA1.
void Attempt::correct_for_inexact_blocks(const LinearSystem &system, KspResult &result) {
  const double size = norm(system.f);
  const Owner<Vec> r = like(system.f);
  double explained = result.residual;  // by the error that the solver has left
  for (double before = HUGE_VAL;; before = result.residual) {
    result.residual = operator_.residual(posed_.is_transposed, system.f, system.u, r);
    if (result.residual <= std::max(2 * explained, solver_.settings.rtol * size)) return;
    if (!(result.residual < before / 2)) break;
    const Owner<Vec> correction = like(system.u);
    const KspResult step = solve_together({{r, correction}}, false, false)[0];
    add(system.u, 1, correction);
    result.iterations += step.iterations;
    explained = step.residual;
  }
  if (result.residual <= std::sqrt(kEpsilon) * size) return;
  result.reason = KSP_DIVERGED_BREAKDOWN;
  result.message = text("the relative residual stays at ", result.residual / size,
                        ", because the middle block of the operator is too far from A1'A1");
}

/// The shortest x is orthogonal to the null space to within its error, and this makes it so to rounding. A space that
/// the operator does not annihilate would spoil x, and is ignored.
void Attempt::remove_null_space(const LinearSystem &system) const {
  const Owner<Vec> projected = clone(system.u);
  check(MatNullSpaceRemove(null_space_, projected));
  const Owner<Vec> before = like(system.f);
  const Owner<Vec> after = like(system.f);
  operator_.residual(posed_.is_transposed, system.f, system.u, before);
  operator_.residual(posed_.is_transposed, system.f, projected, after);
  add(after, -1, before);
  if (norm(after) <= std::max(solver_.settings.rtol, std::sqrt(kEpsilon)) * norm(system.f)) copy(projected, system.u);
}

/// Of many minimizers, LSQR leaves the one that it starts from.
void Attempt::keep_guess_if_no_worse(const LinearSystem &system, Vec guess, KspResult &result) const {
  if (!judges_by_residual()) return;
  constexpr double kRoundingOfNorm = 8 * kEpsilon;
  const double of_guess = residual_norm({system.f, guess});
  const double as_good = std::hypot(result.residual, solver_.settings.rtol * norm(system.f));
  if (of_guess > (1 + kRoundingOfNorm) * as_good) return;
  copy(guess, system.u);
  result.residual = of_guess;
}

}  // namespace ibs
