// What an expert can assemble from stock PETSc for S x = c, with S = A1ᵀA1 − A2ᵀA2. Nothing here calls ibs.
#pragma once

#include <petscksp.h>

#include <string>

#include "benchmarks/problems/problem.h"

namespace ibs::bench {

/// A set-up that cannot run on this problem, on every rank alike.
struct Impossible : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A1ᵀ(b1 − A1 x) − A2ᵀ(b2 − A2 x); a null x gives c.
Owner<Vec> gradient(const Instance &problem, Vec x);

/// Throws Impossible if the part of AᵀA from a single row would fill the memory.
void require_gram_fits(Mat a);

/// AᵀA by PETSc's own product, if it fits.
Owner<Mat> stock_gram(Mat a);

/// A shell for A1ᵀA1 − A2ᵀA2, with `p` in place of the first term unless it is null. `a2` may be null.
Owner<Mat> product_operator(Mat a1, Mat a2, Mat p);

/// The squared column norms of A1, less those of A2 (which may be null), as a diagonal AIJ matrix.
Owner<Mat> gram_diagonal(Mat a1, Mat a2);

/// `kind` is none, jacobi, icc, amg, mumps or cholesky; each takes the form that suits `entries` and the number of
/// ranks.
void choose_preconditioner(KSP ksp, const std::string &kind, Mat entries);

/// Assembled entries are usually faster to apply, and A1ᵀ(A1 x) is more accurate.
enum class Apply { kEntries, kProducts };

/// LSQR takes b1 and not c. `lsqr` scales the columns, and `plainlsqr` does not.
inline bool is_lsqr(const std::string &setup) { return setup == "lsqr" || setup == "plainlsqr"; }

/// The Krylov method of a set-up: minres; LSQR; or CG with jacobi, or with cholesky_, mumps_, amg_ or
/// icc_ followed by the matrix to assemble, p or s. Its options have the prefix stock_.
Owner<KSP> stock_solver(Mat a1, Mat a2, const std::string &setup, Apply apply);

}  // namespace ibs::bench
