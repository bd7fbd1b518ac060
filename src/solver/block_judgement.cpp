#include "solver/block_judgement.h"

#include <ibs/pc.h>

#include <limits>

#include "fit/minimize.h"
#include "petsc/attempt.h"
#include "petsc/ksp.h"
#include "petsc/text.h"

namespace ibs {
namespace {

/// The error allowed if the user has set none: the paper's methods stop on the residual, and promise no more.
constexpr double kThreeDigits = 1e-3;
/// The share of the tolerance that the reference's own error may take.
constexpr double kReferenceShare = 0.125;
/// The same where the reference is the start of the block solve, which then hardly moves away from it.
constexpr double kTrialShare = 0.75;
/// Rounding x to double moves A x by about this much of its terms, with a margin for the errors of a correction.
constexpr double kRoundingOfFit = 8 * std::numeric_limits<double>::epsilon();
/// Each correction gains about as many digits as the solve did, so more of them would not help.
constexpr int kMostCorrections = 4;

/// How far the block solve's x is from the solution.
struct BlockError {
  double relative = 0;       // in the 2-norm
  double excess = 0;         // eᵀS e, by which the objective is off
  bool hides_error = false;  // a large entry of x hides the error of the others from the 2-norm

  [[nodiscard]] bool is_within(double tolerance) const { return relative <= tolerance && !hides_error; }
};

BlockError error_against(const DoubleDoubles &reference, const Outcome &outcome, double tolerance, Reduced &s,
                         const DoubleDoubles &x) {
  DoubleDoubles e(reference.size());
  double squared_terms = 0;
  bool entries_agree = true;
  for (std::size_t j = 0; j < e.size(); ++j) {
    e[j] = {x[j].high - reference[j].high, 0};
    squared_terms += s.column_squares()[j] * reference[j].high * reference[j].high;
    entries_agree = entries_agree && std::abs(e[j].high) <= tolerance * std::abs(reference[j].high);
  }
  BlockError error;
  error.relative = outcome.estimate + relative_distance(s.comm(), x, reference);
  entries_agree = on_all_ranks(s.comm(), entries_agree);
  if (entries_agree && error.relative <= tolerance) return error;
  Reals unused;
  const Objective energy = s.gradient({}, e, unused);
  const double allowed =
      tolerance * outcome.objective.size + kRoundingOfFit * kRoundingOfFit * reduce(s.comm(), squared_terms, MPI_SUM);
  error.excess = std::abs(energy.value);
  error.hides_error = !entries_agree && error.excess > allowed;
  return error;
}

const char *remedy_for(const BlockSolve::Result &result, Budget &budget) {
  if (budget.was_stopped()) return "let the monitor go on";
  if (budget.is_out_of_time()) return "raise -ils_max_time";
  if (budget.is_spent()) return "raise -ils_max_it";
  if (result.reason == KSP_DIVERGED_ITS) return "raise -ksp_max_it";
  if (result.reason == KSP_DIVERGED_PC_FAILED)
    return "the inner solve failed, as it does if P^ is singular: raise -pc_ibs_alpha";
  if (result.reason == KSP_DIVERGED_NANORINF) return "the numbers overflow: scale the data";
  return result.is_fgmres ? "lower -ibs_ksp_rtol" : "try -ksp_type fgmres";
}

constexpr const char *kOtherRemedies =
    ", add -pc_ibs_auto, or drop -pc_type and -ksp_type so that the method is chosen";

/// One right-hand side. `column` has the b1 and b2 of the block system's own matrices.
class JudgedBlockSolve {
 public:
  JudgedBlockSolve(BlockSolve &block, const BlockProblem &posed, const Column &column, Task &task)
      : block_(block),
        prepared_(posed.prepared),
        settings_(posed.settings),
        column_(column),
        task_(task),
        trial_{prepared_, task, goal(kTrialShare), settings_.max_seconds} {
    block_.share_with_trial(&trial_);
  }
  JudgedBlockSolve(const JudgedBlockSolve &) = delete;
  JudgedBlockSolve &operator=(const JudgedBlockSolve &) = delete;
  ~JudgedBlockSolve() {
    static_cast<void>(boundary([&] { block_.share_with_trial(nullptr); }));
  }

  Answer run(Mat a1, Mat a2) {
    Reduced &s = prepared_.reduced();
    const Failure failure = attempt(
        [&] { solved_ = block_.solve(a1, a2, column_.b1, column_.b2, column_.x, task_.has_guess, task_.budget); });
    if (failure.code != PETSC_SUCCESS) fail(s.comm(), failure.code, block_.explain(failure.message));
    prepared_.load_x(column_.x, task_);
    Answer answer;
    answer.status = ILS_UNCHECKED;
    if (settings_.check && !task_.budget.was_stopped()) answer = judge();

    Reals gradient;
    answer.objective = s.gradient(task_.b, task_.x, gradient).value / task_.b_scale / task_.b_scale;
    answer.iterations = solved_.iterations;
    answer.inner_iterations = solved_.inner_iterations;
    answer.residual = solved_.residual;
    answer.method = solved_.method;
    answer.set_up_seconds = solved_.set_up_seconds;
    if (solved_.reason > 0 || answer.status == ILS_SINGULAR) return answer;
    const std::string reached = std::isfinite(solved_.residual) ? text(" at a residual of ", solved_.residual) : "";
    answer.status = ILS_NOT_CONVERGED;
    answer.message = text("the iteration stopped with ", KSPConvergedReasons[solved_.reason], reached, "; ",
                          remedy_for(solved_, task_.budget), kOtherRemedies, block_.hint_at_prefix());
    return answer;
  }

