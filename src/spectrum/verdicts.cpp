// A claim is violated only if it fails by more than the error bound, and a strict inequality holds only if it holds by
// more. What lies between is not computed.
#include "spectrum/verdicts.h"

#include <iomanip>

#include "petsc/text.h"

namespace ibs::spectrum {
namespace {

constexpr const char *kNothing = "-";

IBSVerdict verdict_of(bool holds, bool violated) {
  if (violated) return IBS_VERDICT_VIOLATED;
  return holds ? IBS_VERDICT_HOLDS : IBS_VERDICT_NOT_COMPUTED;
}

Claim radius_claim(const std::string &quantity, double predicted, Estimate radius) {
  return {std::isfinite(predicted) && predicted < 1 ? text(quantity, " = ", precisely(predicted), " < 1")
                                                    : text(quantity, " < 1"),
          radius.known() ? precisely(radius.value) : kNothing,
          verdict_of(radius.surely_below(1), radius.surely_above(1))};
}

Claim interval_claim(const SplitSystem &problem, const Evidence &evidence) {
  if (!problem.splitting.keeps_a2) return {"for ibs2, ibs4, bs2, but", kNothing, IBS_VERDICT_NOT_APPLICABLE};
  const Measurements &measured = evidence.measured;
  const bool at_most_one = evidence.predicted.phat_above_p;
  Claim claim{at_most_one ? "mu real, in (0, 1]" : "mu real, in (0, 2)", kNothing};
  if (!measured.lowest.known()) return claim;

  const bool complex = measured.imaginary.surely_above(0);
  claim.measured =
      complex ? text("|Im mu| up to ", measured.imaginary.value)
              : text("[", precisely(1 - measured.highest.value), ", ", precisely(1 - measured.lowest.value), "]");
  // That P̂ is above P is itself known only to within the same error.
  const bool too_large = measured.lowest.surely_below(at_most_one ? -measured.lowest.error : -1);
  const bool small_enough = at_most_one || measured.lowest.surely_above(-1);
  claim.verdict = verdict_of(measured.surely_real && small_enough && measured.highest.surely_below(1),
                             complex || too_large || measured.highest.surely_above(1));
  return claim;
}

/// A few pairs can refute a claim about all of them, but not confirm it.
Claim residual_claim(const char *formula, Estimate residual, bool whole) {
  if (!residual.known()) return {formula, kNothing};
  return {formula, text("residual ", residual.value, whole ? "" : " at the ends"),
          verdict_of(whole, residual.surely_above(0))};
}

Claim multiplicity_claim(const SplitSystem &problem, const Evidence &evidence) {
  const SplittingModel &splitting = problem.splitting;
  const Predictions &predicted = evidence.predicted;
  const Measurements &measured = evidence.measured;
  Claim claim{text("p + q", splitting.keeps_a2 ? "" : " - r", splitting.keeps_a1 ? " + d" : ""), kNothing};
  if (predicted.multiplicity >= 0) claim.predicted += text(" = ", predicted.multiplicity);
  if (measured.least_multiplicity > 0) claim.measured = text("at least ", measured.least_multiplicity);
  if (measured.multiplicity >= 0) {
    claim.measured = text(measured.multiplicity);
    claim.verdict = measured.multiplicity == predicted.multiplicity ? IBS_VERDICT_HOLDS : IBS_VERDICT_VIOLATED;
  }
  if (evidence.whole && splitting.keeps_a1 && !splitting.keeps_a2 && !predicted.phat_above_p && !predicted.phat_below_p)
    claim = {"needs a semidefinite P^ - P", claim.measured, IBS_VERDICT_NOT_APPLICABLE};
  return claim;
}

/// G is zero but for its middle block column, so G² = 0 if the middle block of that is zero. Being self-adjoint in the
/// norm of P̂, it is zero if ρ(G) is.
Claim two_step_claim(Estimate radius) {
  const char *predicted = "degree <= 2, as G^2 = 0";
  if (!radius.known()) return {predicted, kNothing};
  return {predicted, text("|G^2| / |G| <= ", radius.value), verdict_of(true, radius.surely_above(0))};
}

/// The degree is at least the number of distinct eigenvalues, and at most rank G + 1.
Claim polynomial_claim(const SplitSystem &problem, const Evidence &evidence) {
  const Measurements &measured = evidence.measured;
  const PetscInt bound = problem.n + problem.q + 1;
  Claim claim{text("degree <= n + q + 1 = ", bound), kNothing};
  if (measured.distinct_eigenvalues == 0) return claim;
  const PetscInt least = measured.distinct_eigenvalues;
  const PetscInt most = problem.order() - std::max(measured.multiplicity, measured.least_multiplicity) + 1;
  claim.measured = least >= most ? text(most) : text(least, " to ", most);
  claim.verdict = verdict_of(most <= bound, least > bound);
  return claim;
}

Claim conditioning_claim(const SplitSystem &problem, const Evidence &evidence) {
  const Predictions &predicted = evidence.predicted;
  const Estimate condition = evidence.measured.phat_condition;
  const std::string measured = condition.known() ? precisely(condition.value) : kNothing;
  if (problem.phat != nullptr || problem.alpha == 0) return {"for alpha > 0", measured, IBS_VERDICT_NOT_APPLICABLE};
  const double value = (problem.alpha + predicted.p_highest) / (problem.alpha + predicted.p_lowest);
  const double bound = 1 + predicted.p_highest / problem.alpha;
  if (!std::isfinite(value)) return {"cond(P^) < 1 + max eig(P)/alpha", measured};
  return {text("cond(P^) = ", precisely(value), " < ", precisely(bound)), measured,
          verdict_of(condition.known(), std::abs(condition.value - value) > condition.error)};
}

std::array<Claim, IBS_CLAIM_COUNT> judge_claims(const SplitSystem &problem, const Evidence &evidence) {
  const SplittingModel &splitting = problem.splitting;
  const Measurements &measured = evidence.measured;
  return {
      radius_claim("rho(G)", evidence.predicted.radius, measured.radius),
      radius_claim("max |mu - 1|", evidence.predicted.radius, measured.radius),
      interval_claim(problem, evidence),
      residual_claim(splitting.keeps_a2 ? "S y = mu P^ y" : "(1-mu)(P - mu P^) y = A2'A2 y", measured.reduced_residual,
                     evidence.whole),
      residual_claim(splitting.keeps_a1 ? "(-A1 y; y; A2 y/(mu-1))" : "(A1 y/(mu-1); y; A2 y/(mu-1))",
                     measured.eigenvector_residual, evidence.whole),
      multiplicity_claim(problem, evidence),
      problem.phat_is_s ? two_step_claim(measured.radius) : polynomial_claim(problem, evidence),
      conditioning_claim(problem, evidence),
  };
}

bool any_is(const std::vector<Condition> &conditions, IBSConditionState state) {
  return std::any_of(conditions.begin(), conditions.end(), [&](const Condition &c) { return c.state == state; });
}

void subject_to(const std::vector<Condition> &conditions, Claim &claim) {
  if (any_is(conditions, IBS_CONDITION_FAILS)) {
    claim.verdict = IBS_VERDICT_NOT_APPLICABLE;
  } else if (any_is(conditions, IBS_CONDITION_NOT_COMPUTED) && claim.verdict != IBS_VERDICT_NOT_APPLICABLE) {
    claim.verdict = IBS_VERDICT_NOT_COMPUTED;
  }
}

IBSSpectrumStatus status_of(const Verdicts &verdicts) {
  const auto any_claim = [&](IBSClaim end, IBSVerdict verdict) {
    return std::any_of(verdicts.claims.begin(), verdicts.claims.begin() + end,
                       [&](const Claim &claim) { return claim.verdict == verdict; });
  };
  if (any_claim(IBS_CLAIM_COUNT, IBS_VERDICT_VIOLATED)) return IBS_SPECTRUM_VIOLATED;
  if (any_is(verdicts.conditions, IBS_CONDITION_FAILS)) return IBS_SPECTRUM_NOT_APPLICABLE;
  return any_claim(IBS_CLAIM_CONDITIONING, IBS_VERDICT_HOLDS) ? IBS_SPECTRUM_VERIFIED : IBS_SPECTRUM_NOT_COMPUTED;
}

/// Why there are fewer eigenvalues or verdicts than there could be.
std::string explain_measurement(const SplitSystem &problem, const Evidence &evidence, const Verdicts &verdicts) {
  const Measurements &measured = evidence.measured;
  if (measured.lacks_package)
    return text("On several ranks, a problem with n = ", problem.n,
                " needs a parallel factorization such as MUMPS. Use a ",
                "PETSc with it, one rank, or -ibs_pc_type gamg -spectrum_pc_type gamg.\n");
  if (problem.is_foreign() && measured.factorization_failed)
    return "The preconditioner failed, so there is no spectrum.\n";
  if (problem.is_foreign() && measured.solve_error > kExactSolve)
    return text("The preconditioner is not a linear operator: it departs from one by ", measured.solve_error,
                ", so its eigenvalues cannot be trusted. Make its inner solves exact.\n");
  if (evidence.predicted.phat == Definiteness::kSingular || measured.factorization_failed)
    return text(measured.factorization_failed ? "The solve with P^ failed" : "M is singular",
                ", so there is no spectrum", problem.phat == nullptr ? "; try a larger -pc_ibs_alpha.\n" : ".\n");
  if (!measured.radius.known()) return "The eigensolver did not converge; raise -eps_max_it, -eps_ncv or -eps_tol.\n";
  if (measured.tolerance > kLoosestTolerance)
    return "The solves with P^ are too inaccurate for the eigenvalues to be trusted.\n";

  std::string lines;
  if (measured.at_limit)
    lines += text("The eigensolver reached -eps_max_it, and has rho(G) to within ", measured.radius.error, ".\n");
  const auto undecided = [&](IBSClaim claim) { return verdicts.claims[claim].verdict == IBS_VERDICT_NOT_COMPUTED; };
  if (undecided(IBS_CLAIM_CONVERGENCE) && !measured.radius.surely_below(1) && !measured.radius.surely_above(1))
    lines += text("rho(G) is within its error bound, ", measured.radius.error, ", of 1",
                  problem.alpha > 0 ? "; a smaller -pc_ibs_alpha moves it away.\n" : ".\n");
  if (!measured.lowest.known()) lines += "Only one end of the spectrum converged; raise -eps_max_it or -eps_tol.\n";
  if (undecided(IBS_CLAIM_MULTIPLICITY))
    lines += evidence.whole ? "G has singular values too near the rounding error for its rank to be counted.\n"
                            : "The claims on all eigenpairs need the whole spectrum (-spectrum_mode whole).\n";
  return lines;
}

std::string explain(const SplitSystem &problem, const Evidence &evidence, const Verdicts &verdicts) {
  std::string lines;
  for (const Condition &condition : verdicts.conditions) {
    if (condition.state == IBS_CONDITION_FAILS)
      lines += text("The condition \"", condition.name, "\" fails: ", condition.measured, ".\n");
    if (condition.state == IBS_CONDITION_NOT_COMPUTED && verdicts.status == IBS_SPECTRUM_NOT_COMPUTED &&
        !evidence.measured.lacks_package)
      lines += text("The condition \"", condition.name, "\" could not be decided.\n");
  }
  for (int i = 0; i < IBS_CLAIM_COUNT; ++i) {
    const Claim &claim = verdicts.claims[i];
    if (claim.verdict == IBS_VERDICT_VIOLATED)
      lines += text("The claim ", IBSClaims[i], " is violated: predicted ", claim.predicted, ", measured ",
                    claim.measured, ".\n");
  }
  return lines + explain_measurement(problem, evidence, verdicts);
}

}  // namespace

std::string precisely(double value) {
  const double distance = std::abs(1 - value);
  const int digits = distance > 1e-14 && distance < 1e-4 ? 3 - static_cast<int>(std::log10(distance)) : 6;
  return text(std::setprecision(std::min(digits, 16)), value);
}

Verdicts judge(const SplitSystem &problem, const Evidence &evidence) {
  Verdicts verdicts;
  if (!problem.has_theory()) {
    verdicts.claims.fill({kNothing, kNothing, IBS_VERDICT_NOT_APPLICABLE});
    if (problem.is_foreign()) verdicts.message = text("The theorems do not cover ", problem.type, ".\n");
    verdicts.message += explain_measurement(problem, evidence, verdicts);
    return verdicts;
  }
  const Conditions conditions = test_conditions(problem, evidence);
  verdicts.conditions = conditions.all();
  verdicts.claims = judge_claims(problem, evidence);
  for (int i = 0; i < IBS_CLAIM_COUNT; ++i) {
    Claim &claim = verdicts.claims[i];
    if (evidence.measured.tolerance > kLoosestTolerance && claim.verdict != IBS_VERDICT_NOT_APPLICABLE)
      claim.verdict = IBS_VERDICT_NOT_COMPUTED;
    subject_to(i <= IBS_CLAIM_REAL_INTERVAL ? verdicts.conditions : conditions.common, claim);
  }
  verdicts.status = status_of(verdicts);
  verdicts.message = explain(problem, evidence, verdicts);
  return verdicts;
}

}  // namespace ibs::spectrum
