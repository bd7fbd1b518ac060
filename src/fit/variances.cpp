#include "fit/variances.h"

#include <numeric>

#include "fit/leverages.h"
#include "fit/vectors.h"
#include "petsc/text.h"
#include "system/row_sums.h"

namespace ibs {
namespace {

struct Counts {
  double rows;
  double freedom;
};

Counts counts_of(Inverse &inverse) {
  if (!inverse.prepared().reduced().minus_rows().empty()) throw NoVariance{NoVariance::kNegativeRows};
  const double rows = rows_that_count(*inverse.prepared().problem().terms[kA1]);
  const double unknowns = inverse.free_unknowns();
  if (rows <= unknowns) throw NoVariance{NoVariance::kNoFreedom, {}, rows, unknowns};
  return {rows, rows - unknowns};
}

double sum_of_products(MPI_Comm comm, const Reals &u, const Reals &v) {
  return reduce(comm, std::inner_product(u.begin(), u.end(), v.begin(), 0.0), MPI_SUM);
}

Reals in_callers_layout(const Prepared &prepared, const Reals &working, std::size_t size) {
  Reals callers(size);
  prepared.layout().to_caller(working.data(), callers.data());
  return callers;
}

/// Makes a task's solution the column of S⁻¹ for a unit vector in the caller's layout, or of S⁺ if it `projects`.
Inverse::Pose column_of(const Inverse &inverse, bool projects) {
  return [&inverse, projects](const Reals &unit, Task &task) {
    const Reals working = inverse.prepared().layout().to_working(unit.data());
    task.linear = linear_term(nullptr, working.size());
    for (std::size_t j = 0; j < working.size(); ++j) task.linear[j].high = working[j];
    if (projects && inverse.null_space() != nullptr) inverse.null_space()->remove_null_part(task.linear);
    task.b.linear = task.linear.data();
  };
}

/// eⱼᵀS⁻¹eⱼ from a solution z. As 2 zⱼ − zᵀS z, its error is the square of that of z.
double diagonal_entry(const Inverse &inverse, const Task &task) {
  const double entry = dot(inverse.prepared().reduced().comm(), task.linear, task.x);
  const bool is_stiff = inverse.regular().reduced().problem().has_stiff_rows();
  return std::max(is_stiff ? entry : 2 * entry - task.result.outcome.objective.value, 0.0);
}

}  // namespace

double variance_of_observation(Inverse &inverse, Task &task) {
  const Counts counts = counts_of(inverse);
  inverse.refine(task);
  return std::max(task.result.outcome.objective.value, 0.0) / task.b_scale / task.b_scale / counts.freedom;
}

Scores::Scores(Inverse &inverse, Task &task, ILSErrorType type, Vec clusters)
    : a1_(*inverse.prepared().problem().terms[kA1]) {
  const Prepared &prepared = inverse.prepared();
  const auto [rows, freedom] = counts_of(inverse);
  inverse.refine(task);
  // The residual of a heavy row is below what x resolves.
  if (inverse.regular().reduced().problem().terms[kA1]->compliance) {
    task.result.cause = Cause::kStiffness;
    throw NoVariance{NoVariance::kNotSolved, task.result};
  }
  const double correction = clusters != nullptr      ? read_clusters(prepared, clusters) * (rows - 1) / freedom
                            : type == ILS_ERRORS_HC1 ? rows / freedom
                                                     : 1;
  const Leverages leverages = type >= ILS_ERRORS_HC2 ? leverages_of(inverse) : Leverages();
  if (leverages.relative_error > 0) throw NoVariance{NoVariance::kEstimatedLeverages};
  if (on_any_rank(comm_of(a1_.matrix), leverages.has_nearly_one)) throw NoVariance{NoVariance::kLeverageNearOne};
  factors_ = residuals_of(a1_.matrix, task.b.b[kA1], task.x);
  for (std::size_t i = 0; i < factors_.size(); ++i) {
    const double weight = a1_.weight(static_cast<PetscInt>(i));
    const double rest = type >= ILS_ERRORS_HC2 ? 1 - leverages.values[i] : 1;
    // A row of leverage 1 has no residual, and tells nothing of its noise.
    factors_[i] = weight == 0 || rest < kLeastRestOfLeverage
                      ? 0
                      : weight * factors_[i] * std::sqrt(correction) * prepared.scale() / task.b_scale /
                            (type == ILS_ERRORS_HC2 ? std::sqrt(rest) : rest);
  }
}

double Scores::read_clusters(const Prepared &prepared, Vec clusters) {
  MPI_Comm comm = comm_of(clusters);
  const ReadEntries given(clusters);
  const Reals labels = prepared.layout().rows_to_working(kA1, given.data(), given.size());
  const PetscInt limit = length_of(clusters);
  std::vector<PetscInt> numbers(labels.size(), 0);
  Reals counts(labels.size(), 0.0);
  bool is_valid = true;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (a1_.weight(static_cast<PetscInt>(i)) == 0) continue;
    is_valid =
        is_valid && labels[i] >= 0 && labels[i] < static_cast<double>(limit) && labels[i] == std::floor(labels[i]);
    if (is_valid) numbers[i] = static_cast<PetscInt>(labels[i]);
    counts[i] = 1;
  }
  if (!on_all_ranks(comm, is_valid))
    fail(comm, PETSC_ERR_ARG_OUTOFRANGE,
         text("Each cluster must be a whole number from 0 to ", limit - 1, ", one less than the rows of A1"));
  PetscInt all =
      1 + reduce<PetscInt>(comm, numbers.empty() ? 0 : *std::max_element(numbers.begin(), numbers.end()), MPI_MAX);
  own_clusters_ = PETSC_DECIDE;
  check(PetscSplitOwnership(comm, &own_clusters_, &all));
  to_clusters_.emplace(Layout(comm, own_clusters_), numbers);
  Reals sizes(own_clusters_, 0.0);
  to_clusters_->add_back(counts.data(), sizes.data());
  const double filled = static_cast<double>(all) -
                        reduce(comm, static_cast<double>(std::count(sizes.begin(), sizes.end(), 0.0)), MPI_SUM);
  if (filled < 2) throw NoVariance{NoVariance::kOneCluster};
  return filled / (filled - 1);
}

