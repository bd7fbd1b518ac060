#include "ksp/offers.h"

#include <cmath>

#include "ksp/products.h"
#include "pc/callbacks.h"
#include "petsc/attempt.h"
#include "petsc/floating_point.h"
#include "petsc/text.h"
#include "system/gram.h"

namespace ibs {
namespace {

/// Rounding leaves a symmetric PC far below this, and a one-sided sweep or an inexact inner solve far above.
constexpr double kLargestAsymmetry = 1e-8;

/// For a square A, KSPLSQR takes `p` for AᵀA and every other method takes it for A. A random product tells which.
bool approximates_operator(Mat p, Mat a) {
  const Shape local = local_shape_of(a);
  if (on_any_rank(comm_of(a), local.rows != local.columns)) return false;
  const Owner<Vec> v = random_vector_for(a, 0);
  const Owner<Vec> once = image_of(a, v);
  const Owner<Vec> twice = transposed_image_of(a, once);
  Owner<Vec> by_p;
  if (attempt([&] { by_p = image_of(p, v); }).code != PETSC_SUCCESS) return false;
  return std::abs(dot(by_p, once)) * norm(twice) > std::abs(dot(by_p, twice)) * norm(once);
}

/// B, or for a B that approximates A⁻¹ the approximation B Bᵀ of (AᵀA)⁻¹.
struct PcAsInverse {
  Owner<PC> pc;
  bool is_squared = false;
  bool is_transposed = false;
  Owner<Vec> between;

  static PcAsInverse &of(Mat shell) {
    PcAsInverse *self = nullptr;
    check(MatShellGetContext(shell, &self));
    return *self;
  }

