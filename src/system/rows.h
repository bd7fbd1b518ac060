// A matrix as the passes over its rows that the methods need, whatever its storage.
#pragma once

#include <petscmat.h>

#include <memory>
#include <vector>

#include "kernels/column_sums.h"
#include "kernels/extended.h"
#include "kernels/row_data.h"
#include "kernels/wide.h"
#include "petsc/algebra.h"
#include "petsc/layout.h"
#include "system/entries.h"

namespace ibs {

enum class RowStorage { kSparse, kDense, kProductsOnly };

/// One for each of this rank's rows. Null, on all ranks, stands for ones.
using Weights = std::shared_ptr<const Reals>;

/// A matrix A with weights W ≥ 0, viewed in place and so valid only until the matrix changes. A row of weight 0 does
/// not count, and it and its b may hold anything. Arrays hold this rank's entries of a vector, a null b is zero, and
/// the sums returned are this rank's share. Every pass is collective.
class Rows {
 public:
  Rows(Mat a, Weights weights)
      : matrix_(share(a)), weights_(std::move(weights)), columns_(comm_of(a), local_shape_of(a).columns) {}
  Rows(const Rows &) = delete;
  Rows &operator=(const Rows &) = delete;
  virtual ~Rows() = default;

  [[nodiscard]] Mat matrix() const { return matrix_; }
  /// Null for ones.
  [[nodiscard]] const double *weights() const { return weights_ ? weights_->data() : nullptr; }
  [[nodiscard]] double weight(PetscInt row) const { return weights_ ? (*weights_)[row] : 1; }
  [[nodiscard]] PetscLayout columns() const { return columns_; }
  [[nodiscard]] virtual RowStorage storage() const = 0;
  /// The local entries that one pass reads.
  [[nodiscard]] virtual double entries() const = 0;

  /// y += sign · AᵀW A x, where `sign` is ±1. Returns xᵀAᵀW A x.
  virtual double gram(double sign, const double *x, double *y) = 0;
  virtual Pair gram(double sign, const Pair *x, Pair *y) = 0;
  virtual Wide gram(double sign, const Wide *x, Wide *y) = 0;
  /// g += sign · AᵀW (b − A x), in double-double where the entries are known. Returns Σ w (b − A x)².
  virtual DoubleDouble gradient(double sign, const double *b, const DoubleDouble *x, DoubleDouble *g) = 0;
  /// sizes += |A|ᵀW (|b| + |A| |x|), which bounds the terms of the gradient. Adds nothing without entries.
  virtual void term_sizes(const double * /*b*/, const double * /*x*/, double * /*sizes*/) {}
  /// diagonal += the share of diag(AᵀW A) that comes from rows with a single entry, as far as those are known.
  virtual void add_single_entries(double * /*diagonal*/) {}
  /// The most additions, one after another, that lead to an entry of Aᵀ(A x), on any rank; 1 if that is not known.
  virtual double longest_sum() { return 1; }
  /// Adds diag(AᵀW A) (estimated if the entries are not known) and AᵀW b to the sums.
  virtual void column_sums(const double *b, ColumnSums *sums) = 0;
  /// AᵀW b for each of up to Wide::kLanes vectors b.
  virtual std::vector<Reals> transposed_products(const std::vector<const double *> &b) = 0;

 protected:
  /// W b
  void weigh(const double *b, double *weighted) const;

 private:
  Owner<Mat> matrix_;
  Weights weights_;
  Layout columns_;
};

std::unique_ptr<Rows> view_rows(Mat a, Weights weights = {});

}  // namespace ibs
