#include "cli/outcome.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <nlohmann/json.hpp>

#include "cli/options.h"
#include "cli/outputs.h"
#include "cli/side_terms.h"
#include "cli/solution_table.h"
#include "front/columns_of_vectors.h"
#include "io/parse/input_error.h"
#include "io/parse/words.h"
#include "io/write.h"

namespace ibs::cli {
namespace {

/// What the solver says of its last solve.
struct SolverAccount {
  explicit SolverAccount(ILS ils) {
    check(ILSGetStatus(ils, &status));
    check(ILSGetDefiniteness(ils, &definiteness));
    check(ILSGetMessage(ils, &message));
    check(ILSGetMethod(ils, &method));
    check(ILSGetIterations(ils, &iterations, &inner_iterations));
    check(ILSGetErrorEstimate(ils, &error_estimate));
    check(ILSGetResidual(ils, &residual));
    check(ILSGetObjective(ils, &objective));
    check(ILSGetMargin(ils, &margin));
    check(ILSGetSingularColumn(ils, &singular_column));
    check(ILSGetUnique(ils, &unique));
    check(ILSGetTimes(ils, &setup_seconds, &solve_seconds));
  }

  ILSStatus status = ILS_NOT_CONVERGED;
  ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
  PetscBool unique = PETSC_TRUE;
  const char *message = "";
  const char *method = "";
  PetscInt iterations = 0, inner_iterations = 0, singular_column = -1;
  PetscReal error_estimate = 0, residual = 0, objective = 0, margin = 0, setup_seconds = 0, solve_seconds = 0;
};

ExitCode exit_code_of(ILSStatus status) {
  switch (status) {
    case ILS_MINIMIZER:
    case ILS_UNCHECKED: return kSuccess;
    case ILS_STATIONARY_POINT: return flag_of("-ils_allow_indefinite") ? kSuccess : kNoMinimizer;
    case ILS_SINGULAR: return kNoMinimizer;
    default: return kNotSolved;
  }
}

/// The solver knows a column by its number in A1, and the user may know it otherwise.
std::string message_of(const RunResult &answer, const SolverAccount &found) {
  if (found.status != ILS_SINGULAR || found.singular_column < 0) return found.message;
  std::string column = answer.input.columns.describe(found.singular_column);
  const std::string numbered = text("column ", found.singular_column + 1);
  if (column == numbered) return found.message;
  if (answer.sigma || flag_of("-ils_min_norm")) return text(found.message, " (", numbered, " of A is ", column, ")");
  column[0] = static_cast<char>(std::toupper(column[0]));
  return text("x is not determined: ",
              answer.q > answer.input.removed ? "A1'A1 - A2'A2 is singular"
                                              : "the columns are linearly dependent in the rows that count",
              ", to working precision. ", column,
              " is involved: drop it, add rows that determine it, or ask for the shortest x with -ils_min_norm");
}

/// Whole on rank 0. For several right-hand sides it has the shape of x: a row for each column of A.
Report in_shape_of_x(const Vectors &values) {
  const PetscInt n = length_of(values[0]);
  if (values.size() == 1) return leading_entries(values[0], n);
  Report rows = Report::array();
  for (const Owner<Vec> &column : values) {
    const std::vector<double> entries = leading_entries(column, n);
    for (std::size_t j = 0; j < entries.size(); ++j) rows[j].push_back(entries[j]);
  }
  return rows;
}

Report results_by_column(const RunResult &answer) {
  Report results;
  for (PetscInt k = 0; k < static_cast<PetscInt>(answer.x.size()); ++k) {
    ILSStatus status = ILS_NOT_CONVERGED;
    PetscReal estimate = 0;
    PetscReal objective = 0;
    check(ILSGetColumnResult(answer.ils, k, &status, &estimate, &objective));
    results.push_back({{"status", ILSStatuses[status]}, {"error_estimate", estimate}, {"objective", objective}});
  }
  return results;
}

void add_analysis(const RunResult &answer, Report &report) {
  if (const std::optional<StandardErrors> &errors = answer.errors) {
    report["standard_errors"] = in_shape_of_x(errors->values);
    report["standard_errors_kind"] = errors->kind.name();
    if (!errors->message.empty()) report["standard_errors_message"] = errors->message;
  }
  if (const std::optional<Influence> &influence = answer.influence) {
    report["effective_unknowns"] = influence->effective_unknowns;
    report["gcv"] = influence->gcv.size() == 1 ? Report(influence->gcv[0]) : Report(influence->gcv);
    report["leverage_error"] = influence->leverage_error;
    if (!influence->message.empty()) report["leverages_message"] = influence->message;
  }
  if (answer.rank) report["rank"] = answer.rank->value < 0 ? Report() : Report(answer.rank->value);
  if (answer.rank && answer.rank->value >= 0) {
    Report &entries = report["undetermined"] = Report::array();
    for (const PetscInt j : answer.rank->undetermined) entries.push_back(j + 1);
  }
}

Report report_of(const RunResult &answer, const SolverAccount &found) {
  Report report;
  report["status"] = ILSStatuses[found.status];
  report["definiteness"] = ILSDefinitenesses[found.definiteness];
  report["p"] = answer.p;
  report["q"] = answer.q;
  report["n"] = length_of(answer.x[0]);
  if (const std::vector<std::string> names = answer.input.columns.names(); !names.empty()) report["names"] = names;
  for (const front::Factor &factor : answer.input.columns.factors()) {
    report["factors"].push_back({{"name", factor.name},
                                 {"levels", factor.columns + factor.references.size()},
                                 {"references", factor.references}});
  }
  if (!answer.multipliers.empty()) report["constraints"] = length_of(answer.multipliers[0]);
  report["ranks"] = size_of(PETSC_COMM_WORLD);
  report["method"] = found.method;
  report["iterations"] = found.iterations;
  report["inner_iterations"] = found.inner_iterations;
  report["residual"] = found.residual;
  report["error_estimate"] = found.error_estimate;
  report["objective"] = found.objective;
  if (flag_of("-ils_min_norm")) report["unique"] = found.unique == PETSC_TRUE;
  if (answer.x.size() > 1) report["right_hand_sides"] = results_by_column(answer);
  add_analysis(answer, report);
  if (answer.sigma) report["sigma"] = *answer.sigma;
  if (!std::isnan(found.margin)) report["margin"] = found.margin;
  if (found.status == ILS_SINGULAR && found.singular_column >= 0) report["singular_column"] = found.singular_column + 1;
  if (*found.message != '\0') report["message"] = message_of(answer, found);
  report["seconds"] = {
      {"read", answer.input.read_seconds}, {"setup", found.setup_seconds}, {"solve", found.solve_seconds}};
  return report;
}

void print_summary(const RunResult &answer, const SolverAccount &found) {
  const bool is_one_of_many = found.unique == PETSC_FALSE && exit_code_of(found.status) == kSuccess;
  print_field("status", text(ILSStatuses[found.status], is_one_of_many ? ", not unique: the one of least norm" : ""));
  print_field("definiteness", ILSDefinitenesses[found.definiteness] +
                                  (std::isnan(found.margin) ? "" : text(", margin ", found.margin)));
  print_field("problem",
              text("p = ", answer.p, ", q = ", answer.q, ", n = ", length_of(answer.x[0]),
                   answer.multipliers.empty() ? "" : ", " + io::counted(length_of(answer.multipliers[0]), "constraint"),
                   ", on ", io::counted(size_of(PETSC_COMM_WORLD), "rank")));
  for (const front::Factor &factor : answer.input.columns.factors()) print_field("factor", factor.summary());
  print_field("method", found.method);
  print_field("work", text(io::counted(found.iterations, "iteration"),
                           found.inner_iterations > 0 ? text(" and ", found.inner_iterations, " inner") : "", " in ",
                           found.setup_seconds + found.solve_seconds, " s, after ", answer.input.read_seconds,
                           " s of reading"));
  if (found.status == ILS_SINGULAR) return;
  print_field("error estimate", text(std::isnan(found.error_estimate) ? "none" : text(found.error_estimate),
                                     " (residual ", found.residual, ")"));
  answer.sigma ? print_field("sigma", precisely(*answer.sigma)) : print_field("objective", precisely(found.objective));
}

void print_influence(const Influence &influence) {
  const bool is_exact = influence.leverage_error == 0;
  const auto figure = [&](double value) { return is_exact ? precisely(value) : text("about ", value); };
  print_field("leverages", text(is_exact ? "" : "estimated; ", "their sum, the effective unknowns, is ",
                                figure(influence.effective_unknowns)));
  std::string scores;
  for (const double gcv : influence.gcv)
    scores += (scores.empty() ? "" : ", ") + (std::isnan(gcv) ? "none" : figure(gcv));
  print_field("GCV", scores);
  if (const auto [row, residual] = influence.worst_row(); row >= 0 && influence.gcv.size() == 1)
    print_field("worst row", text(row + 1, ", with a standardized residual of ", is_exact ? "" : "about ", residual));
  if (!is_exact) {
    warn(
        text("note: no affordable factor gives the leverages, so they are a randomized estimate, each with a standard "
             "error of ",
             std::lround(100 * influence.leverage_error), " %; so is all that follows from them"));
  }
}

void print_analysis(const RunResult &answer) {
  if (answer.rank && answer.rank->value < 0) print_field("rank", "not known");
  if (answer.rank && answer.rank->value >= 0) {
    const auto count = static_cast<io::Count>(answer.rank->undetermined.size());
    print_field("rank",
                text(answer.rank->value,
                     count > 0 ? text(", which leaves ", io::counted(count, "column"), " not determined") : ""));
  }
  if (answer.influence && answer.influence->message.empty()) print_influence(*answer.influence);
  if (!answer.errors || !answer.errors->message.empty()) return;
  const ErrorKind &kind = answer.errors->kind;
  if (kind.is_robust()) print_field("standard errors", kind.name());
  if (kind.variance) print_field("standard errors", "for the variance " + precisely(*kind.variance));
}

/// A CSV file gets the standard errors too, after the values.
void write_solution(const RunResult &answer, io::OutputFile &file) {
  const InputBlocks &input = answer.input;
  if (!answer.errors || io::format_of(PETSC_COMM_WORLD, file.path()) != io::Format::kCsv)
    return write_vectors(answer.x, input.columns.names(), input.b_names, file, "x");
  const std::size_t count = answer.x.size();
  std::vector<Vec> columns(2 * count);
  std::vector<std::string> headings(2 * count);
  for (std::size_t k = 0; k < count; ++k) {
    columns[k] = answer.x[k];
    columns[count + k] = answer.errors->values[k];
    headings[k] = count == 1 ? "value" : input.b_names.empty() ? text("b", k + 1) : input.b_names[k];
    headings[count + k] = (count == 1 ? "" : headings[k] + "_") + "standard_error";
  }
  io::write_table(front::matrix_of_columns(columns), headings,
                  count == 1 ? input.columns.names() : std::vector<std::string>(), file);
  file.close();
}

void write_results(const RunResult &answer, Outputs &outputs) {
  const InputBlocks &input = answer.input;
  const auto write = [&](const Option &option, const Vectors &vectors, const char *variable) {
    if (const std::optional<std::string> path = value_of(option.name))
      write_vectors(vectors, {}, input.b_names, outputs.open(*path), variable);
  };
  if (const std::optional<std::string> path = value_of("-o")) write_solution(answer, outputs.open(*path));
  if (is_given(kResidualsOption.name)) write(kResidualsOption, residuals_of(input, answer.x), "r");
  if (!answer.multipliers.empty()) write(kMultipliersOption, answer.multipliers, "nu");
  if (answer.influence) {
    write(kLeveragesOption, answer.influence->leverages, "h");
    write(kStandardizedOption, answer.influence->standardized, "r");
    write(kLeaveOneOutOption, answer.influence->leave_one_out, "r");
  }
  if (const std::optional<std::string> path = value_of(kCovarianceOption.name); path && answer.errors)
    io::write_matrix(answer.errors->covariance, answer.errors->its_names, outputs.open(*path), "V");
}

}  // namespace

Options outcome_options() {
  return {{"-o", OptionKind::kOutput, "FILE", "write x, as .mtx, .csv, .petsc, .npy or .mat; - is standard output"},
          kResidualsOption,
          kReportOption,
          {"-ils_allow_indefinite", OptionKind::kFlag, "", "exit with 0 at a stationary point that is no minimizer"}};
}

ExitCode deliver(const RunResult &answer) {
  const SolverAccount found(answer.ils);
  const std::optional<std::string> output = value_of("-o");
  const bool has_x = found.status != ILS_SINGULAR;
  Outputs outputs;
  const InputBlocks &input = answer.input;
  if (has_x) write_results(answer, outputs);
  outputs.add_report(report_of(answer, found));
  outputs.commit();

  print_summary(answer, found);
  if (has_x) print_analysis(answer);
  const Vectors none;
  const bool has_errors = answer.errors && answer.errors->message.empty();
  const SolutionTable table{answer.x,
                            has_errors ? answer.errors->values : none,
                            input.columns.names(),
                            input.b_names,
                            output,
                            input.columns.factors(),
                            answer.rank ? answer.rank->undetermined : std::vector<PetscInt>()};
  has_x ? table.print() : print_field("x", "not determined, and not written");
  if (has_x && answer.errors && !has_errors) warn(answer.errors->message);
  // The two often have one cause.
  if (has_x && answer.influence && !answer.influence->message.empty() &&
      (!answer.errors || answer.errors->message != answer.influence->message))
    warn(answer.influence->message);
  if (*found.message != '\0') warn(message_of(answer, found));
  return exit_code_of(found.status);
}

}  // namespace ibs::cli
