// The state behind an ILS object, and a solve from its arguments to its judged answer.
#pragma once

#include <ibs/fit.h>

#include "fit/inverse.h"
#include "problem/describe.h"
#include "solver/answer.h"
#include "solver/block_solve.h"
#include "solver/monitors.h"
#include "solver/option_viewer.h"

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
  bool fills_singular = false;  // a singular problem keeps its status, but gets the shortest minimizer for x
};

struct Viewers {
  OptionViewer monitor;
  OptionViewer converged_reason;
  OptionViewer view;
};

/// All that takes vectors or matrices is collective.
class Solver {
 public:
  explicit Solver(ILS self) : self_(self) {}

  /// The solver behind a caller's handle, which is checked. It is defined with the object.
  static Solver &of(ILS ils);

  Settings settings;
  Statement statement;  // its A1 and A2 come through set_operators()
  Owner<Vec> column_noise;
  double noise_of_b = 1;
  Viewers viewers;
  bool serves_ksp = false;  // so -ksp_type and -pc_type are that KSP's
  PetscErrorCode (*monitor)(ILS, PetscInt, PetscReal, void *) = nullptr;
  void *monitor_context = nullptr;
  PetscErrorCode (*variance_monitor)(ILS, PetscInt, PetscInt, void *) = nullptr;
  void *variance_monitor_context = nullptr;
  std::string variance_message;
  double leverage_error = 0;  // of the last ones computed

  void set_operators(Mat a1, Mat a2);
  [[nodiscard]] Mat a1() const { return statement.a1; }
  [[nodiscard]] Mat a2() const { return statement.a2; }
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
  /// Returns σ.
  double solve_total(Vec b, IS exact, Vec x);
  double margin();
  /// Runs `body` on S⁻¹, and on the task of a column that was `solved` if there is one. Where there are no numbers to
  /// give, it sets the variance message. It records no answer.
  void with_inverse(const std::optional<Column> &solved, const std::function<void(Inverse &, Task *)> &body);

  /// Empty before the first solve and after a failed one.
  [[nodiscard]] const std::optional<Answer> &answer() const { return answer_; }
  /// One for each right-hand side of that solve.
  [[nodiscard]] const std::vector<Answer> &answers() const { return answers_; }

  /// As the last solve left it.
  [[nodiscard]] const Prepared &prepared() const { return prepared_; }

  /// The matrices, and the vectors of these columns, fit together.
  void require_arguments(const std::vector<Column> &columns) const;
  [[nodiscard]] MPI_Comm comm() const { return comm_of(self_); }

 private:
  /// Fills in the x of each task, and returns their answers.
  using Method = std::function<std::vector<Answer>(const Problem &, std::vector<Task> &)>;

  void run(const std::vector<Column> &columns, const Observer &observer, bool has_guess, const Method &method);
  std::vector<Task> prepare(const Problem &problem, std::vector<Column> columns, const TaskSettings &start);
  [[nodiscard]] Problem describe_without_b() const;
  [[nodiscard]] Goal goal() const { return {settings.rtol, settings.check, settings.minres}; }
  [[nodiscard]] Budget budget(Budget::Monitor count) const;
  [[nodiscard]] std::vector<std::string> choices() const;
  [[nodiscard]] std::string options_prefix() const;
  void forget_answers();

  ILS self_;
  Owner<Mat> phat_;
  Prepared prepared_;
  Signed<Owner<Vec>> last_b_;  // a copy, if the last solve merged twins by it
  std::unique_ptr<BlockSolve> block_;
  std::optional<Answer> answer_;
  std::vector<Answer> answers_;
};

}  // namespace ibs
