#include "pc/inner_solver.h"

#include <array>
#include <cmath>
#include <utility>

#include "pc/inner_pc.h"
#include "pc/inner_settings.h"
#include "pc/one_norm.h"
#include "petsc/ksp.h"
#include "petsc/log.h"
#include "petsc/text.h"
#include "system/arguments.h"
#include "system/gram.h"

namespace ibs {
namespace {

std::string type_of(PC pc) {
  PCType type = nullptr;
  check(PCGetType(pc, &type));
  return type != nullptr ? type : "";
}

std::string prefix_of(PC pc) {
  const char *prefix = nullptr;
  check(PCGetOptionsPrefix(pc, &prefix));
  return prefix != nullptr ? prefix : "";
}

PetscOptions options_of(PC pc) {
  PetscOptions options = nullptr;
  check(PetscObjectGetOptions(as_object(pc), &options));
  return options;
}

bool has_operators(PC pc) {
  PetscBool set = PETSC_FALSE;
  check(PCGetOperatorsSet(pc, nullptr, &set));
  return set == PETSC_TRUE;
}

PetscReal shift_for(Mat a1, const PHatChoice &choice) {
  if (choice.matrix != nullptr || choice.automatic) return 0;
  if (choice.alpha != kDefaultShift) return choice.alpha;
  const PetscReal size = one_norm(a1);
  return size * size;
}

Owner<Mat> shifted_gram(Mat a1, PetscReal alpha, bool with_entries) {
  if (!with_entries) return create_gram(a1, alpha);
  const Timed timed("PCIBSAssemble");
  Owner<Mat> gram = assemble_gram(a1, alpha);
  check(MatSetOption(gram, MAT_SPD, PETSC_TRUE));  // spares the factorizations their pivoting
  return gram;
}

/// The matrices whose change outdates P̂.
std::array<Revision, 2> sources_of(const BlockSystem &system, const PHatChoice &choice) {
  if (choice.matrix != nullptr) return {revision_of(choice.matrix)};
  return {revision_of(system.a1), revision_of(choice.automatic && choice.allows_s ? system.a2.get() : nullptr)};
}

}  // namespace

KSP InnerSolver::ksp() {
  const bool is_new = ksp_ == nullptr;
  if (is_new) {
    check(KSPCreate(comm_of(parent_), ksp_.out()));
    check(PetscObjectIncrementTabLevel(as_object(ksp_), as_object(parent_), 1));
    check(PetscObjectSetOptions(as_object(ksp_), options_of(parent_)));
    check(nest_below(parent_, ksp_));
    check(KSPSetType(ksp_, KSPCG));
    // CG's residual may grow by √κ on its way down, which is no divergence; and no right-hand side is too small.
    check(KSPSetTolerances(ksp_, kPaperTolerance, 0, kNoDivergence, kPaperIterations));
    check(PCSetType(preconditioner_of(ksp_), PCNONE));
  }
  if (is_new || prefix_of(parent_) != parent_prefix_) {
    parent_prefix_ = prefix_of(parent_);
    check(KSPSetOptionsPrefix(ksp_, (parent_prefix_ + "ibs_").c_str()));
  }
  return ksp_;
}

PC InnerSolver::pc() { return preconditioner_of(ksp()); }

void InnerSolver::set_from_options() {
  // A factorization inspects its matrix while it reads options, and must not meet one meant for another type.
  const std::string type = option_of(ksp(), "-pc_type");
  if (!type.empty() && type != type_of(pc())) {
    automatic_.withdraw(ksp_);
    discard_operators(pc());
    invalidate();
  }
  // The automatic choice measures the residual in a norm that another method may lack.
  if (automatic_.is_chosen() && !option_of(ksp_, "-ksp_type").empty()) check(KSPSetNormType(ksp_, KSP_NORM_DEFAULT));
  check(KSPSetFromOptions(ksp_));
  reads_options_ = true;
}

bool InnerSolver::is_automatic(const PHatChoice &choice) {
  return choice.automatic && choice.matrix == nullptr && !(reads_options_ && !option_of(ksp(), "-pc_type").empty());
}

void InnerSolver::choose_automatically(const BlockSystem &system, bool may_take_s, KSP outer) {
  try {
    automatic_.choose(ksp_, system, may_take_s, outer);
  } catch (const Error &error) {
    if (error.code() != PETSC_ERR_FP || error.raised_by_petsc()) throw;
    set_up_failure_ = error.what();
    failed_ = true;
  }
}

void InnerSolver::update(const BlockSystem &system, const PHatChoice &choice, bool reuse, KSP outer) {
  const bool current = built_ && built_->pc_type == type_of(pc()) && has_operators(pc()) &&
                       (reuse || built_->sources == sources_of(system, choice));
  if (!on_all_ranks(comm_of(parent_), current)) build(system, choice, outer);
  if (outer != nullptr) automatic_.start_solve(ksp_, outer);
}

void InnerSolver::discard_set_up(Mat a1) {
  invalidate();
  failed_ = false;
  const std::pair layout{shape_of(a1).columns, local_shape_of(a1).columns};
  if (on_any_rank(comm_of(parent_), work_layout_ && *work_layout_ != layout)) reset();
  work_layout_ = layout;
  set_up_failure_.clear();
  automatic_.withdraw(ksp());
  discard_operators(pc());
}

void InnerSolver::build(const BlockSystem &system, const PHatChoice &choice, KSP outer) {
  Mat a1 = system.a1;
  if (choice.matrix != nullptr) {
    require_assembled(choice.matrix, "P^");
    require_match(rows_of(choice.matrix, "P^"), columns_of(a1, "A1"));
    require_match(columns_of(choice.matrix, "P^"), columns_of(a1, "A1"));
  }
  discard_set_up(a1);
  const PetscReal alpha = shift_for(a1, choice);
  if (is_automatic(choice)) {
    choose_automatically(system, choice.allows_s || shape_of(system.a2).rows == 0, outer);
  } else {
    automatic_.reset();
  }
  if (!has_operators(pc())) {
    Owner<Mat> phat =
        choice.matrix != nullptr ? share(choice.matrix.get()) : shifted_gram(a1, alpha, needs_entries(pc()));
    phat = prepare_for(pc(), std::move(phat), factor_package_);
    check(KSPSetOperators(ksp(), phat, phat));
  }
  if (set_up_failure_.empty()) set_up_failure_ = set_up_inner_pc(pc());
  if (set_up_failure_.empty()) check(KSPSetUp(ksp()));
  built_ = {sources_of(system, choice), type_of(pc()), alpha};
}

void InnerSolver::reset() {
  invalidate();
  work_layout_.reset();
  best_.release();
  if (ksp_ == nullptr) return;
  check(KSPReset(ksp_));
  automatic_.withdraw(ksp_);
  automatic_.reset();
  discard_operators(pc());
}

std::string InnerSolver::solve(const BlockSystem &system, Vec rhs, double outer_size, Vec solution) {
  if (!automatic_.takes_s()) return run_ksp(rhs, solution);
  std::string failure;
  automatic_.solve_with_s(ksp_, rhs, outer_size, solution, [&](Vec b, Vec y) { failure = run_ksp(b, y); });
  if (failure.empty() || !std::isfinite(norm(rhs))) return failure;
  // S has changed unseen and lost its definiteness, or rounding hides it. P serves for the rest of this outer solve.
  automatic_.withdraw(ksp_);
  discard_operators(pc());
  choose_automatically(system, false, nullptr);
  return run_ksp(rhs, solution);
}

std::string InnerSolver::run_ksp(Vec rhs, Vec solution) {
  if (!set_up_failure_.empty()) return "The set-up of the solver of P^ failed: " + set_up_failure_;
  const Timed timed("PCIBSInnerSolve");
  check(VecZeroEntries(solution));  // for an inner solver that was told to use its initial guess
  check(KSPSolve(ksp_, rhs, solution));
  PetscInt iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetIterationNumber(ksp_, &iterations));
  check(KSPGetConvergedReason(ksp_, &reason));
  iterations_ += iterations;
  if (reason == KSP_DIVERGED_ITS) {
    ++solves_at_limit_;
    best_.restore(solution);
  }

  // A factorization of one rank's block fails on that rank alone.
  const int worst = reduce(comm_of(parent_), reason == KSP_DIVERGED_ITS ? 0 : static_cast<int>(reason), MPI_MIN);
  if (worst >= 0) return "";
  failed_ = true;
  return text("The inner solve with P^ failed: ", KSPConvergedReasons[worst]);
}

bool InnerSolver::is_linear_within(PetscReal tolerance) {
  if (has_type(ksp(), KSPPREONLY) || is_direct(pc()) || has_type(pc(), PCREDUNDANT)) return true;
  KSPNormType norm_type = KSP_NORM_DEFAULT;
  check(KSPGetNormType(ksp_, &norm_type));
  if (norm_type == KSP_NORM_NONE) return has_type(ksp_, KSPRICHARDSON) || has_type(ksp_, KSPCHEBYSHEV);
  return automatic_.follows_outer_tolerance(ksp_) || Tolerances(ksp_).rtol <= tolerance;
}

}  // namespace ibs
