#include "problem/scaling.h"

#include <cmath>

#include "petsc/text.h"

namespace ibs {
namespace {

/// The largest of the sizes that it is shown, and the first place of one that is not finite.
class SizeSurvey {
 public:
  void see(double size, PetscInt row, PetscInt column = 0) {
    if (std::isfinite(size)) {
      largest_ = std::max(largest_, size);
    } else {
      place_ = std::min(place_, {row, column});
    }
  }

  /// Collective.
  [[nodiscard]] double largest(MPI_Comm comm, const char *name, bool has_columns) const {
    const PetscInt row = reduce(comm, place_.first, MPI_MIN);
    if (row == PETSC_MAX_INT) return reduce(comm, largest_, MPI_MAX);
    const PetscInt column = reduce<PetscInt>(comm, place_.first == row ? place_.second : PETSC_MAX_INT, MPI_MIN);
    fail(comm, PETSC_ERR_FP,
         text(name, " has an entry that is NaN or infinite, in row ", row + 1,
              has_columns ? text(" and column ", column + 1) : "", ", counted from 1"));
  }

 private:
  double largest_ = 0;
  std::pair<PetscInt, PetscInt> place_{PETSC_MAX_INT, PETSC_MAX_INT};
};

/// √|w| |value|, which overflows only if the value does.
double weighted_size(double weight, double value) {
  return std::isfinite(value) ? std::min(std::sqrt(std::abs(weight)) * std::abs(value), PETSC_MAX_REAL) : value;
}

double largest_in_rows(const Term &term, const char *name) {
  if (!is_aij(term.matrix) && !is_dense(term.matrix)) return 0;
  PetscInt first = 0;
  check(MatGetOwnershipRange(term.matrix, &first, nullptr));
  SizeSurvey survey;
  for (PetscInt i = 0; i < term.local_rows(); ++i) {
    if (term.weight(i) == 0) continue;
    PetscInt length = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    check(MatGetRow(term.matrix, first + i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; ++k) survey.see(weighted_size(term.weight(i), values[k]), first + i, columns[k]);
    check(MatRestoreRow(term.matrix, first + i, &length, &columns, &values));
  }
  return survey.largest(comm_of(term.matrix), name, true);
}

template <class Weight>
double largest_in_vector(Vec v, const char *name, const Weight &weight) {
  if (v == nullptr) return 0;
  const ReadEntries entries(v);
  const PetscInt first = first_index_of(v);
  SizeSurvey survey;
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (weight(i) != 0) survey.see(weighted_size(weight(i), entries[i]), first + i);
  return survey.largest(comm_of(v), name, false);
}

}  // namespace

bool is_safe_size(double size) {
  constexpr double kSafeSize = 1e30;  // its tenth power is still a double
  return size >= 1 / kSafeSize && size <= kSafeSize;
}

double scale_for(double size) {
  constexpr int kLeastExponent = -1000;  // whose inverse power is still a double
  return size == 0 || is_safe_size(size) ? 1 : std::ldexp(1.0, -std::max(std::ilogb(size), kLeastExponent));
}

double largest_entry(const Problem &problem) {
  double largest = 0;
  if (problem.diagonal.plus)
    for (const double entry : *problem.diagonal.plus) largest = std::max(largest, std::sqrt(entry));
  largest = reduce(problem.comm(), largest, MPI_MAX);
  for (int term = 0; term < kTermCount; ++term)
    if (problem.terms[term]) largest = std::max(largest, largest_in_rows(*problem.terms[term], kMatrixNames[term]));
  return largest;
}

double largest_entry(const Problem &problem, const Column &column, double scale) {
  double largest = scale * largest_in_vector(column.linear, "The right-hand side", [](PetscInt) { return 1.0; });
  for (int term = 0; term < kTermCount; ++term) {
    if (!problem.terms[term]) continue;
    const auto weight = [&](PetscInt i) { return problem.terms[term]->weight(i); };
    largest = std::max(largest, largest_in_vector(column.b(term), kVectorNames[term], weight));
  }
  return largest;
}

void require_finite(const Term &term, int index, Vec b) {
  static_cast<void>(largest_in_rows(term, kMatrixNames[index]));
  static_cast<void>(largest_in_vector(b, kVectorNames[index], [&](PetscInt i) { return term.weight(i); }));
}

Owner<Mat> scaled(Mat a, double scale) {
  if (a == nullptr || scale == 1) return share(a);
  Owner<Mat> product;
  check(MatDuplicate(a, MAT_COPY_VALUES, product.out()));
  check(MatScale(product, scale));
  return product;
}

Problem scaled(const Problem &problem, double scale) {
  Problem copy;
  for (int index = 0; index < kTermCount; ++index)
    if (const auto &term = problem.terms[index])
      copy.terms[index] =
          std::make_shared<const Term>(Term{scaled(term->matrix, scale), term->weights, term->uniform, term->twins});
  if (!problem.diagonal.plus) return copy;
  Reals diagonal = *problem.diagonal.plus;
  for (double &entry : diagonal) entry = entry * scale * scale;
  return copy.with_added_diagonal(std::move(diagonal));
}

}  // namespace ibs
