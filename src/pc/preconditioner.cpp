#include "pc/preconditioner.h"

#include <algorithm>
#include <cmath>

#include "pc/callbacks.h"
#include "petsc/algebra.h"
#include "petsc/text.h"
#include "petsc/transposed_product.h"
#include "system/arguments.h"

namespace ibs {
namespace {

/// The outer methods that stay correct when the preconditioner varies from one application to the next.
constexpr std::array kFlexibleMethods{KSPFGMRES,  KSPPIPEFGMRES, KSPGCR,    KSPPIPEGCR,    KSPFCG,
                                      KSPPIPEFCG, KSPFBCGS,      KSPFBCGSR, KSPRICHARDSON, KSPPREONLY};

bool is_flexible(KSP outer) {
  return std::any_of(kFlexibleMethods.begin(), kFlexibleMethods.end(),
                     [&](KSPType type) { return has_type(outer, type); });
}

/// result = r − A z
void subtract_product(Vec r, Mat a, Vec z, Vec result) {
  check(MatMult(a, z, result));
  check(VecAYPX(result, -1, r));
}

/// result = r − Aᵀz
void subtract_transposed_product(Vec r, Mat a, Vec z, Vec result) {
  multiply_transposed(a, z, result);
  check(VecAYPX(result, -1, r));
}

void print_line(PetscViewer viewer, const std::string &line) {
  check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
}

PetscErrorCode print_options_heading(OptionItems PetscOptionsObject) {
  PetscOptionsHeadBegin(PetscOptionsObject, "Block-splitting (ibs) options");
  return PETSC_SUCCESS;
}

}  // namespace

Preconditioner::Preconditioner(PC pc, const Splitting &splitting) : pc_(pc), splitting_(splitting), inner_(pc) {
  if (!splitting.shifted) phat_.alpha = 0;
  phat_.allows_s = splitting.keeps_a2;
}

void Preconditioner::set_alpha(PetscReal alpha) {
  if (alpha != kDefaultShift && (!std::isfinite(alpha) || alpha < 0))
    fail(comm_of(pc_), PETSC_ERR_ARG_OUTOFRANGE, text("The shift alpha must be finite and not negative, not ", alpha));
  if (alpha == kDefaultShift && !splitting_.shifted) alpha = 0;
  if (alpha != phat_.alpha) inner_.invalidate();
  phat_.alpha = alpha;
}

PetscReal Preconditioner::alpha() const {
  if (phat_.matrix != nullptr || phat_.automatic) return 0;
  return phat_.alpha != kDefaultShift ? phat_.alpha : inner_.alpha();
}

void Preconditioner::set_phat(Mat phat) {
  if (phat != nullptr) {
    require_class(as_object(phat), MAT_CLASSID, "Mat", "P^");
    require_same_ranks(as_object(phat), "P^", as_object(pc_), "the PC");
  }
  if (phat != phat_.matrix) inner_.invalidate();
  phat_.matrix = share(phat);
}

void Preconditioner::set_automatic(bool automatic) {
  if (automatic != phat_.automatic) inner_.invalidate();
  phat_.automatic = automatic;
}

void Preconditioner::set_block_sizes(const std::array<PetscInt, 3> &sizes) {
  require_block_sizes(comm_of(pc_), sizes);
  if (sizes != hints_.sizes) request_set_up(pc_);
  hints_ = {{}, sizes};
}

void Preconditioner::append_block(IS places) {
  const std::string name = text("The index set of block ", hints_.places.size() + 1);
  require_class(as_object(places), IS_CLASSID, "IS", name);
  require_same_ranks(as_object(places), name, as_object(pc_), "the PC");
  if (hints_.places.size() == 3) fail(comm_of(pc_), PETSC_ERR_ARG_WRONG, name + " is one too many: K has three blocks");
  hints_.sizes.reset();
  hints_.places.push_back(share(places));
  request_set_up(pc_);
}

void Preconditioner::set_from_options(OptionItems PetscOptionsObject) {
  check(print_options_heading(PetscOptionsObject));
  PetscBool given = PETSC_FALSE;
  PetscReal shift = phat_.alpha;
  check(PetscOptionsReal("-pc_ibs_alpha", "Shift in P^ = alpha I + A1'A1; by default |A1|_1^2, or 0 for bs1-3 and but",
                         "PCIBSSetAlpha", shift, &shift, &given));
  // PETSC_DEFAULT is a negative number, which typed as an option is a mistake like any other.
  if (given == PETSC_TRUE && shift < 0)
    fail(comm_of(pc_), PETSC_ERR_ARG_OUTOFRANGE, text("-pc_ibs_alpha must not be negative, but is ", shift));
  if (given == PETSC_TRUE) set_alpha(shift);

  PetscBool automatic = phat_.automatic ? PETSC_TRUE : PETSC_FALSE;
  check(PetscOptionsBool("-pc_ibs_auto", "Choose P^ and its solver from A1 and A2", "PCIBSSetAuto", automatic,
                         &automatic, nullptr));
  set_automatic(automatic == PETSC_TRUE);

  PetscBool best = inner_.keeps_best_iterate() ? PETSC_TRUE : PETSC_FALSE;
  check(PetscOptionsBool("-pc_ibs_best_iterate", "At the inner iteration limit, take the iterate of least residual",
                         "PCIBSSetBestIterate", best, &best, nullptr));
  inner_.keep_best_iterate(best == PETSC_TRUE);

  if (const auto sizes = read_block_sizes(comm_of(pc_), PetscOptionsObject)) set_block_sizes(*sizes);

  inner_.set_from_options();
  has_read_options_ = true;
}

void Preconditioner::set_up(Mat k) {
  system_ = find_blocks(k, hints_);
  copied_from_ = is_aij(k) || is_dense(k) ? std::optional(content_of(k)) : std::nullopt;
  inner_rhs_ = domain_vector(system_.a1);
  // The automatic choice waits for a right-hand side, which its trial can solve for at no further cost.
  if (!inner_.is_automatic(phat_)) inner_.update(system_, phat_, false);
}

void Preconditioner::start_solve(Mat k, KSP outer, bool reuse) {
  if (copied_from_ && !reuse && change_between(comm_of(k), *copied_from_, content_of(k)) != Change::kNone) set_up(k);
  if (inner_.has_failed()) inner_.invalidate();
  inner_.update(system_, phat_, reuse, outer);

  PetscReal rtol = 0;
  check(KSPGetTolerances(outer, &rtol, nullptr, nullptr, nullptr));
  if (has_warned_ || is_flexible(outer) || inner_.is_linear_within(rtol)) return;
  has_warned_ = true;
  KSPType method = nullptr;
  check(KSPGetType(outer, &method));
  check(PetscFPrintf(comm_of(pc_), PETSC_STDERR,
                     "Warning: %s solves P^ inexactly and %s is not a flexible method, so the residual that it reports "
                     "may be far from the true one. Use fgmres, or an inner solver of type preonly.\n",
                     splitting_.name, method));
}

std::string Preconditioner::apply(Orientation orientation, Vec r, Vec z, bool reuse) {
  inner_.update(system_, phat_, reuse);
  const double size = inner_.automatic().takes_s() ? norm(r) : 0;
  const Blocks r_blocks(r, system_.partition);
  const Blocks z_blocks(z, system_.partition);
  return orientation == Orientation::kForward ? back_substitute(r_blocks, size, z_blocks)
                                              : forward_substitute(r_blocks, size, z_blocks);
}

/// M z = r:  z3 = r3;  P̂ z2 = r2 [− A2ᵀ z3];  z1 = r1 [− A1 z2].
std::string Preconditioner::back_substitute(const Blocks &r, double size, const Blocks &z) {
  const bool couples_a2 = splitting_.keeps_a2 && system_.a2 != nullptr;
  copy(r.delta2, z.delta2);
  if (couples_a2) subtract_transposed_product(r.x, system_.a2, r.delta2, inner_rhs_);
  std::string failure = inner_.solve(system_, couples_a2 ? inner_rhs_.get() : r.x, size, z.x);
  if (splitting_.keeps_a1) {
    subtract_product(r.delta1, system_.a1, z.x, z.delta1);
  } else {
    copy(r.delta1, z.delta1);
  }
  return failure;
}

/// Mᵀ z = r:  z1 = r1;  P̂ z2 = r2 [− A1ᵀ z1];  z3 = r3 [− A2 z2].
std::string Preconditioner::forward_substitute(const Blocks &r, double size, const Blocks &z) {
  copy(r.delta1, z.delta1);
  if (splitting_.keeps_a1) subtract_transposed_product(r.x, system_.a1, r.delta1, inner_rhs_);
  std::string failure = inner_.solve(system_, splitting_.keeps_a1 ? inner_rhs_.get() : r.x, size, z.x);
  if (splitting_.keeps_a2 && system_.a2 != nullptr) {
    subtract_product(r.delta2, system_.a2, z.x, z.delta2);
  } else {
    copy(r.delta2, z.delta2);
  }
  return failure;
}

std::string Preconditioner::describe_phat() {
  if (phat_.matrix != nullptr) return "P^ is the user's matrix";
  if (phat_.automatic) return inner_.automatic().describe(inner_.ksp());
  if (phat_.alpha != kDefaultShift) return text("P^ = alpha I + A1'A1, alpha = ", phat_.alpha);
  return "P^ = alpha I + A1'A1, alpha = |A1|_1^2" + (alpha() != kDefaultShift ? text(" = ", alpha()) : "");
}

void Preconditioner::view(PetscViewer viewer) {
  print_line(viewer, text("M = [I ", splitting_.keeps_a1 ? "A1" : "0", " 0; 0 P^ ", splitting_.keeps_a2 ? "A2'" : "0",
                          "; 0 0 I]"));
  print_line(viewer, describe_phat());
  if (system_.a1 != nullptr) {
    const Shape a1 = shape_of(system_.a1);
    print_line(viewer, text("p = ", a1.rows, ", n = ", a1.columns, ", q = ", shape_of(system_.a2).rows));
  }
  print_line(viewer, text("inner iterations so far: ", inner_.iterations(),
                          "; inner solves stopped at their limit: ", inner_.solves_at_limit()));
  if (inner_.keeps_best_iterate()) print_line(viewer, "those return their iterate of least residual");
  print_line(viewer, "solver of P^:");
  check(PetscViewerASCIIPushTab(viewer));
  check(KSPView(inner_.ksp(), viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

void Preconditioner::reset() {
  system_ = {};
  copied_from_.reset();
  inner_rhs_.reset();
  phat_.matrix.reset();
  hints_.places.clear();
  inner_.reset();
}

}  // namespace ibs
