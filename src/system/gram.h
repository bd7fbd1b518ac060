// The Gram operator αI + AᵀA.
#pragma once

#include <petscmat.h>

#include "petsc/owner.h"

namespace ibs {

/// A MATSHELL that applies αI + AᵀA in one pass over A. It references A and follows changes to its entries.
/// It has MatMult, MatMultTranspose, MatGetDiagonal and MatView.
Owner<Mat> create_gram(Mat a, PetscReal alpha);

/// αI + AᵀA with entries, flagged symmetric, with every diagonal entry stored: dense if A is, otherwise AIJ.
Owner<Mat> assemble_gram(Mat a, PetscReal alpha);

}  // namespace ibs