 private:
  [[nodiscard]] Goal goal(double share) const {
    return {settings_.rtol * (settings_.has_own_rtol ? share : 1), true, settings_.minres};
  }

  /// The reference only tells when to stop: x comes from the user's method alone. If that began with a trial on this
  /// problem, the reference is at hand.
  Answer judge() {
    const double tolerance = settings_.has_own_rtol ? settings_.rtol : kThreeDigits;
    const bool has_reference = trial_.result && trial_.result->is(Outcome::kAccurate);
    DoubleDoubles reference = has_reference ? std::move(trial_.x) : task_.x;
    Budget budget(prepared_.reduced().comm(), Settings().max_iterations, settings_.max_seconds, {});
    task_.result = has_reference ? *trial_.result
                                 : minimize(prepared_.refinement(), task_.b, goal(kReferenceShare), budget, reference);
    Outcome &outcome = task_.result.outcome;
    if (outcome.end == Outcome::kSingular) return answer_for(prepared_, task_, {settings_.rtol, true});

    const BlockError error = corrected(reference, tolerance);
    const bool accurate = error.is_within(tolerance);
    if (accurate) outcome.end = Outcome::kAccurate;
    Answer answer = answer_for(prepared_, task_, {settings_.rtol, true});
    answer.estimate += error.relative - outcome.estimate;
    if (accurate) return answer;
    answer.status = ILS_INACCURATE;
    answer.message = text("the residual is small, but ",
                          error.relative <= tolerance
                              ? "the large entries of x hide an error in the others"
                              : text("the error estimate for x is ", answer.estimate,
                                     settings_.has_own_rtol ? text(" and ", tolerance, " was asked for") : ""),
                          "; lower -ksp_rtol", kOtherRemedies, block_.hint_at_prefix());
    return answer;
  }

  /// Runs the user's method on the residual while that helps, and returns the error that is left.
  BlockError corrected(const DoubleDoubles &reference, double tolerance) {
    const Outcome &outcome = task_.result.outcome;
    const auto present_error = [&] {
      return error_against(reference, outcome, tolerance, prepared_.reduced(), task_.x);
    };
    BlockError error = present_error();
    // With the default tolerance, an x that is wrong in the 2-norm is reported as the paper's method left it.
    const bool may_correct = outcome.estimate < tolerance && (settings_.has_own_rtol || error.relative <= tolerance);
    for (int step = 0; step < kMostCorrections && may_correct && solved_.reason > 0; ++step) {
      if (error.is_within(tolerance) || task_.budget.is_spent()) break;
      const Owner<Vec> next = clone(column_.x);
      const double residual = solved_.residual;
      block_.correct(column_.b1, column_.b2, next, task_.budget, solved_);
      prepared_.load_x(next, task_);
      const BlockError after = present_error();
      if (!(after.relative < error.relative || after.excess < error.excess)) {
        prepared_.load_x(column_.x, task_);
        solved_.residual = residual;
        break;
      }
      copy(next, column_.x);
      error = after;
    }
    return error;
  }

  BlockSolve &block_;
  Prepared &prepared_;
  const Settings &settings_;
  Column column_;
  Task &task_;
  SharedProblem trial_;
  BlockSolve::Result solved_;
};

}  // namespace

std::vector<Answer> solve_on_block_system(BlockSolve &block, const BlockProblem &posed,
                                          const std::vector<Column> &columns, std::vector<Task> &tasks) {
  if (posed.settings.min_norm)
    fail(posed.problem.comm(), PETSC_ERR_SUP, "-ils_min_norm chooses its own method: drop -pc_type and -ksp_type");
  if (posed.problem.terms[kConstraints])
    fail(posed.problem.comm(), PETSC_ERR_SUP,
         "The block system has no place for constraints: drop -pc_type and -ksp_type");
  if (posed.phat != nullptr) check(PCIBSSetPHat(preconditioner_of(block.ksp()), posed.phat));
  const bool has_paper_form = posed.statement.weights == nullptr && posed.settings.ridge == 0;
  std::optional<BlockOperators> &copies = block.copies;
  if (has_paper_form || posed.prepared.reused() < Reuse::kVerdict) copies.reset();
  if (!has_paper_form && !copies) copies.emplace(posed.problem);

  std::vector<Answer> answers;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Signed<Owner<Vec>> b = copies ? copies->right_hand_sides(columns[k]) : Signed<Owner<Vec>>{};
    JudgedBlockSolve solve(block, posed, copies ? Column{b.plus, b.minus, columns[k].x} : columns[k], tasks[k]);
    answers.push_back(copies ? solve.run(copies->a1(), copies->a2())
                             : solve.run(posed.statement.a1, posed.statement.a2));
  }
  return answers;
}

}  // namespace ibs
