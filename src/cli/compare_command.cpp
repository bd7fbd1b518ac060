// ibs compare
#include <ibs/ils.h>

#include <algorithm>
#include <deque>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "cli/charts.h"
#include "cli/comparison_table.h"
#include "cli/matrix_preconditioner.h"
#include "cli/named_problems.h"
#include "cli/options.h"
#include "cli/outputs.h"
#include "cli/preconditioners.h"
#include "io/parse/words.h"
#include "pc/any_type.h"
#include "petsc/replaced_option.h"

namespace ibs::cli {
namespace {

/// ERR is printed to three digits, and is about 1e-9 in the paper's tables.
constexpr PetscReal kReferenceTolerance = 1e-12;

/// The automatic solver's answer, which ERR is measured against.
struct Reference {
  Owner<Vec> x;  // null if there is none to trust
  ILSStatus status = ILS_NOT_CONVERGED;
  ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
  PetscReal estimate = 0;
  PetscReal seconds = 0;
  std::string message;
};

/// The options of the methods under comparison, and their limits, are not for it.
Owner<ILS> reference_solver() {
  std::deque<ReplacedOption> hidden;
  for (const char *name : {"-pc_type", "-pc_ibs_alpha", "-ksp_type", "-ils_max_it", "-ils_max_time"})
    hidden.emplace_back(name, nullptr);
  Owner<ILS> ils;
  check(ILSCreate(PETSC_COMM_WORLD, ils.out()));
  check(ILSSetFromOptions(ils));
  return ils;
}

/// Asks for more digits than the solver's default, and settles for those if it must.
Reference solve_for_reference(Owner<ILS> ils, const InputBlocks &blocks) {
  Reference reference;
  Owner<Vec> x = domain_vector(blocks.a1);
  PetscReal own_tolerance = 0;
  check(ILSGetTolerances(ils, &own_tolerance, nullptr));
  check(ILSSetOperators(ils, blocks.a1, blocks.a2));
  for (const PetscReal tolerance : {std::min(kReferenceTolerance, own_tolerance), own_tolerance}) {
    check(ILSSetTolerances(ils, tolerance, PETSC_DEFAULT));
    const double started = MPI_Wtime();
    check(ILSSolve(ils, blocks.b1[0], vector_at(blocks.b2, 0), x));
    reference.seconds += MPI_Wtime() - started;
    check(ILSGetStatus(ils, &reference.status));
    if (reference.status == ILS_INACCURATE || reference.status == ILS_NOT_CONVERGED) continue;
    if (reference.status != ILS_SINGULAR) reference.x = std::move(x);
    break;
  }
  const char *message = nullptr;
  check(ILSGetDefiniteness(ils, &reference.definiteness));
  check(ILSGetErrorEstimate(ils, &reference.estimate));
  check(ILSGetMessage(ils, &message));
  reference.message = message;
  return reference;
}

void print_problem(const InputBlocks &blocks, const Reference &reference) {
  print(text("p = ", shape_of(blocks.a1).rows, ", q = ", shape_of(blocks.a2).rows,
             ", n = ", shape_of(blocks.a1).columns, ", on ", io::counted(size_of(PETSC_COMM_WORLD), "rank")));
  if (reference.status == ILS_SINGULAR) {
    print("The problem has no unique minimizer.");
  } else if (reference.definiteness == ILS_DEFINITENESS_VIOLATED) {
    print("The problem has no minimizer: the methods seek a stationary point.");
  } else if (reference.definiteness == ILS_DEFINITENESS_UNCHECKED) {
    print("Whether the problem has a minimizer is not known.");
  } else {
    print(text("The problem has a minimizer (", ILSDefinitenesses[reference.definiteness], ")."));
  }
  print(reference.x != nullptr
            ? text("ERR is against the automatic solver's x, with an error estimate of ", reference.estimate, ".\n")
            : text("There is no ERR, since the automatic solver says: ", reference.message, ".\n"));
}

/// One line, for a table of several problems.
std::string summary_of(const std::string &name, const InputBlocks &blocks, const Reference &reference) {
  return text(name, ": p = ", shape_of(blocks.a1).rows, ", q = ", shape_of(blocks.a2).rows,
              ", n = ", shape_of(blocks.a1).columns, "; the automatic solver's status is ",
              ILSStatuses[reference.status], reference.x != nullptr ? "" : ", so there is no ERR");
}

Report problem_report(const InputBlocks &blocks, const Reference &reference) {
  return {{"status", ILSStatuses[reference.status]},
          {"definiteness", ILSDefinitenesses[reference.definiteness]},
          {"p", shape_of(blocks.a1).rows},
          {"q", shape_of(blocks.a2).rows},
          {"n", shape_of(blocks.a1).columns},
          {"ranks", size_of(PETSC_COMM_WORLD)},
          {"reference", {{"error_estimate", reference.estimate}, {"seconds", reference.seconds}}}};
}

Report method_report(const TrialResult &result) {
  Report method = {{"name", result.name},
                   {"problem", result.problem},
                   {"converged", result.converged},
                   {"iterations", result.iterations},
                   {"inner_iterations", result.inner_iterations ? Report(*result.inner_iterations) : Report()},
                   {"seconds", result.seconds},
                   {"residual", result.residual},
                   {"error", result.error},
                   {"alpha", result.alpha}};
  if (!result.message.empty()) method["message"] = result.message;
  return method;
}

/// A problem and its solvers, which have read their options, so that a bad one is an error before any work.
struct Contest {
  explicit Contest(std::optional<NamedProblem> problem) : named(std::move(problem)) {
    const bool from_paper = named && named->is_from_paper();
    methods = requested_methods("ibs1,ibs2,ibs3,ibs4", from_paper);
    for (const Method &method : methods) trials.emplace_back(method, from_paper);
    ils = reference_solver();
  }

