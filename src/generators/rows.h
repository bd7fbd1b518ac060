// Matrices defined row by row, so that each rank generates only its own part.
#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "petsc/algebra.h"

namespace ibs::generators {

/// (column, value) in any order; repeated columns add up.
using Row = std::vector<std::pair<PetscInt, PetscScalar>>;
using Entries = std::function<PetscScalar(PetscInt)>;
using Selection = std::function<PetscInt(PetscInt)>;

struct Rows {
  PetscInt count;
  PetscInt columns;
  /// Appends the entries of one row.
  std::function<void(PetscInt, Row &)> fill;
};

Owner<Mat> sparse_matrix(const Rows &rows, MPI_Comm comm = PETSC_COMM_WORLD);
Owner<Mat> dense_matrix(const Rows &rows, MPI_Comm comm = PETSC_COMM_WORLD);
/// A vector with the row layout of `a`.
Owner<Vec> right_side(Mat a, const Entries &entry);
/// A vector with the column layout of `a`.
Owner<Vec> unknowns(Mat a, const Entries &entry);

/// Entry i of the standard normal right-hand side that the problems share.
PetscScalar normal_entry(PetscInt i);

Rows stack(const Rows &top, const Rows &bottom);
/// Row i is row pick(i) of `rows`.
Rows select(const Rows &rows, PetscInt count, const Selection &pick);
Rows weighted(const Rows &rows, const Entries &weight);
/// Weights of 10^U(−decades, decades).
Rows with_random_weights(const Rows &rows, double decades);
/// The columns in a random order.
Rows renumbered(const Rows &rows);
/// The rows in a random order.
Rows shuffled(const Rows &rows);
/// `value` on the main diagonal.
Rows diagonal_rows(PetscInt count, PetscInt columns, PetscScalar value);
/// Normal entries in every column, with rows of length about 1.
Rows full_rows(PetscInt count, PetscInt columns);
/// `per_row` normal entries in random columns, which are scaled by 10^U(−decades, decades).
Rows scattered_rows(PetscInt count, PetscInt columns, int per_row, double decades);
/// Standard normal entries, with this correlation between neighbouring columns.
Rows correlated_rows(PetscInt count, PetscInt columns, double correlation);

/// side^dimensions interior points, with zero boundary values.
struct Grid {
  PetscInt side;
  int dimensions;

  /// The grid with `scale` times as many points.
  [[nodiscard]] Grid scaled(double scale) const;
  [[nodiscard]] PetscInt points() const { return stride(dimensions); }
  [[nodiscard]] PetscInt stride(int direction) const;
  /// Of the Laplacian GᵀG.
  [[nodiscard]] double smallest_eigenvalue() const;
  /// Forward differences, point by point, so that a rank's rows lie among its columns.
  [[nodiscard]] Rows gradient() const;
  /// The same rows, one direction after the other, as Kronecker products give them.
  [[nodiscard]] Rows stacked_gradient() const;
};

/// `full` times `scale`, and at least 20.
PetscInt scaled_count(double full, double scale);

}  // namespace ibs::generators
