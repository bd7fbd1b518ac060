// Stands between the caller's matrices and the solver's set-up, so that speed does not depend on the caller's
// numbering.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "layout/numbering.h"
#include "layout/settings.h"

namespace ibs {

/// The way to and from the layout that the solver works in. That is the caller's own unless a copy pays. A copy is on
/// the same communicator, some of whose ranks may hold none of it. All but the getters is collective.
class WorkingLayout {
 public:
  WorkingLayout() = default;
  /// Chooses it for the pattern of A1, whose communicator must outlive it. Only an AIJ matrix is ever copied.
  WorkingLayout(Mat a1, const LayoutSettings &settings);

  [[nodiscard]] bool is_copy() const { return numbering_ != nullptr; }
  [[nodiscard]] std::string description() const { return numbering_ ? numbering_->description() : "the caller's"; }

  /// A matrix with the columns of A1, which is AIJ or dense if the layout is a copy. The way of its rows is kept under
  /// the number `term`, and serves again for the same pattern.
  Owner<Mat> to_working(int term, Mat a, bool has_new_pattern = true);
  /// Whether the rows of that matrix have moved, and the same move, if any, for one number for each of `count` rows.
  [[nodiscard]] bool moves_rows(int term) const { return rows_.count(term) > 0; }
  [[nodiscard]] Reals rows_to_working(int term, const double *callers, PetscInt count) const;
  [[nodiscard]] Reals rows_to_caller(int term, const Reals &working) const;

  /// From and to this rank's entries of a vector with an entry for each column.
  [[nodiscard]] Reals to_working(const double *callers) const;
  void to_working(const double *callers, Reals &working) const;
  void to_caller(const double *working, double *callers) const;
  /// A matrix whose rows and columns both stand for the columns of A1, such as P̂. It must be AIJ or dense.
  [[nodiscard]] Owner<Mat> square_to_working(Mat callers) const;
  /// Both numbers are global. A negative one stays.
  [[nodiscard]] PetscInt callers_column(PetscInt working) const;

 private:
  PetscInt own_columns_ = 0;  // the caller's
  std::unique_ptr<Numbering> numbering_;
  std::map<int, Route> rows_;
};

}  // namespace ibs
