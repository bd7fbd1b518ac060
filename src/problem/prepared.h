// A problem as the methods want it: in the working layout, scaled, and with all that was set up for it.
#pragma once

#include "layout/working_layout.h"
#include "problem/column.h"
#include "problem/task.h"
#include "system/content.h"

namespace ibs {

class ShortestMinimizer;

struct Preparation {
  PHatSettings phat;  // the caller's P̂ in it has entries and the caller's layout
  LayoutSettings layout;
};

/// What each task starts with.
struct TaskSettings {
  const Budget &budget;
  bool has_guess = false;
  double atol = 0;  // in the caller's units
};

/// What of an earlier preparation serves a new problem. Each includes the ones before it.
enum class Reuse {
  kNothing,
  kAnalysis,  // P has new values: the layout and the ordering stay, and P̂ for as long as it pays
  kPHat,      // only the negative part, or what it cancels, has changed
  kVerdict    // S is the same
};

/// It lasts across solves. All but the getters is collective.
class Prepared {
 public:
  /// Brings everything up to date with `problem`, and loads the columns. The pass that measures the matrices takes the
  /// first of them along. The tasks are valid until the next call, and while the columns' vectors are.
  std::vector<Task> prepare(const Problem &problem, const Preparation &settings, const std::vector<Column> &columns,
                            const TaskSettings &start);
  /// Loads further columns for the same `problem`.
  std::vector<Task> load(const Problem &problem, const std::vector<Column> &columns, const TaskSettings &start);

  /// Converts x from the caller's units and layout, and to them. During a cycle x includes its correction so far.
  void load_x(Vec callers, Task &task) const;
  void store_x(const Task &task, Vec callers) const;

  /// With the true weights, whatever the methods have since given S.
  [[nodiscard]] const Problem &problem() const { return working_; }
  [[nodiscard]] Refinement &refinement() const { return *refinement_; }
  [[nodiscard]] Reduced &reduced() const { return refinement_->reduced(); }
  [[nodiscard]] const WorkingLayout &layout() const { return layout_; }
  /// The power of two that all matrices were multiplied by.
  [[nodiscard]] double scale() const { return scale_; }
  /// By the last prepare().
  [[nodiscard]] Reuse reused() const { return reused_; }

  /// What the minimum norm has set up. It lasts for as long as S does.
  std::shared_ptr<ShortestMinimizer> shortest;

 private:
  /// A caller's problem as far as the next must be compared with it.
  struct Signature {
    ByTerm<std::optional<Content>> matrices;  // empty for one that gives only products, and can change without a trace
    ByTerm<PetscObjectId> ids{};
    ByTerm<Term> weights;  // without the matrices
    std::shared_ptr<const Reals> diagonal;
    Content given;
    Preparation settings;
  };
  struct Differences;

  static Signature signature_of(const Problem &problem, const Preparation &settings);
  [[nodiscard]] Differences differences_to(const Signature &now, MPI_Comm comm) const;
  [[nodiscard]] Reuse what_can_be_kept(const Differences &changed) const;
  void move_to_working_layout(const Problem &problem, const Differences &changed);
  void pose(const Preparation &settings, bool has_new_views);
  /// Returns whether the matrices had to be scaled.
  bool rescale_if_needed(const Problem &problem, const Preparation &settings);
  [[nodiscard]] Task start_task(const Column &column, const TaskSettings &start, double b_scale) const;
  void complete(const Problem &problem, const std::vector<Column> &columns, const TaskSettings &start,
                std::size_t measured, std::vector<Task> &tasks);

  std::optional<Signature> earlier_;  // empty unless the last prepare() succeeded
  WorkingLayout layout_;
  Problem working_;
  Owner<Mat> working_phat_;
  double scale_ = 1;
  std::unique_ptr<Refinement> refinement_;
  Reuse reused_ = Reuse::kNothing;
};

}  // namespace ibs
