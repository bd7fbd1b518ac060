// The block system K = [I A1 0; 0 P A2ᵀ; 0 A2 I] and the three parts of its vectors.
#pragma once

#include <petscmat.h>

#include <array>

#include "petsc/owner.h"

namespace ibs {

/// The places of δ1, x and δ2 in K's vectors.
using Partition = std::array<Owner<IS>, 3>;

/// One block of a vector, for as long as this object lives. What is written to it reaches the whole.
class SubVector {
 public:
  SubVector(Vec whole, IS places) : whole_(whole), places_(places) { check(VecGetSubVector(whole, places, &part_)); }
  SubVector(const SubVector &) = delete;
  SubVector &operator=(const SubVector &) = delete;
  ~SubVector() { static_cast<void>(VecRestoreSubVector(whole_, places_, &part_)); }

  operator Vec() const { return part_; }  // NOLINT(google-explicit-constructor): stands in for the handle

 private:
  Vec whole_;
  IS places_;
  Vec part_ = nullptr;
};

/// The three blocks of a vector.
struct Blocks {
  Blocks(Vec whole, const Partition &partition)
      : delta1(whole, partition[0]), x(whole, partition[1]), delta2(whole, partition[2]) {}

  SubVector delta1;
  SubVector x;
  SubVector delta2;
};

/// What K is made of. `a2` is null where there is none.
struct BlockSystem {
  Owner<Mat> a1;
  Owner<Mat> a2;
  Partition partition;
};

/// The parts of a 3×3 nest; an error for any other matrix. Not collective.
BlockSystem parts_of_nest(Mat k);

/// Any operator as an AIJ matrix of its own. One without entries costs a product for each column. Collective.
Owner<Mat> aij_copy_of(Mat a);

/// True for a nest that still holds the blocks that MatCreateILS gave it. Not collective.
bool has_original_blocks(Mat k);

/// True if, besides, none of them but A1 and A2 has been touched, as by MatShift on K. Collective.
bool is_as_created(Mat k);

}  // namespace ibs
