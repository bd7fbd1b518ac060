// The matrices' side of preparing. That of the right-hand sides is in loading.cpp.
#include "problem/prepared.h"

#include "petsc/text.h"
#include "problem/scaling.h"

namespace ibs {
namespace {

bool are_equal(const Weights &a, const Weights &b) { return a && b ? *a == *b : a == b; }

/// Whether the weights were the same before any twins were merged. Not collective.
bool were_stated_alike(const Term &a, const Term &b, PetscInt rows) {
  if (!a.twins && !b.twins) return a.uniform == b.uniform && are_equal(a.weights, b.weights);
  const auto stated = [](const Term &term, PetscInt i) { return term.weight(i) + (term.twins ? (*term.twins)[i] : 0); };
  for (PetscInt i = 0; i < rows; ++i)
    if (stated(a, i) != stated(b, i)) return false;
  return true;
}

/// An operator without entries is known only by its identity.
bool is_readable(const std::shared_ptr<const Term> &term) {
  return !term || is_aij(term->matrix) || is_dense(term->matrix);
}

}  // namespace

/// Between the last problem and a new one, equal on all ranks.
struct Prepared::Differences {
  bool settings = true;
  ByTerm<Change> entries{};
  ByTerm<bool> place{};   // the entries have moved in memory, or may have changed unseen
  ByTerm<bool> stated{};  // the weights as the caller gave them
  ByTerm<bool> merged{};  // and once twins are merged
  bool diagonal = true;
  bool given = true;
  bool has_operator = false;
};

Prepared::Signature Prepared::signature_of(const Problem &problem, const Preparation &settings) {
  Signature signature;
  for (int index = 0; index < kTermCount; ++index) {
    const auto &term = problem.terms[index];
    if (is_readable(term)) signature.matrices[index] = content_of(term ? term->matrix.get() : nullptr);
    if (!term) continue;
    check(PetscObjectGetId(as_object(term->matrix), &signature.ids[index]));
    signature.weights[index] = {{}, term->weights, term->uniform, term->twins};
  }
  signature.diagonal = problem.diagonal.plus;
  signature.given = content_of(settings.phat.given);
  signature.settings = settings;
  return signature;
}

Prepared::Differences Prepared::differences_to(const Signature &now, MPI_Comm comm) const {
  Differences changed;
  changed.entries.fill(Change::kPattern);
  const auto anywhere = [comm](bool differs) { return on_any_rank(comm, differs); };
  if (!earlier_ || scale_ != 1) return changed;
  const Signature &then = *earlier_;
  changed.settings = anywhere(!(then.settings.phat == now.settings.phat &&
                                then.settings.layout == now.settings.layout && reduced().comm() == comm));
  if (changed.settings) return changed;
  for (int term = 0; term < kTermCount; ++term) {
    const std::optional<Content> &before = then.matrices[term];
    const std::optional<Content> &after = now.matrices[term];
    if (before && after) {
      changed.entries[term] = change_between(comm, {before->pattern, before->values}, {after->pattern, after->values});
      changed.place[term] = !layout_.is_copy() && anywhere(before->place != after->place);
    } else if (!before && !after && !anywhere(then.ids[term] != now.ids[term])) {
      changed.entries[term] = Change::kNone;
    }
    changed.has_operator = changed.has_operator || !after;
    if (changed.entries[term] == Change::kPattern || !working_.terms[term]) continue;
    const Term &old = then.weights[term];
    const Term &fresh = now.weights[term];
    const Weights &any = fresh.weights ? fresh.weights : old.weights;
    changed.stated[term] = anywhere(!were_stated_alike(old, fresh, any ? static_cast<PetscInt>(any->size()) : 0));
    changed.merged[term] = changed.stated[term] || anywhere(!are_equal(old.weights, fresh.weights));
  }
  changed.diagonal = anywhere(!are_equal(then.diagonal, now.diagonal));
  changed.given = anywhere(then.given.pattern != now.given.pattern || then.given.values != now.given.values);
  return changed;
}

/// The one place that decides it.
Reuse Prepared::what_can_be_kept(const Differences &changed) const {
  const bool needs_callers_layout = changed.has_operator && layout_.is_copy();
  if (changed.settings || needs_callers_layout) return Reuse::kNothing;
  Reuse reuse = changed.diagonal || changed.given ? Reuse::kAnalysis : Reuse::kVerdict;
  bool has_new_views = false;
  for (int term = 0; term < kTermCount; ++term) {
    const bool has_new_values = changed.entries[term] != Change::kNone || changed.stated[term];
    if (term != kA2 && changed.entries[term] == Change::kPattern) return Reuse::kNothing;
    if (term != kA2 && has_new_values) reuse = std::min(reuse, Reuse::kAnalysis);
    if (has_new_values || changed.merged[term]) reuse = std::min(reuse, Reuse::kPHat);
    has_new_views = has_new_views || changed.place[term];
  }
  // An operator may have changed unseen, and total least squares leaves its shift behind.
  const Problem &posed = reduced().problem();
  if (changed.has_operator || posed.diagonal.minus) reuse = std::min(reuse, Reuse::kPHat);
  // A method may have posed the same problem with other weights, which only an untouched set-up can keep.
  if (posed.terms != working_.terms && (has_new_views || reuse < Reuse::kVerdict))
    return std::min(reuse, Reuse::kAnalysis);
  return reuse;
}

void Prepared::move_to_working_layout(const Problem &problem, const Differences &changed) {
  for (int index = 0; index < kTermCount; ++index) {
    const auto &term = problem.terms[index];
    auto &working = working_.terms[index];
    const bool has_new_entries = !working || changed.entries[index] != Change::kNone || changed.place[index];
    if (!term || (!has_new_entries && !changed.merged[index])) {
      if (!term) working.reset();
      continue;
    }
    Owner<Mat> matrix = has_new_entries
                            ? layout_.to_working(index, term->matrix, changed.entries[index] == Change::kPattern)
                            : share(working->matrix.get());
    const auto moved = [&](const Weights &weights) {
      if (!weights || !layout_.moves_rows(index)) return weights;
      return std::make_shared<const Reals>(layout_.rows_to_working(index, weights->data(), term->local_rows()));
    };
    working =
        std::make_shared<const Term>(Term{std::move(matrix), moved(term->weights), term->uniform, moved(term->twins)});
  }
  if (!changed.diagonal) return;
  working_.diagonal = {};
  if (problem.diagonal.plus) working_ = working_.with_added_diagonal(layout_.to_working(problem.diagonal.plus->data()));
}

void Prepared::pose(const Preparation &settings, bool has_new_views) {
  PHatSettings phat = settings.phat;
  if (reused_ <= Reuse::kAnalysis)
    working_phat_ =
        scaled(scaled(phat.given != nullptr ? layout_.square_to_working(phat.given) : Owner<Mat>(), scale_), scale_);
  phat.given = working_phat_;
  if (reused_ < Reuse::kVerdict || has_new_views) shortest.reset();
  switch (reused_) {
    case Reuse::kNothing: refinement_ = std::make_unique<Refinement>(working_, phat); break;
    case Reuse::kAnalysis: refinement_->pose_new_values(working_, phat); break;
    case Reuse::kPHat: refinement_->pose_new_minus_term(working_); break;
    case Reuse::kVerdict:
      if (!has_new_views) break;
      std::unique_ptr<Assembled> kept = std::move(reduced().assembled());
      reduced().pose(working_);
      reduced().assembled() = std::move(kept);
  }
  refinement_->ladder().journal().clear();
}

bool Prepared::rescale_if_needed(const Problem &problem, const Preparation &settings) {
  const Reduced &s = reduced();
  std::array<double, 3> sizes{};  // whether P and N have a NaN, and the largest column
  for (PetscInt j = 0; j < s.local_size(); ++j) {
    if (std::isnan(s.diagonal().plus[j])) sizes[0] = 1;
    if (std::isnan(s.diagonal().minus[j])) sizes[1] = 1;
    sizes[2] = std::max(sizes[2], s.column_squares()[j]);
  }
  reduce_in_place(s.comm(), sizes.data(), 3, MPI_MAX);
  const bool has_nan = sizes[0] + sizes[1] > 0;
  if (!has_nan && is_safe_size(std::sqrt(sizes[2]))) return false;
  const double largest = largest_entry(problem);
  if (!s.has_entries()) {
    if (has_nan)
      fail(s.comm(), PETSC_ERR_FP, text(sizes[0] > 0 ? "A1" : "A2", " has an entry that is NaN or infinite"));
    if (!std::isfinite(sizes[2])) fail(s.comm(), PETSC_ERR_FP, "The products with A1 or A2 overflow");
    return false;
  }
  scale_ = scale_for(largest);
  if (scale_ == 1) return false;
  working_ = scaled(working_, scale_);
  reused_ = Reuse::kNothing;
  pose(settings, true);
  reduced().measure();
  return true;
}

std::vector<Task> Prepared::prepare(const Problem &problem, const Preparation &settings,
                                    const std::vector<Column> &columns, const TaskSettings &start) {
  Signature now = signature_of(problem, settings);
  Differences changed = differences_to(now, problem.comm());
  reused_ = what_can_be_kept(changed);
  earlier_.reset();
  if (reused_ == Reuse::kNothing) {
    *this = {};
    changed = differences_to(now, problem.comm());
    const bool is_movable = std::all_of(problem.terms.begin(), problem.terms.end(), is_readable);
    layout_ = WorkingLayout(problem.a1(), is_movable ? settings.layout : LayoutSettings{ILS_LAYOUT_KEEP});
  }
  const ByTerm<std::shared_ptr<const Term>> viewed = working_.terms;
  move_to_working_layout(problem, changed);
  pose(settings, viewed != working_.terms);

  std::vector<Task> tasks;
  tasks.reserve(columns.size());
  for (const Column &column : columns) tasks.push_back(start_task(column, start, 1));
  PlainSums first = reduced().measure(tasks.empty() ? RightHandSide() : tasks.front().b);
  const bool is_rescaled = rescale_if_needed(problem, settings);
  earlier_ = std::move(now);
  if (is_rescaled) return load(problem, columns, start);
  if (!tasks.empty()) tasks.front().sums = std::move(first);
  complete(problem, columns, start, 1, tasks);
  return tasks;
}

}  // namespace ibs
