#include "layout/working_layout.h"

#include "petsc/algebra.h"
#include "petsc/log.h"

namespace ibs {

WorkingLayout::WorkingLayout(Mat a1, const LayoutSettings &settings) : own_columns_(local_shape_of(a1).columns) {
  if (settings.type == ILS_LAYOUT_KEEP || !is_aij(a1)) return;
  const Timed timed("ILSLayout");
  if (std::optional<Arrangement> arrangement = arrange(Pattern(a1), settings))
    numbering_ = std::make_unique<Numbering>(comm_of(a1), std::move(*arrangement));
}

Owner<Mat> WorkingLayout::to_working(int term, Mat a, bool has_new_pattern) {
  if (!numbering_) return share(a);
  const Timed timed("ILSLayout");
  if (has_new_pattern) rows_.erase(term);
  if (is_dense(a)) return numbering_->copy_dense(a);
  const Pattern pattern(a);
  if (!moves_rows(term)) rows_.emplace(term, numbering_->route_for_rows(pattern));
  return numbering_->copy(pattern, rows_.at(term));
}

Reals WorkingLayout::rows_to_working(int term, const double *callers, PetscInt count) const {
  if (!moves_rows(term)) return {callers, callers + count};
  const Route &route = rows_.at(term);
  Reals working(route.arrivals());
  route.forward(callers, working.data());
  return working;
}

Reals WorkingLayout::rows_to_caller(int term, const Reals &working) const {
  if (!moves_rows(term)) return working;
  Reals callers(rows_.at(term).departures());
  rows_.at(term).backward(working.data(), callers.data());
  return callers;
}

Reals WorkingLayout::to_working(const double *callers) const {
  Reals working;
  to_working(callers, working);
  return working;
}

void WorkingLayout::to_working(const double *callers, Reals &working) const {
  if (!numbering_) return working.assign(callers, callers + own_columns_);
  working.resize(numbering_->columns().arrivals());
  numbering_->columns().forward(callers, working.data());
}

void WorkingLayout::to_caller(const double *working, double *callers) const {
  if (numbering_) return numbering_->columns().backward(working, callers);
  std::copy_n(working, own_columns_, callers);
}

Owner<Mat> WorkingLayout::square_to_working(Mat callers) const {
  if (!numbering_) return share(callers);
  Owner<Mat> sparse = share(callers);
  if (!is_aij(callers)) check(MatConvert(callers, MATAIJ, MAT_INITIAL_MATRIX, sparse.out()));
  return numbering_->copy(Pattern(sparse), numbering_->columns());
}

PetscInt WorkingLayout::callers_column(PetscInt working) const {
  return numbering_ && working >= 0 ? numbering_->callers_column(working) : working;
}

}  // namespace ibs
