// A problem in the paper's form, ‖b1 − A1 x‖² − ‖b2 − A2 x‖², for the block system, which knows no weights.
#pragma once

#include <vector>

#include "problem/column.h"

namespace ibs {

/// The matrices are copies, with the rows √|w| aᵢ and √λ eⱼ. Only the caller's method sees them; the answer is judged
/// on the problem itself. Collective.
class BlockOperators {
 public:
  explicit BlockOperators(const Problem &problem);

  [[nodiscard]] Mat a1() const { return sides_.plus.matrix; }
  /// Null if there are no negative rows.
  [[nodiscard]] Mat a2() const { return sides_.minus.matrix; }
  /// The b1 and b2 that go with them.
  [[nodiscard]] Signed<Owner<Vec>> right_hand_sides(const Column &column) const;

 private:
  /// D A, where D picks rows of the term's matrix A and scales them. For the diagonal it is D alone.
  struct Piece {
    int term;
    Owner<Mat> picks;
  };
  struct Side {
    std::vector<Piece> pieces;  // each rank holds its rows of them in turn
    Owner<Mat> matrix;
  };

  static Side side_of(const Problem &problem, double sign);
  static Owner<Vec> stack(const Side &side, const Column &column);

  Signed<Side> sides_;
};

}  // namespace ibs