  void multiply(Vec in, Vec out) {
    if (!is_squared) return check(PCApply(pc, in, out));
    PetscBool can_transpose = PETSC_FALSE;
    PetscInt levels = 0;
    check(PCApplyTransposeExists(pc, &can_transpose));
    // Multigrid claims a transpose that its smoothers may lack, and does not survive the error.
    check(PCMGGetLevels(pc, &levels));
    const auto transposed = can_transpose == PETSC_TRUE && levels == 0 ? PCApplyTranspose : PCApply;
    if (between == nullptr) between = like(in);
    check((is_transposed ? PCApply : transposed)(pc, in, between));
    check((is_transposed ? transposed : PCApply)(pc, between, out));
  }
};

PetscErrorCode multiply_by_pc(Mat shell, Vec in, Vec out) {
  return boundary([&] { PcAsInverse::of(shell).multiply(in, out); });
}

PetscErrorCode destroy_pc_as_inverse(Mat shell) {
  return boundary([&] { delete &PcAsInverse::of(shell); });
}

Owner<Mat> as_matrix(PcAsInverse inverse, Mat p) {
  const PetscInt n = local_shape_of(p).rows;
  auto context = std::make_unique<PcAsInverse>(std::move(inverse));
  Owner<Mat> shell;
  check(MatCreateShell(comm_of(p), n, n, shape_of(p).rows, shape_of(p).rows, context.get(), shell.out()));
  check(set_shell_operation(shell, MATOP_DESTROY, destroy_pc_as_inverse));
  static_cast<void>(context.release());
  check(set_shell_operation(shell, MATOP_MULT, multiply_by_pc));
  return shell;
}

/// What two random vectors show to be wrong with `inverse`; empty if nothing.
std::string fault_of(Mat inverse) {
  const std::array v{random_vector_for(inverse, 1), random_vector_for(inverse, 2)};
  std::array<Owner<Vec>, 2> images;
  const Failure failure = attempt([&] { images = {image_of(inverse, v[0]), image_of(inverse, v[1])}; });
  if (on_any_rank(comm_of(inverse), failure.code != PETSC_SUCCESS)) return "it failed: " + failure.message;
  const std::array energies{dot(v[0], images[0]), dot(v[1], images[1])};
  if (!std::isfinite(energies[0] + energies[1])) return "it failed";
  if (energies[0] <= 0 || energies[1] <= 0) return "it is not positive definite";
  const double asymmetry = std::abs(dot(v[0], images[1]) - dot(v[1], images[0]));
  return asymmetry > kLargestAsymmetry * std::sqrt(energies[0]) * std::sqrt(energies[1]) ? "it is not symmetric" : "";
}

/// One without entries has nothing to add to A.
bool has_entries_to_offer(Mat p) {
  PetscBool is_assembled = PETSC_FALSE;
  check(MatAssembled(p, &is_assembled));
  return is_assembled == PETSC_TRUE && !has_type(p, MATNORMAL) && !has_type(p, MATNORMALHERMITIAN) &&
         !has_type(p, MATSHELL);
}

}  // namespace

void Offers::add(Offer offer, const std::string &obstacle, std::vector<Offer> &offers) {
  if (const auto earlier = set_aside_.find(offer.name); earlier != set_aside_.end())
    return set_aside(offer.name, earlier->second, false);
  const std::string fault = obstacle.empty() && offer.inverse != nullptr ? fault_of(offer.inverse) : obstacle;
  if (!fault.empty()) return set_aside(offer.name, fault, false);
  offers.push_back(std::move(offer));
}

void Offers::add_from_splitting(PC pc, Mat a1, std::vector<Offer> &offers) {
  const PHatChoice &choice = find_preconditioner(pc)->phat_choice();
  if (choice.matrix != nullptr) return add({"the P^ of the PC", share(choice.matrix.get()), {}, true}, "", offers);
  if (choice.automatic || choice.alpha <= 0) {
    PCType type = nullptr;
    check(PCGetType(pc, &type));
    return set_aside(text("the PC of type ", type), "it was given no alpha and no P^", false);
  }
  const bool has_entries = is_aij(a1) || is_dense(a1);
  const std::pair source{revision_of(a1), choice.alpha};
  if (has_entries && !on_all_ranks(comm_of(a1), shifted_ != nullptr && shifted_from_ == source))
    shifted_ = assemble_gram(a1, choice.alpha);
  shifted_from_ = source;
  add({text("the PC's alpha I + A1'A1 with alpha = ", choice.alpha), share(shifted_.get()), {}, true},
      has_entries ? "" : "A1 gives only products", offers);
}

std::vector<Offer> Offers::collect(const CallersPC &pc, const KspOperator &op, const Posed &posed) {
  const WithoutTraps untrapped;
  notes_.clear();
  std::vector<Offer> offers;
  Mat a = nullptr;
  Mat p = nullptr;
  check(PCGetOperators(pc.get(), &a, &p));
  const PetscInt n = local_shape_of(posed.a1).columns;
  const bool fits = on_all_ranks(comm_of(a), local_shape_of(p).rows == n && local_shape_of(p).columns == n);
  const bool is_splitting = op.blocks() != nullptr && find_preconditioner(pc.get()) != nullptr;
  const bool is_for_a = fits && posed.form == Form::kLeastSquares &&
                        (p == a || approximates_operator(p, op.has_transpose() ? a : posed.a1));
  // An approximation of AᵀA is none of A Aᵀ.
  const bool suits = fits && (is_for_a || !posed.is_transposed || posed.form != Form::kLeastSquares);

  if (is_splitting) {
    add_from_splitting(pc.get(), posed.a1, offers);
  } else if (pc.is_chosen()) {
    const std::string obstacle = suits ? pc.obstacle() : "its matrix does not stand for the n x n A'A";
    Offer offer{text("the PC of type ", pc.type()), {}, {}};
    if (obstacle.empty()) offer.inverse = as_matrix({share(pc.get()), is_for_a, posed.is_transposed, {}}, p);
    add(std::move(offer), obstacle, offers);
  }
  if (suits && !is_for_a && p != a && has_entries_to_offer(p))
    add({"the preconditioning matrix", share(p), {}}, "", offers);
  offers.emplace_back();
  return offers;
}

void Offers::set_aside(const std::string &name, const std::string &reason, bool for_good) {
  notes_.push_back(text(name, " is not used, because ", reason));
  if (for_good) set_aside_.emplace(name, reason);
}

void Offers::note_use(const Offer &offer, bool was_used) {
  if (offer.is_empty()) return;
  was_used ? notes_.push_back(offer.name + " serves as P^")
           : set_aside(offer.name, "the solver's own choice costs less", false);
}

}  // namespace ibs
