// The description of a problem, which every part of the solver reads.
#pragma once

#include <array>
#include <memory>

#include "system/rows.h"

namespace ibs {

/// The two sides of a sum with signs, such as ‖A1 v‖² and ‖A2 v‖².
template <class T>
struct Signed {
  T plus = {};
  T minus = {};
};

/// Σ wᵢ (bᵢ − aᵢᵀx)² over the rows of a matrix. A weight has either sign, and a row that does not count has weight 0.
struct Term {
  Owner<Mat> matrix;
  Weights weights;          // null if all are `uniform`
  double uniform = 1;       // −1 for A2
  Weights twins = {};       // the weights of the rows that an opposite twin has cancelled, which only the margin counts
  Weights compliance = {};  // if some rows are stiff, each weight over the true one; see fit/stiffness.h

  [[nodiscard]] double weight(PetscInt row) const { return weights ? (*weights)[row] : uniform; }
  [[nodiscard]] PetscInt local_rows() const { return local_shape_of(matrix).rows; }
};

/// The place of each term in a problem, and of its b in a right-hand side.
enum TermIndex { kA1, kA2, kPenalty, kConstraints, kTermCount };
template <class T>
using ByTerm = std::array<T, kTermCount>;
/// What messages call the matrices, and their right-hand sides.
constexpr ByTerm<const char *> kMatrixNames{"A1", "A2", "L", "C"};
constexpr ByTerm<const char *> kVectorNames{"b1", "b2", "", "d"};

/// Σ (plusⱼ − minusⱼ) xⱼ² over this rank's columns. A part that is null, on all ranks, is zero.
struct Diagonal {
  std::shared_ptr<const Reals> plus;           // a ridge, pins, or the shift of a singular S
  std::shared_ptr<const DoubleDoubles> minus;  // σ² of total least squares, whose rounding would move x
};

/// S = Σ AᵀW A + the diagonal. It never changes: a feature that needs another makes one that shares the terms.
struct Problem {
  ByTerm<std::shared_ptr<const Term>> terms;  // null where there is none; A1 is always there
  Diagonal diagonal;

  [[nodiscard]] Mat a1() const { return terms[kA1]->matrix; }
  [[nodiscard]] MPI_Comm comm() const { return comm_of(a1()); }

  [[nodiscard]] bool has_stiff_rows() const {
    return terms[kA1]->compliance || (terms[kConstraints] && terms[kConstraints]->compliance);
  }

  /// With Σ extraⱼ xⱼ² added.
  [[nodiscard]] Problem with_added_diagonal(Reals extra) const {
    for (std::size_t j = 0; diagonal.plus && j < extra.size(); ++j) extra[j] += (*diagonal.plus)[j];
    return {terms, {std::make_shared<const Reals>(std::move(extra)), diagonal.minus}};
  }

  /// With other weights in one term.
  [[nodiscard]] Problem with_weights(int term, Reals weights) const {
    Problem other = *this;
    other.terms[term] = std::make_shared<const Term>(
        Term{share(terms[term]->matrix.get()), std::make_shared<const Reals>(std::move(weights))});
    return other;
  }
};

/// ‖b1 − A1 x‖² − ‖b2 − A2 x‖², where A2 may be null.
inline Problem unweighted_problem(Mat a1, Mat a2 = nullptr) {
  Problem problem;
  problem.terms[kA1] = std::make_shared<const Term>(Term{share(a1), nullptr});
  if (shape_of(a2).rows > 0) problem.terms[kA2] = std::make_shared<const Term>(Term{share(a2), nullptr, -1});
  return problem;
}

/// This rank's entries of all that the objective has beside S. Null is zero.
struct RightHandSide {
  ByTerm<const double *> b{};
  const DoubleDouble *linear = nullptr;  // added to c, so that the objective has the term −2 linearᵀx
};

}  // namespace ibs
