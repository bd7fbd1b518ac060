#include "solver/answer.h"

#include <algorithm>

#include "petsc/text.h"

namespace ibs {
namespace {

/// For an x of which no digit is known: ‖x − x*‖/‖x*‖ ≤ 1 + ‖x‖/‖x*‖, and ‖x*‖ ≥ ‖c‖/‖S‖.
double crude_error_bound(const Reduced &s, const Task &task) {
  double x_share = 0;
  double c_share = 0;
  double trace_share = 0;
  for (std::size_t j = 0; j < task.x.size(); ++j) {
    x_share += task.x[j].high * task.x[j].high;
    c_share += task.sums.c[j] * task.sums.c[j];
    trace_share += s.column_squares()[j];
  }
  const auto [x_squares, c_squares, trace] = sums_over_ranks(s.comm(), x_share, c_share, trace_share);
  return 1 + (x_squares > 0 && c_squares > 0 ? std::sqrt(x_squares / c_squares) * trace : 0);
}

std::string describe_accuracy(double estimate, double rtol, const Outcome &outcome) {
  if (!(estimate < 1)) return "no digit of x can be trusted";
  if (estimate > rtol) return text("the error estimate is ", estimate, " and ", rtol, " was asked for");
  return text(
      "the error estimate is ", estimate, ", but the large entries of x may hide an error in the others",
      outcome.objective.size > 0 && std::isfinite(outcome.energy_error)
          ? text(", of ", outcome.energy_error * outcome.energy_error / outcome.objective.size, " in the objective")
          : "");
}

/// `column` counts from 1.
std::string describe_singularity(Cause cause, PetscInt column, bool has_twins, bool is_total) {
  if (cause == Cause::kUnbounded) return "the objective is unbounded below, so there is no minimizer of any norm";
  if (cause == Cause::kTooFewRows)
    return "x is not determined: fewer rows count than there are columns, so the columns of A1 are linearly dependent. "
           "Add rows or a ridge, or ask for the shortest x with -ils_min_norm";
  if (cause == Cause::kNoTotalSolution)
    return text(
        "there is no total least squares solution, or no unique one: the smallest singular value of [A b] is also that "
        "of A, to working precision, so b has no share in some direction that changes A least. Column ",
        column, " is involved");
  if (is_total)
    return text("there is no unique total least squares solution: the columns of A are linearly dependent, and column ",
                column, " is involved");
  const char *why = cause == Cause::kCancellation ? "A1'A1 - A2'A2 is singular"
                    : has_twins                   ? "the rows that A2 does not remove leave the columns of A1 dependent"
                                                  : "the columns of A1 are linearly dependent";
  return text("x is not determined: ", why, ", to working precision. Column ", column,
              " is involved: drop it, add rows that determine it, or ask for the shortest x with -ils_min_norm");
}

/// Names the row with the largest of `shares`.
[[noreturn]] void fail_on_inconsistent_constraints(MPI_Comm comm, const Reals &shares) {
  const auto largest = std::max_element(shares.begin(), shares.end());
  const double here = largest != shares.end() ? *largest : -1;
  const PetscInt row =
      Layout(comm, static_cast<PetscInt>(shares.size()))->rstart + static_cast<PetscInt>(largest - shares.begin());
  const auto first = reduce<PetscInt>(comm, here == reduce(comm, here, MPI_MAX) ? row : PETSC_MAX_INT, MPI_MIN);
  fail(comm, PETSC_ERR_ARG_INCOMP,
       text("The constraints contradict each other: no x meets row ", first + 1,
            " of C x = d, counted from 1, together with the others"));
}

ILSStatus status_of(const Result &result, bool check) {
  switch (result.outcome.end) {
    case Outcome::kAccurate: break;
    case Outcome::kLimit: return ILS_NOT_CONVERGED;
    case Outcome::kStalled: return ILS_INACCURATE;
    default: return ILS_SINGULAR;
  }
  if (!check) return ILS_UNCHECKED;
  // The shortest of many minimizers has a null vector for its witness.
  return result.definiteness == ILS_DEFINITENESS_VIOLATED && result.is_unique ? ILS_STATIONARY_POINT : ILS_MINIMIZER;
}

int severity_of(ILSStatus status) {
  constexpr std::array kFromBestToWorst{ILS_MINIMIZER,  ILS_UNCHECKED,     ILS_STATIONARY_POINT,
                                        ILS_INACCURATE, ILS_NOT_CONVERGED, ILS_SINGULAR};
  return static_cast<int>(std::find(kFromBestToWorst.begin(), kFromBestToWorst.end(), status) -
                          kFromBestToWorst.begin());
}

}  // namespace

std::string describe_shortfall(const Result &result, const Budget &budget, double estimate, double rtol) {
  const std::string reached = describe_accuracy(estimate, rtol, result.outcome);
  if (result.is(Outcome::kLimit)) {
    if (budget.was_stopped()) return text("a monitor stopped the solve: ", reached);
    return budget.is_out_of_time() ? text("out of time: ", reached, "; raise -ils_max_time", result.remedy)
                                   : text("out of iterations: ", reached, "; raise -ils_max_it", result.remedy);
  }
  if (result.cause == Cause::kNullSpace)
    return "the minimum norm is out of reach, as there are many null directions, and singular values so near zero "
           "that the rank is in doubt: scale the columns alike, or use -ils_ridge";
  if (result.cause == Cause::kStiffness)
    return text(reached,
                "; the weights are too far apart for double precision, or the constraints nearly dependent: "
                "give the heaviest rows as constraints, and leave out those that nearly repeat others");
  return text(reached, "; ", result.remedy);
}

Answer answer_for(const Prepared &prepared, const Task &task, const Request &request) {
  const Result &result = task.result;
  const Outcome &outcome = result.outcome;
  Answer answer;
  answer.status = status_of(result, request.check);
  answer.definiteness = request.check ? result.definiteness : ILS_DEFINITENESS_UNCHECKED;
  answer.method = result.method.empty() ? "none" : result.method;
  answer.iterations = task.budget.iterations();
  answer.unique = result.is_unique;
  answer.used_callers_phat = prepared.refinement().ladder().is_callers();
  answer.estimate = outcome.estimate < 1 ? outcome.estimate : crude_error_bound(prepared.reduced(), task);
  answer.objective = outcome.objective.value / task.b_scale / task.b_scale;
  // With δ = b − A x, the gradient is all of f − K u. The scale undoes that of the matrices.
  const auto [plus, minus] = task.sums.b_squares;
  const double f = std::hypot(std::sqrt(plus + minus) * prepared.scale(), std::sqrt(task.sums.a1t_b1_squared));
  answer.residual = f > 0 ? outcome.gradient_norm / f : 0;
  answer.gradient_norm = outcome.gradient_norm / prepared.scale() / task.b_scale;

  if (const auto &constraints = prepared.reduced().problem().terms[kConstraints]) {
    Reals working = result.of_constraints;
    working.resize(constraints->local_rows(), NAN);
    answer.multipliers = prepared.layout().rows_to_caller(kConstraints, working);
    if (result.cause == Cause::kInconsistent)
      fail_on_inconsistent_constraints(prepared.reduced().comm(), answer.multipliers);
    for (double &multiplier : answer.multipliers) multiplier /= task.b_scale;
  }
  if (answer.status == ILS_SINGULAR) {
    answer.singular_column = prepared.layout().callers_column(result.column);
    answer.message = describe_singularity(result.cause, answer.singular_column + 1,
                                          prepared.reduced().problem().terms[kA1]->twins != nullptr, request.is_total);
  } else if (answer.status == ILS_STATIONARY_POINT) {
    answer.message = "A1'A1 - A2'A2 is not positive definite, so x is a stationary point and minimizes nothing";
  } else if (!result.is(Outcome::kAccurate)) {
    answer.message = describe_shortfall(result, task.budget, answer.estimate, request.rtol);
  }
  return answer;
}

Answer summary_of(const std::vector<Answer> &answers) {
  const auto worst = std::max_element(answers.begin(), answers.end(), [](const Answer &a, const Answer &b) {
    return std::pair{severity_of(a.status), a.estimate} < std::pair{severity_of(b.status), b.estimate};
  });
  Answer summary = *worst;
  if (answers.size() == 1) return summary;
  if (summary.status == ILS_INACCURATE || summary.status == ILS_NOT_CONVERGED)
    summary.message = text("right-hand side ", worst - answers.begin() + 1, ": ", summary.message);
  summary.objective = summary.set_up_seconds = 0;
  for (const Answer &answer : answers) {
    summary.objective += answer.objective;
    summary.unique = summary.unique && answer.unique;
    summary.set_up_seconds += answer.set_up_seconds;
    summary.iterations = std::max(summary.iterations, answer.iterations);
    summary.inner_iterations = std::max(summary.inner_iterations, answer.inner_iterations);
    summary.estimate = std::max(summary.estimate, answer.estimate);
    summary.residual = std::max(summary.residual, answer.residual);
  }
  return summary;
}

}  // namespace ibs