Reals Scores::times(const DoubleDoubles &z) const {
  Reals products = residuals_of(a1_.matrix, nullptr, z);
  for (std::size_t i = 0; i < products.size(); ++i) products[i] = factors_[i] != 0 ? factors_[i] * products[i] : 0;
  if (!to_clusters_) return products;
  Reals sums(own_clusters_, 0.0);
  to_clusters_->add_back(products.data(), sums.data());
  return sums;
}

Reals standard_deviations(const Inverse &inverse, const Reals &marks, const Scores *scores) {
  const Prepared &prepared = inverse.prepared();
  MPI_Comm comm = prepared.reduced().comm();
  Reals open = marks;
  if (inverse.null_space() != nullptr) {
    const Reals undetermined = in_callers_layout(prepared, inverse.null_space()->undetermined(), marks.size());
    for (std::size_t j = 0; j < open.size(); ++j) open[j] = undetermined[j] != 0 ? 0 : open[j];
  }
  Reals roots(marks.size(), NAN);
  if (const auto diagonal = scores == nullptr ? inverse.by_factor(nullptr, count_of(comm, open)) : std::nullopt) {
    const Reals found = in_callers_layout(prepared, *diagonal, marks.size());
    for (std::size_t j = 0; j < open.size(); ++j)
      if (open[j] != 0 && !std::isnan(found[j]))
        std::tie(roots[j], open[j]) = std::pair{std::sqrt(found[j]) * prepared.scale(), 0.0};
  }
  // The scores are as accurate as the root of the error in the objective.
  const double rtol = scores != nullptr ? inverse.rtol() * inverse.rtol() : inverse.rtol();
  inverse.solve_for_each(open, rtol, column_of(inverse, false), [&](const Reals &unit, const Task &task) {
    const Reals products = scores != nullptr ? scores->times(task.x) : Reals();
    const double root = scores != nullptr ? std::sqrt(sum_of_products(comm, products, products))
                                          : std::sqrt(diagonal_entry(inverse, task)) * prepared.scale();
    if (const auto j = std::find(unit.begin(), unit.end(), 1.0); j != unit.end()) roots[j - unit.begin()] = root;
  });
  return roots;
}

Reals covariances(const Inverse &inverse, const Reals &marks, const Scores *scores) {
  const Prepared &prepared = inverse.prepared();
  Reals values;
  std::vector<Reals> products;
  // An entry is as accurate, relative to its two standard errors, as the root of the error in the objective.
  inverse.solve_for_each(marks, inverse.rtol() * inverse.rtol(), column_of(inverse, true),
                         [&](const Reals &, const Task &task) {
                           if (scores != nullptr) return products.push_back(scores->times(task.x));
                           DoubleDoubles z = task.x;
                           if (inverse.null_space() != nullptr) inverse.null_space()->remove_null_part(z);
                           Reals column(z.size());
                           std::transform(z.begin(), z.end(), column.begin(), rounded);
                           column = in_callers_layout(prepared, column, marks.size());
                           for (std::size_t j = 0; j < marks.size(); ++j)
                             if (marks[j] != 0) values.push_back(column[j] * prepared.scale() * prepared.scale());
                         });
  const Layout rows(prepared.reduced().comm(), static_cast<PetscInt>(std::count(marks.begin(), marks.end(), 1.0)));
  for (const Reals &right : products) {
    Reals column;
    for (const Reals &left : products)
      column.push_back(std::inner_product(left.begin(), left.end(), right.begin(), 0.0));
    reduce_in_place(rows->comm, column.data(), static_cast<int>(column.size()), MPI_SUM);
    values.insert(values.end(), column.begin() + rows->rstart, column.begin() + rows->rend);
  }
  return values;
}

}  // namespace ibs