  std::optional<NamedProblem> named;  // none for files
  std::vector<Method> methods;
  std::vector<Trial> trials;
  Owner<ILS> ils;
};

struct Findings {
  std::vector<TrialResult> results;
  Report problems = Report::array();
  std::string summaries;
};

void run_contest(Contest &contest, const ScreenTable &table, bool is_alone, Findings &findings) {
  const InputBlocks blocks = contest.named ? blocks_of(*contest.named) : load_blocks(RightHandSide::kRequired);
  const std::string name = io::printable(std::filesystem::path(blocks.columns.path()).filename().string());
  const Owner<Mat> phat = read_phat(blocks.a1);
  Owner<Mat> k;
  check(MatCreateILS(blocks.a1, blocks.a2, k.out()));
  const Owner<Mat> m = read_preconditioning_matrix(shape_of(k).rows);

  const Reference reference = solve_for_reference(std::move(contest.ils), blocks);
  findings.problems.push_back(problem_report(blocks, reference));
  findings.problems.back()["problem"] = name;
  findings.summaries += "\n" + summary_of(name, blocks, reference);
  if (is_alone) print_problem(blocks, reference);
  const Owner<Vec> f = range_vector(k);
  check(MatILSFormRHS(k, blocks.b1[0], vector_at(blocks.b2, 0), f));
  check(MatMult(k, f, like(f)));  // the first product prepares K, which no method should pay for

  if (findings.results.empty()) table.print_heading();
  for (Trial &trial : contest.trials)
    table.print_row(findings.results.emplace_back(trial.run({name, k, f, phat, m, reference.x})));
}

ExitCode run_compare() {
  check_phat_options();
  check_csv_option("-history");
  check_plot_option();
  check_table_option();
  std::vector<Contest> contests;
  std::vector<std::string> names;
  for (NamedProblem &problem : requested_problems()) {
    names.push_back(problem.name());
    contests.emplace_back(std::move(problem));
  }
  if (contests.empty()) contests.emplace_back(std::nullopt);
  const bool is_alone = contests.size() == 1;
  for (const char *option : {kMatrixOption.name, kPHatOption.name})
    if (!is_alone && is_given(option)) reject(option, " fits one problem, but -problem names ", names.size());

  const ScreenTable table(names, contests.front().methods);
  Findings findings;
  for (Contest &contest : contests) run_contest(contest, table, is_alone, findings);
  if (!is_alone) print(findings.summaries);

  Report report = findings.problems.front();
  report["problems"] = findings.problems;
  for (const TrialResult &result : findings.results) report["methods"].push_back(method_report(result));
  Outputs outputs;
  outputs.add_text("-history", history_file(findings.results, !is_alone || sweeps_alpha()));
  outputs.add_text("-table", table_file(findings.results));
  outputs.add_text("-plot",
                   rendered(sweeps_alpha() ? sweep_chart(findings.results) : convergence_chart(findings.results)));
  outputs.add_report(report);
  outputs.commit();
  return kSuccess;
}

}  // namespace

Command compare_command() {
  return {
      "compare",
      "run several preconditioners on the block system, and tabulate and draw their convergence",
      {"-A1 FILE -b1 FILE [-A2 FILE [-b2 FILE]] [options]",
       "-A FILE -b FILE [-p ROWS | -signature FILE | -remove_rows LIST|FILE] [options]",
       "-problem LIST [-data FOLDER] [options]"},
      block_options() + problem_options(true) +
          Options{{"-pc_type", OptionKind::kValue, "LIST",
                   "of ibs1 to ibs4 (the default), bs1 to bs3, but, and PETSc's own types"},
                  {"-pc_ibs_alpha", OptionKind::kValue, "LIST", "the shifts of ibs1 to ibs4 (default: the paper's)"},
                  kPHatOption,
                  kMatrixOption,
                  {"-ksp_rtol", OptionKind::kLibraryNumber, "X",
                   "stop at this RES (default 1e-8, and 1e-9 on the paper's problems)"},
                  {"-ksp_max_it", OptionKind::kLibraryNumber, "N", "stop after N iterations (default 2000)"},
                  {"-ils_max_time", OptionKind::kLibraryNumber, "SECONDS", "the time that each method may take"},
                  {"-history", OptionKind::kOutput, "FILE", "write RES at each iteration as CSV"},
                  {"-plot", OptionKind::kOutput, "FILE", "draw RES, or the cost of each shift, as .svg or .tex"},
                  {"-table", OptionKind::kOutput, "FILE", "write the table as .tex, .md or .csv"},
                  kReportOption},
      "All PETSc options apply to every method, such as -ksp_type, -ibs_pc_type and -pc_ibs_auto.",
      run_compare};
}

}  // namespace ibs::cli
