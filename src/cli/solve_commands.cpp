// ibs solve and ibs tls
#include <ibs/tls.h>

#include <algorithm>

#include "cli/fit_options.h"
#include "cli/named_problems.h"
#include "cli/options.h"
#include "cli/outcome.h"
#include "cli/preconditioners.h"
#include "cli/progress.h"
#include "cli/side_terms.h"
#include "cli/usage.h"
#include "front/columns_of_vectors.h"
#include "io/write.h"

namespace ibs::cli {
namespace {

/// Comes before the reading, so that a bad value costs no time.
Owner<ILS> configured_solver() {
  for (const char *option : {"-o", kResidualsOption.name, kMultipliersOption.name, kCovarianceOption.name,
                             kLeveragesOption.name, kStandardizedOption.name, kLeaveOneOutOption.name})
    if (const std::optional<std::string> output = value_of(option)) io::format_of(PETSC_COMM_WORLD, *output);
  Owner<ILS> ils;
  check(ILSCreate(PETSC_COMM_WORLD, ils.out()));
  check_phat_options();
  check_side_term_options();
  check(ILSSetFromOptions(ils));
  reject_unread_options("-ils_");
  return ils;
}

/// One for each right-hand side.
Vectors solutions_of(ILS ils, const InputBlocks &problem) {
  Vectors x;
  for (std::size_t k = 0; k < problem.b1.size(); ++k) x.push_back(domain_vector(problem.a1));
  front::solve_each(ils, problem.b1, problem.b2, x);
  return x;
}

/// The rows of A1 whose weight has this sign.
PetscInt rows_with_sign(const InputBlocks &problem, double sign) {
  if (problem.weights == nullptr) return sign > 0 ? shape_of(problem.a1).rows : 0;
  const ReadEntries weights(problem.weights);
  const auto count = std::count_if(weights.begin(), weights.end(), [&](double weight) { return sign * weight > 0; });
  return reduce(PETSC_COMM_WORLD, static_cast<PetscInt>(count), MPI_SUM);
}

ExitCode run_solve() {
  const Owner<ILS> ils = configured_solver();
  const std::optional<ErrorKind> error_kind = requested_error_kind();
  Progress progress;
  const bool needs_a2 = is_given("-pc_type") || is_given("-ksp_type") || flag_of("-ils_margin");
  const InputBlocks problem =
      load_blocks(RightHandSide::kOneOrMore, needs_a2 ? Removal::kRepeatInA2 : Removal::kWeightZero);
  const std::optional<std::vector<PetscInt>> with_errors = columns_for_standard_errors(problem);
  check(ILSSetWeights(ils, problem.weights));
  pose_penalty(ils, problem.columns);
  const Owner<Mat> constraints = pose_constraints(ils, problem.columns);
  progress.follow(ils);
  check(ILSSetOperators(ils, problem.a1, problem.a2));
  check(ILSSetPHat(ils, read_phat(problem.a1)));
  const Vectors x = solutions_of(ils, problem);
  // The report counts a removed row in A1 and again in A2, however it was posed.
  const PetscInt removed = problem.weights != nullptr ? problem.removed : 0;
  const PetscInt p = rows_with_sign(problem, 1) + removed;
  const PetscInt q = rows_with_sign(problem, -1) + removed + shape_of(problem.a2).rows;
  RunResult outcome{ils, x, problem, p, q, {}};
  if (constraints != nullptr) outcome.multipliers = multipliers_of(ils, constraints, x.size());
  check(ILSMonitorSet(ils, nullptr, nullptr));
  if (error_kind) outcome.errors = standard_errors_of(ils, problem, x, *error_kind, with_errors, progress);
  if (wants_influence()) {
    progress.set_activity("leverages");
    outcome.influence = influence_of(ils, problem, x);
  }
  // Both of those have found the null space, which is all that the rank costs.
  if (flag_of("-rank") || (flag_of("-ils_min_norm") && (outcome.errors || outcome.influence)))
    outcome.rank = rank_of(ils, x[0]);
  progress.stop();
  return deliver(outcome);
}

ExitCode run_tls() {
  if (!is_given("-A")) reject("the matrix is missing: give -A FILE");
  const Owner<ILS> ils = configured_solver();
  Progress progress;
  const InputBlocks problem = load_blocks(RightHandSide::kRequired);
  check(ILSSetWeights(ils, problem.weights));
  pose_penalty(ils, problem.columns);
  const std::vector<PetscInt> exact = pose_noise(ils, problem);
  Vectors x;
  x.push_back(domain_vector(problem.a1));
  PetscReal sigma = 0;
  progress.follow(ils);
  check(ILSSolveTLS(ils, problem.a1, problem.b1[0], column_set(exact), x[0], &sigma));
  progress.stop();
  // As an indefinite problem, A2 = σI has a row for each column that is not exact.
  const PetscInt inexact = shape_of(problem.a1).columns - static_cast<PetscInt>(exact.size());
  return deliver({ils, x, problem, rows_with_sign(problem, 1), inexact, sigma});
}

/// The library reads these; they are listed for the help.
Options solver_options() {
  return {kProgressOption,
          {"-ils_rtol", OptionKind::kLibraryNumber, "X", "the relative error wanted in x (default 1e-8)"},
          {"-ils_max_it", OptionKind::kLibraryNumber, "N", "stop after N iterations"},
          {"-ils_max_time", OptionKind::kLibraryNumber, "SECONDS", "stop iterating after this time"},
          {"-ils_monitor", OptionKind::kLibrary, "", "print each iteration"},
          {"-ils_view", OptionKind::kLibrary, "", "say which method was chosen, and why"}};
}

constexpr const char *kSolverNotes =
    "Rows and columns count from 1. All PETSc options apply; add -help to a run to list those that it reads.";

}  // namespace

Command solve_command() {
  return {
      "solve",
      "minimize |b1 - A1 x|^2 - |b2 - A2 x|^2",
      {"-A1 FILE -b1 FILE [-A2 FILE [-b2 FILE]] [options]",
       "-A FILE -b FILE [-p ROWS | -signature FILE | -remove_rows LIST|FILE] [options]",
       "-A TABLE -b_column NAME|NUMBER [-columns LIST] [-intercept] [options]",
       "-problem NAME [-data FOLDER] [options]"},
      block_options() + problem_options(false) + weight_options() + constraint_options() + ridge_options() +
          Options{{"-ils_min_norm", OptionKind::kFlag, "", "of several minimizers, give the one of least 2-norm"}} +
          outcome_options() + uncertainty_options() + influence_options() + solver_options() +
          Options{{"-ils_margin", OptionKind::kLibrary, "", "compute how far the problem is from having no minimizer"},
                  {"-pc_type", OptionKind::kLibrary, "TYPE", "run ibs1 to ibs4, bs1 to bs3 or but on the block system"},
                  {"-pc_ibs_alpha", OptionKind::kLibraryNumber, "X", "the shift of that preconditioner"},
                  kPHatOption,
                  {"-ils_check", OptionKind::kLibrary, "BOOL", "judge the answer (default true)"}},
      kSolverNotes,
      run_solve};
}

Command tls_command() {
  return {"tls",
          "fit A x = b by total least squares, with errors in both A and b",
          {"-A FILE -b FILE [-exact_columns LIST] [options]",
           "-A TABLE -b_column NAME|NUMBER [-columns LIST] [-intercept] [options]"},
          Options{{"-A", OptionKind::kInput, "FILE", "the matrix"},
                  {"-b", OptionKind::kInput, "FILE", "the right-hand side (default: the one in A's file)"}} +
              noise_options() + table_options() + weight_options() + ridge_options() + outcome_options() +
              solver_options(),
          kSolverNotes,
          run_tls};
}

}  // namespace ibs::cli
