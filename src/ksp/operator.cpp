#include "ksp/operator.h"

#include "ksp/products.h"
#include "petsc/attempt.h"
#include "problem/describe.h"
#include "system/square_root.h"

namespace ibs {
namespace {

/// The entries of a shell of this order take 128 MB.
constexpr PetscInt kLargestOrderToCompute = 4000;

bool is_square_nest_of_three(Mat a) {
  if (!has_type(a, MATNEST) || shape_of(a).rows != shape_of(a).columns) return false;
  Shape blocks;
  check(MatNestGetSize(a, &blocks.rows, &blocks.columns));
  return blocks.rows == 3 && blocks.columns == 3;
}

/// Empty for a nest of another form, which is a matrix like any other.
std::optional<BlockSystem> blocks_of_nest(Mat a) {
  try {
    return find_blocks(a, {}, Trust::kNothing);
  } catch (const Error &error) {
    if (error.raised_by_petsc()) throw;
    check(PetscInfo(a, "%s. Solving in the sense of least squares.\n", error.what()));
    return {};
  }
}

bool is_normal(Mat a) { return has_type(a, MATNORMAL) || has_type(a, MATNORMALHERMITIAN); }

/// The A of an operator that is AᵀA and has not been scaled or shifted since; otherwise null.
Mat behind_normal(Mat normal) {
  constexpr double kSameProduct = 1e-14;  // the same sums, in the same order or nearly
  Mat a = nullptr;
  if (!is_normal(normal)) return nullptr;
  // Later releases refuse to unwrap one that was scaled.
  const auto unwrap = has_type(normal, MATNORMAL) ? MatNormalGetMat : MatNormalHermitianGetMat;
  if (attempt([&] { check(unwrap(normal, &a)); }).code != PETSC_SUCCESS) return nullptr;
  const Owner<Vec> v = random_vector_for(a, 0);
  const Owner<Vec> gap = transposed_image_of(a, image_of(a, v));
  const double size = norm(gap);
  add(gap, -1, image_of(normal, v));
  return norm(gap) <= kSameProduct * size ? a : nullptr;
}

bool is_flagged(PetscErrorCode (*property)(Mat, PetscBool *, PetscBool *), Mat a) {
  PetscBool known = PETSC_FALSE;
  PetscBool holds = PETSC_FALSE;
  check(property(a, &known, &holds));
  return on_all_ranks(comm_of(a), known == PETSC_TRUE && holds == PETSC_TRUE);
}

/// A flag is no proof: rows that impose boundary values often break the symmetry that it claims.
bool seems_symmetric(Mat a) {
  constexpr double kRounding = 1e-12;
  const std::array v{random_vector_for(a, 0), random_vector_for(a, 1)};
  const std::array images{image_of(a, v[0]), image_of(a, v[1])};
  return std::abs(dot(v[0], images[1]) - dot(v[1], images[0])) <= kRounding * norm(v[0]) * norm(images[1]);
}

}  // namespace

void KspOperator::update(Mat a, const BlockHints &hints) {
  if (a != a_) *this = {};
  a_ = share(a);
  const bool is_nest = is_square_nest_of_three(a);
  if (!is_nest && (has_type(a, MATNEST) || (!hints.sizes && hints.places.empty()))) return blocks_.reset();
  exact_ = is_nest && is_as_created(a);
  if (exact_) {
    blocks_ = find_blocks(a, {});
    return;
  }
  const Revision revision = revision_of(a);
  const Content content = is_aij(a) || is_dense(a) ? content_of(a) : Content();
  const bool has_same_entries = change_between(comm_of(a), content_, content) == Change::kNone;
  if (on_all_ranks(comm_of(a), blocks_ && revision_ == revision && has_same_entries)) return;
  blocks_.reset();
  blocks_ = is_nest ? blocks_of_nest(a) : find_blocks(a, hints);
  revision_ = revision;
  content_ = content;
}

Posed KspOperator::plainly(bool transposed, Mat a2) {
  if (blocks_) return {Form::kBlocks, transposed, blocks_->a1, blocks_->a2, {}};
  if (transposed && transpose_ == nullptr) check(MatCreateTranspose(a_, transpose_.out()));
  return {Form::kLeastSquares, transposed, transposed ? transpose_ : a_, a2, {}};
}

std::optional<Posed> KspOperator::as_reduced_system(bool transposed) {
  const Shape local = local_shape_of(a_);
  if (blocks_ || on_any_rank(comm_of(a_), local.rows != local.columns)) return {};
  if (Mat a1 = behind_normal(a_)) return Posed{Form::kNormal, transposed, a1, nullptr, {}};
  const bool is_definite = is_flagged(MatIsSPDKnown, a_) && null_space(transposed) == nullptr;
  const bool may_be_symmetric = is_definite || is_flagged(MatIsSymmetricKnown, a_) || is_normal(a_) || !has_transpose();
  if (!may_be_symmetric) return {};
  Owner<Mat> entries = with_entries(a_);
  has_entries_ = entries != nullptr;
  // With entries, least squares serves any symmetric matrix well. The square of a shell is out of reach.
  if ((has_entries_ && !is_definite) || !seems_symmetric(a_)) return {};
  Owner<Mat> gram = share(has_entries_ ? entries.get() : a_.get());
  if (has_entries_ && !transposed) check(MatTranspose(entries, MAT_INITIAL_MATRIX, gram.out()));
  if (root_ == nullptr) root_ = create_square_root(gram);
  set_square(root_, gram);
  Posed posed{Form::kSymmetric, transposed, root_, nullptr, has_entries_ ? std::move(entries) : readable(a_)};
  // As in renting or buying: the entries cost n products, and an iteration with its probe costs two.
  if (const PetscInt n = shape_of(a_).rows; posed.s == nullptr && n <= kLargestOrderToCompute) posed.patience = n / 2;
  return posed;
}

bool KspOperator::has_transpose() const {
  PetscBool has_product = PETSC_FALSE;
  check(MatHasOperation(a_, MATOP_MULT_TRANSPOSE, &has_product));
  return has_product == PETSC_TRUE || is_flagged(MatIsSymmetricKnown, a_);
}

MatNullSpace KspOperator::null_space(bool transposed) const {
  MatNullSpace space = nullptr;
  check((transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(a_, &space));
  return space;
}

double KspOperator::residual(bool transposed, Vec f, Vec u, Vec r) const {
  transposed &&has_transpose() ? multiply_transposed(a_, u, r) : check(MatMult(a_, u, r));
  check(VecAYPX(r, -1, f));
  return norm(r);
}

}  // namespace ibs
