// A KSP's operator as the matrices of the solver.
#pragma once

#include <cstdint>

#include "pc/find_blocks.h"
#include "system/content.h"
#include "system/revision.h"

namespace ibs {

enum class Form : std::uint8_t {
  kLeastSquares,  // A1 is the operator
  kBlocks,        // the operator is K
  kNormal,        // it is A1ᵀA1, from MatCreateNormal
  kSymmetric      // it is S itself
};

/// One way to put A u = f to the solver.
struct Posed {
  Form form = Form::kLeastSquares;
  bool is_transposed = false;
  Mat a1 = nullptr;
  Mat a2 = nullptr;
  Owner<Mat> s;                       // the entries of S, where they are known and those of A1 are not
  PetscInt patience = PETSC_MAX_INT;  // the iterations after which those entries are worth computing

  /// f is then the c of S x = c.
  [[nodiscard]] bool is_reduced() const { return form == Form::kNormal || form == Form::kSymmetric; }
};

/// All but the getters is collective.
class KspOperator {
 public:
  /// Takes `a` apart if it is a block system: a 3×3 nest of the right form, or a single matrix with `hints`.
  void update(Mat a, const BlockHints &hints);

  /// As a block system if it is one, and otherwise in the sense of least squares.
  Posed plainly(bool transposed, Mat a2);
  /// As S x = c with the operator for S, which spares the squaring. Empty unless it is known to be of that kind.
  std::optional<Posed> as_reduced_system(bool transposed);

  /// Null for any other matrix.
  [[nodiscard]] const BlockSystem *blocks() const { return blocks_ ? &*blocks_ : nullptr; }
  /// False if the caller built or changed K, whose middle block may then differ a little from A1ᵀA1.
  [[nodiscard]] bool is_exactly_its_blocks() const { return exact_; }
  /// That of the operator or of its transpose; null if the caller has set none.
  [[nodiscard]] MatNullSpace null_space(bool transposed) const;
  /// r = f − A u, or f − Aᵀu. Returns ‖r‖.
  double residual(bool transposed, Vec f, Vec u, Vec r) const;
  /// Whether there is a product with its transpose, which least squares needs.
  [[nodiscard]] bool has_transpose() const;
  /// False for a shell, and for what wraps one.
  [[nodiscard]] bool has_entries() const { return has_entries_; }
  [[nodiscard]] Mat matrix() const { return a_; }

 private:
  Owner<Mat> a_;
  Owner<Mat> transpose_;
  Owner<Mat> root_;
  std::optional<BlockSystem> blocks_;
  Revision revision_;
  Content content_;  // of a single matrix, when its blocks were copied out
  bool exact_ = true;
  bool has_entries_ = true;  // as of the last as_reduced_system()
};

}  // namespace ibs
