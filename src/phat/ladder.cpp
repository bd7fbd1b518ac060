#include "phat/ladder.h"

#include <cmath>

#include "petsc/log.h"
#include "petsc/text.h"
#include "phat/measure.h"
#include "phat/petsc_solvers.h"

namespace ibs {
namespace {

constexpr double kMegabyte = 1 << 20;
constexpr Cost kNoticeable = 1e7;
constexpr const char *kLogEvent = "ILSSetUpPHat";

bool needs_product(ILSPHatType type) {
  return type >= ILS_PHAT_INCOMPLETE && type <= ILS_PHAT_CHOLESKY && type != ILS_PHAT_BAND;
}

}  // namespace

Ladder::Ladder(Reduced &s, PHatSettings settings) : s_(s), settings_(std::move(settings)), builder_(s, settings_) {}

Facts &Ladder::facts() {
  if (facts_) return *facts_;
  Facts &f = facts_.emplace();
  f.n = static_cast<double>(s_.layout()->N);
  f.ranks = size_of(s_.comm());
  f.memory = settings_.megabytes > 0 ? settings_.megabytes * kMegabyte : memory_per_rank(s_.comm());
  f.pass = pass_cost(s_);
  f.has_entries = s_.a1().storage() != RowStorage::kProductsOnly;
  f.has_sparse_qr = kHasSparseQr;
  f.indefinite = indefinite_;
  const auto longest = static_cast<PetscInt>(longest_useful_row(reduce(s_.comm(), s_.a1().entries(), MPI_SUM)));
  f.a1 = measure_rows(s_.a1(), longest);
  if (s_.minus_term() == MinusTerm::kRows) f.a2 = measure_rows(*s_.a2(), longest);
  return f;
}

void Ladder::note_new_a2() {
  if (facts_) builder_.forget(*facts_);
  facts_.reset();
  // What was built for an indefinite or a singular S says little of the next one.
  const bool keeps =
      rung_.type > ILS_PHAT_DIAGONAL && rung_.recipe.a2_weight <= 0 && !(is_factor() && rung_.recipe.shift > 1e-10);
  if (!keeps) rung_ = {};
  rung_.is_s = false;
  stale_ = keeps;
  indefinite_ = false;
  ++generation_;
}

void Ladder::note_indefinite() {
  if (std::exchange(indefinite_, true)) return;
  if (facts_) facts_->indefinite = true;
  if (rung_.type == ILS_PHAT_DIAGONAL) build(rung_.type, "S is indefinite");
  stale_ = is_factor();
}

void Ladder::note_condition(double condition) {
  if (rung_.type == ILS_PHAT_DIAGONAL) facts().condition = condition;
}

void Ladder::start() {
  if (rung_.solver) return;
  if (settings_.type != ILS_PHAT_AUTO) return build_pinned();
  // The diagonal seldom needs fewer iterations than this, and a problem this small may as well be factored.
  constexpr double kFewestIterations = 20;
  constexpr Cost kNegligible = 1e6;
  if (!indefinite_)
    take_steps(0, std::max(kFewestIterations * facts().pass, kNegligible), "it costs no more than trying the diagonal");
  if (!rung_.solver) build(ILS_PHAT_DIAGONAL, "it is the cheapest");
}

void Ladder::build_pinned() {
  const ILSPHatType type = settings_.type;
  const auto refuse = [&](const std::string &why) {
    fail(s_.comm(), PETSC_ERR_SUP, text("-ils_phat ", ILSPHatTypes[type], " is impossible: ", why));
  };
  const auto require_memory = [&](ILSPHatType what) {
    if (memory_for(facts(), what) > facts().memory)
      refuse(text("it needs ", std::lround(memory_for(facts(), what) / kMegabyte),
                  " MB on each rank, and the limit is ", std::lround(facts().memory / kMegabyte), " MB (-ils_memory)"));
  };
  if (type != ILS_PHAT_DIAGONAL && !facts().has_entries) refuse("A1 gives only products");
  if (needs_product(type) && facts().a1.dense) refuse("A1 is dense");
  if (type == ILS_PHAT_BAND && facts().a1.reach > kWidestBand)
    refuse(text("a row of A1 spans more than ", kWidestBand, " columns"));
  if (needs_product(type) ||
      (type == ILS_PHAT_QR && !facts().a1.dense && memory_for(facts(), ILS_PHAT_MULTIGRID) <= facts().memory)) {
    require_memory(ILS_PHAT_MULTIGRID);
    const Timed timed(kLogEvent, &seconds_);
    builder_.form_product(facts());
    if (type >= ILS_PHAT_CHOLESKY) builder_.analyse(facts());
  }
  if (type == ILS_PHAT_CHOLESKY && !std::isfinite(facts().factor->entries))
    refuse("no package in this PETSc can factor it");
  require_memory(type);
  if (!build(type, "-ils_phat says so")) build(ILS_PHAT_DIAGONAL, "that broke down");
}

bool Ladder::build(ILSPHatType type, const std::string &reason) {
  const Timed timed(kLogEvent, &seconds_);
  const double a2_weight = indefinite_ ? 1 : -1;
  Rung rung = type == ILS_PHAT_DIAGONAL ? builder_.diagonal(a2_weight) : builder_.build(type, a2_weight, facts());
  if (type != ILS_PHAT_DIAGONAL) facts().tried.set(type);
  if (!rung.solver) {
    history_.push_back(text("tried ", ILSPHatTypes[type], ", which broke down"));
    if (type == ILS_PHAT_CHOLESKY && rung_.solver && builder_.owns(*rung_.solver)) builder_.refactor(rung_.recipe);
    return false;
  }
  rung_ = std::move(rung);
  stale_ = false;
  ++generation_;
  if (is_factor() && s_.assembled()) {  // few iterations are left, and they may need the precision
    s_.assembled().reset();
    facts().pass = pass_cost(s_);
  }
  if (is_factor() && rung_.recipe.shift > 0) facts().ill_conditioned = true;
  history_.push_back(text(rung_.description, ", because ", reason));
  return true;
}

Cost Ladder::iteration_cost() { return facts().pass + solve_cost(facts(), rung_.type); }

Step Ladder::plan(Cost remaining) {
  if (settings_.type != ILS_PHAT_AUTO) return {};
  Facts f = facts();
  f.on_diagonal = rung_.type == ILS_PHAT_DIAGONAL && !indefinite_;
  if (stale_ && !indefinite_) remaining = (remaining - kNoticeable) / 2;  // the user counts on its reuse
  if (stale_) {
    // Only a factor gains from being built again with the present A2.
    f.tried.set(rung_.type, !is_factor());
    if (rung_.type == ILS_PHAT_QR) f.tried.set(ILS_PHAT_DENSE);
    if (rung_.type == ILS_PHAT_QR) f.ill_conditioned = true;
  }
  if (rung_.type > ILS_PHAT_DIAGONAL) f.tried.set(ILS_PHAT_INCOMPLETE);  // it gains only over the diagonal
  if (is_factor()) f.tried.set(ILS_PHAT_MULTIGRID).set(ILS_PHAT_CLASSICAL);
  return next_step(f, remaining);
}

double Ladder::fewest_iterations() const {
  return rung_.type == ILS_PHAT_BAND && facts_ && std::isfinite(facts_->a1.reach)
             ? std::max(3.0, band_iterations(*facts_))
             : 3;
}

bool Ladder::would_climb(double iterations) { return plan(iterations * iteration_cost()).action != Step::kStay; }

void Ladder::form_product() {
  Facts &f = facts();
  builder_.form_product(f);
  if (is_factor() || f.a1.long_rows > 0 || f.structure->entries > 0.7 * f.a1.entries) return;
  s_.assembled().emplace(builder_.product(), s_.layout());
  f.pass = pass_cost(s_);
  history_.emplace_back("products with the assembled P, because it has far fewer entries than A1");
}

bool Ladder::take_steps(double iterations, Cost extra, const std::string &reason) {
  const auto next = [&] { return plan(iterations * iteration_cost() + extra); };
  const int before = generation_;
  for (Step step = next(); step.action != Step::kStay; step = next()) {
    if (step.action != Step::kBuild) {
      const Timed timed(kLogEvent, &seconds_);
      step.action == Step::kFormProduct ? form_product() : builder_.analyse(facts());
    } else if (build(step.type, reason)) {
      break;
    } else if (step.type == rung_.type) {
      stale_ = false;
    }
  }
  return generation_ != before;
}

bool Ladder::climb(double iterations) {
  return take_steps(iterations, 0, text("about ", std::lround(iterations), " more iterations were predicted"));
}

bool Ladder::climb_from_stall(double iterations, bool last_resort) {
  constexpr double kPatience = 100;
  constexpr Cost kAffordable = 1e8;
  constexpr Cost kAffordableAsLastResort = 3e10;
  facts().ill_conditioned = true;
  return take_steps(kPatience * iterations, last_resort ? kAffordableAsLastResort : kAffordable,
                    "refinement had stalled");
}

bool Ladder::can_shift_factor() const {
  if (s_.cancelled_rows() > 0) return false;
  if (rung_.type == ILS_PHAT_BAND) return facts_ && builder_.band_takes_a2(*facts_);
  return rung_.type == ILS_PHAT_CHOLESKY && builder_.owns(*rung_.solver) && builder_.can_factor_a2();
}

bool Ladder::shift_factor(double weight) {
  const Recipe recipe{-weight, rung_.recipe.shift};
  if (rung_.type != ILS_PHAT_BAND) return builder_.refactor(recipe);
  Rung shifted = builder_.band({recipe}, facts());
  if (!shifted.solver) return false;
  rung_.solver = std::move(shifted.solver);
  return true;
}

void Ladder::restore_factor() {
  if (can_shift_factor()) shift_factor(-rung_.recipe.a2_weight);
  if (stale_) ++generation_;  // it now has the present A2
}

bool Ladder::is_cramped() {
  const Facts &f = facts();
  return f.has_entries && memory_for(f, ILS_PHAT_QR) > f.memory &&
         (is_factor() || memory_for(f, ILS_PHAT_CHOLESKY) > f.memory);
}

std::string Ladder::obstacle() {
  if (settings_.type != ILS_PHAT_AUTO) return "drop -ils_phat, so that the solver may choose a stronger preconditioner";
  if (!facts().has_entries) return "give A1 as an AIJ or dense matrix, so that it can be preconditioned";
  if (rung_.type == ILS_PHAT_QR && prefers_sparse_qr(facts()) && facts().a1.long_rows > 0)
    return "the sparse factors leave the long rows of A1 out: give those less weight, or raise -ils_rtol";
  if (rung_.type == ILS_PHAT_QR) return "double precision allows no more on this problem: raise -ils_rtol";
  const double needed = memory_for(facts(), ILS_PHAT_QR);
  if (needed <= facts().memory) return "try -ils_phat qr, or raise -ils_rtol";
  return text("the problem is too large for a QR factorization, which needs about ",
              std::lround(std::min(needed / kMegabyte, 1e15)), " MB on one rank: raise -ils_memory or -ils_rtol");
}

}  // namespace ibs
