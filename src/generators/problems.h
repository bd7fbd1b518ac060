// Test problems of any size. They are the same on any number of ranks, and everything here is collective.
#pragma once

#include "generators/rows.h"

namespace ibs::generators {

struct Instance {
  Owner<Mat> a1;
  Owner<Mat> a2;  ///< null for ordinary least squares
  Owner<Vec> b1;
  Owner<Vec> b2;
};

/// sparse_matrix or dense_matrix.
using Storage = Owner<Mat> (*)(const Rows &, MPI_Comm);

/// With standard normal b1 and b2.
Instance with_normal_sides(Owner<Mat> a1, Owner<Mat> a2);
/// A2 = √shift · I.
Instance shifted(const Rows &a1, double shift, MPI_Comm comm = PETSC_COMM_WORLD);
/// A2 and b2 repeat `count` rows of A1 and b1, which takes those out of the fit.
Instance downdated(const Rows &a1, PetscInt count, const Selection &pick, Storage store,
                   MPI_Comm comm = PETSC_COMM_WORLD);
Instance without_every_tenth(const Rows &a1, Storage store = sparse_matrix, MPI_Comm comm = PETSC_COMM_WORLD);

// These have a minimizer.

/// The gradient on a grid, and A2 = √(0.9 λmin) I.
Instance mesh_problem(const Grid &grid, MPI_Comm comm = PETSC_COMM_WORLD);
/// −Δu + 10 (u_x + u_y) by central differences at side² points of the unit square, and A2 = 15 I.
Instance convection_problem(PetscInt side, MPI_Comm comm = PETSC_COMM_WORLD);
/// 15 n rows with 8 random entries each, in columns that are scaled over four decades.
Rows regression_rows(PetscInt n);
/// Those rows, less a fifth of them.
Instance regression_problem(PetscInt n, MPI_Comm comm = PETSC_COMM_WORLD);
/// 20 n dense rows whose neighbouring columns have the correlation 0.9, less a fifth of them.
Instance dense_fit_problem(PetscInt n, MPI_Comm comm = PETSC_COMM_WORLD);
/// Uniform cubic B-splines with ten jittered samples between knots, less every tenth sample.
Instance spline_problem(PetscInt intervals, MPI_Comm comm = PETSC_COMM_WORLD);

// The examples of Kaveh Shaldehi and Salkuyeh, arXiv:2603.00419, scaled as its tables require. None has a minimizer.

Instance hilbert_problem(PetscInt n, MPI_Comm comm = PETSC_COMM_WORLD);
/// A1 is `a`, with its columns scaled to the 1-norm 1, and A2 has q rows.
Instance collection_problem(Owner<Mat> a, PetscInt q);

}  // namespace ibs::generators
