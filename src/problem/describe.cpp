#include "problem/describe.h"

#include <algorithm>
#include <cmath>

#include "petsc/text.h"
#include "problem/column_set.h"
#include "problem/scaling.h"
#include "problem/twins.h"
#include "system/arguments.h"
#include "system/square_root.h"

namespace ibs {
namespace {

Weights checked_weights(Vec weights, Mat a1) {
  if (weights == nullptr) return nullptr;
  require_match(entries_of(weights, "The vector of weights"), rows_of(a1, "A1"));
  const ReadEntries entries(weights);
  const double *bad = std::find_if(entries.begin(), entries.end(), [](double w) { return !std::isfinite(w); });
  const auto place = static_cast<PetscInt>(bad - entries.begin());
  const auto row =
      reduce<PetscInt>(comm_of(a1), bad != entries.end() ? first_index_of(weights) + place : PETSC_MAX_INT, MPI_MIN);
  if (row != PETSC_MAX_INT)
    fail(comm_of(a1), PETSC_ERR_FP, text("The weight of row ", row + 1, ", counted from 1, is NaN or infinite"));
  return std::make_shared<const Reals>(entries.begin(), entries.end());
}

/// Null for a matrix without rows.
std::shared_ptr<const Term> term_of(Mat a, Weights weights, double uniform) {
  if (shape_of(a).rows == 0) return nullptr;
  Owner<Mat> entries = readable(a);
  return std::make_shared<const Term>(
      Term{entries != nullptr ? std::move(entries) : share(a), std::move(weights), uniform});
}

/// One dense matrix in P would rule out every sparse P̂.
Owner<Mat> stored_like_a1(Mat a, const Problem &problem) {
  Owner<Mat> stored = share(a);
  if (is_dense(a) && is_aij(problem.a1())) check(MatConvert(a, MATAIJ, MAT_INITIAL_MATRIX, stored.out()));
  return stored;
}

Reals ridge_diagonal(const Statement &statement, double ridge) {
  Reals diagonal = mark_columns(statement.a1, statement.unpenalized, "Unpenalized");
  for (double &entry : diagonal) entry = entry > 0 ? 0 : ridge;
  return diagonal;
}

/// Their weight depends on the columns of the other terms, and is 0 until those are measured.
std::shared_ptr<const Term> constraints_of(const Statement &statement, const Problem &problem) {
  if (shape_of(statement.constraints).rows == 0) return nullptr;
  const Owner<Mat> entries = readable(statement.constraints);
  if (entries == nullptr)
    fail(problem.comm(), PETSC_ERR_SUP, "C gives only products, but constraints need their entries");
  const Term unweighted{stored_like_a1(entries, problem), nullptr};
  require_finite(unweighted, kConstraints, statement.d);
  return term_of(unweighted.matrix, nullptr, 0);
}

}  // namespace

/// The entries of a small operator cost n products, and open every way of solving P̂.
bool is_small(Mat a) {
  constexpr double kMostEntriesToCompute = 4e6;
  constexpr PetscInt kMostColumnsToCompute = 2000;
  const auto [rows, columns] = shape_of(a);
  return square_of(a) == nullptr && columns <= kMostColumnsToCompute &&
         static_cast<double>(rows) * static_cast<double>(columns) <= kMostEntriesToCompute;
}

Owner<Mat> readable(Mat a) {
  Owner<Mat> entries = with_entries(a);
  if (entries == nullptr && is_small(a)) check(MatComputeOperator(a, MATDENSE, entries.out()));
  return entries;
}

Problem describe(const Statement &statement, double ridge, const std::vector<Column> &columns) {
  Problem problem;
  problem.terms[kA1] = term_of(statement.a1, checked_weights(statement.weights, statement.a1), 1);
  problem.terms[kA2] = term_of(statement.a2, nullptr, -1);
  if (ridge > 0 && statement.penalty != nullptr) {
    problem.terms[kPenalty] = term_of(stored_like_a1(statement.penalty, problem), nullptr, ridge);
  } else if (ridge > 0) {
    problem = problem.with_added_diagonal(ridge_diagonal(statement, ridge));
  }
  problem.terms[kConstraints] = constraints_of(statement, problem);
  return with_twins_merged(std::move(problem), columns);
}

}  // namespace ibs
