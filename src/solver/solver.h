// The state behind an ILS object, and a solve from its arguments to its judged answer.
#pragma once

#include <ibs/ils.h>

#include "layout/working_layout.h"
#include "solver/block_solve.h"
#include "solver/option_viewer.h"
#include "solver/poser.h"
#include "solver/setup.h"

namespace ibs {

struct Settings {
  PetscReal rtol = 1e-8;
  PetscReal atol = 0;         // an absolute error in x that is small enough; only a KSP sets it
  bool has_own_rtol = false;  // the user has set it, so it binds a block solve too
  PetscInt max_iterations = 20000;
  PetscReal max_seconds = HUGE_VAL;
  PHatSettings phat;
  LayoutSettings layout;
  bool check = true;
  bool minres = false;
  bool margin = false;
  bool initial_guess = false;
  PetscReal ridge = 0;
  bool min_norm = false;
  bool own_method = false;  // even if there is a block solve
};

struct Viewers {
  OptionViewer monitor;
  OptionViewer converged_reason;
  OptionViewer view;
};

struct Answer {
  ILSStatus status = ILS_NOT_CONVERGED;
  ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
  std::string message;
  std::string method;
  std::string layout;
  std::vector<std::string> choices;
  PetscInt iterations = 0;
  PetscInt inner_iterations = 0;
  PetscInt singular_column = -1;
  bool unique = true;
  double estimate = NAN;
  double residual = NAN;
  double gradient_norm = NAN;
  double objective = NAN;
  double margin = NAN;
  double set_up_seconds = 0;
  double solve_seconds = 0;
};

/// The worst of the answers to several right-hand sides, with the largest counts and the sum of the objectives.
Answer summary_of(const std::vector<Answer> &answers);

/// What both kinds of solve share: the limits, the matrices, the scaled right-hand sides and x in double-double.
/// All of it is in the working layout.
struct Run {
  Budget budget;
  const WorkingLayout &layout;
  SetUp &set_up;
  const ScaledRightHandSides &b;
  Reduced::Measurement measured;
  Goal goal;
  DoubleDoubles x;
  Answer answer;
  bool has_guess = false;

  /// Converts x from the caller's units and layout, and to them. Collective.
  void load_x(Vec callers);
  void store_x(Vec callers) const;
  /// The same for the x of a cycle that is under way.
  void store_iterate(Vec callers) const;
  /// Stores x, unless `callers` is null, and gives up the answer in the caller's units.
  Answer finish(Vec callers);
};

/// All that takes vectors or matrices is collective.
class Solver {
 public:
  explicit Solver(ILS self) : self_(self) {}

  /// The solver behind a caller's handle, which is checked. It is defined with the object.
  static Solver &of(ILS ils);

  Settings settings;
  Viewers viewers;
  bool serves_ksp = false;  // so -ksp_type and -pc_type are that KSP's
  PetscErrorCode (*monitor)(ILS, PetscInt, PetscReal, void *) = nullptr;
  void *monitor_context = nullptr;
  const std::unique_ptr<Poser> poser = make_poser(*this);

  void set_operators(Mat a1, Mat a2);
  [[nodiscard]] Mat a1() const { return a1_; }
  [[nodiscard]] Mat a2() const { return a2_; }
  /// Null leaves P̂ to the solver.
  void set_phat(Mat phat);
  [[nodiscard]] Mat phat() const { return phat_; }
  void reset();
  /// From the first call on, solves run on the block system.
  BlockSolve &block_solve();
  [[nodiscard]] KSP block_ksp() const { return block_ ? block_->ksp() : nullptr; }

  void solve(const std::vector<Column> &columns, const Observer &observer = {});
  /// The same for the columns of dense matrices.
  void solve(Mat b1, Mat b2, Mat x);
  double margin();
  /// Runs a method that sets the minus term itself, between the checks and the report that any solve has.
  void run_with_own_a2(Vec b1, Vec x, const Method &method);
  /// Fills in what the outcome of a reduced solve tells.
  void judge(const Outcome &outcome, Run &run) const;

  /// Empty before the first solve and after a failed one.
  [[nodiscard]] const std::optional<Answer> &answer() const { return answer_; }
  /// One for each right-hand side of that solve.
  [[nodiscard]] const std::vector<Answer> &answers() const { return answers_; }

  // For the poser. These know nothing of what it poses, and record no answer.
  void substitute_operators(Owner<Mat> a1, Owner<Mat> a2);
  void require_matrices() const;
  void require_vectors(const Column &column) const;
  /// Runs `body` under the conditions of a solve.
  void aside(const std::function<void(Call &)> &body, const Observer &observer = {});
  std::vector<Answer> solve_plainly(const std::vector<Column> &columns, Call &call);
  Answer solve_column(const Column &column, Call &call);
  Answer run_column(const Column &column, Call &call, bool own_a2, const Method &method);
  [[nodiscard]] PHatSettings phat_settings() const;
  [[nodiscard]] const SetUp &set_up() const { return set_up_; }
  [[nodiscard]] const WorkingLayout &layout() const { return layout_; }
  [[nodiscard]] ILS self() const { return self_; }
  [[nodiscard]] MPI_Comm comm() const { return comm_of(self_); }

 private:
  [[nodiscard]] Goal goal() const { return {settings.rtol, settings.check, settings.minres}; }
  [[nodiscard]] bool uses_block_solve() const { return block_ && !settings.own_method; }
  void forget_answers();
  void update_layout();
  /// With the caller's P̂ in the working layout.
  [[nodiscard]] PHatSettings set_up_settings() const;
  /// Runs `body` between the checks and the report, and records the answers that it returns.
  void call(const std::vector<Column> &columns, const Observer &observer,
            const std::function<std::vector<Answer>(Call &)> &body);
  /// For up to Wide::kLanes runs with one set-up and one goal.
  void solve_reduced(const std::vector<Run *> &runs);
  /// Solves up to Wide::kLanes columns with the leader's set-up. One that needs its own is left without an answer.
  void solve_followers(const std::vector<const Column *> &columns, const Run &leader, std::optional<Answer> *answers);
  void add_margin(Run &run, Call &call);
  void solve_block(Vec b1, Vec b2, Vec x, bool has_guess, Run &run);
  void judge_block(Vec b1, Vec b2, Vec x, BlockSolve::Result &result, Run &run);

  ILS self_;
  Owner<Mat> a1_;
  Owner<Mat> a2_;
  Owner<Mat> phat_;
  WorkingLayout layout_;
  Owner<Mat> working_phat_;
  bool layout_is_current_ = false;  // within one call, for the present operators
  SetUp set_up_;
  std::unique_ptr<BlockSolve> block_;
  std::optional<Answer> answer_;
  std::vector<Answer> answers_;
};

}  // namespace ibs
