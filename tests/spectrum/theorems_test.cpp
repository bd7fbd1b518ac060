// Problems on which the theorems hold, or do not apply: the answers must agree with LAPACK.
#include "fixture.h"

namespace ibs::test {
namespace {

struct Sizes {
  int p, n, q, rank;
};
const std::vector<Sizes> kSizes{{9, 6, 4, 4}, {9, 6, 5, 2}, {8, 4, 11, 4}, {8, 5, 9, 3},
                                {7, 3, 0, 0}, {5, 5, 3, 0}, {2, 1, 1, 1}};

/// LAPACK sees the Jordan blocks at 1, and loses half of its digits there.
constexpr double kDefective = 1e-6;

int nullity_at_one(const Dense &t) {
  const Vector sigma = svd(t - identity(t.rows)).values;
  return static_cast<int>(std::count_if(sigma.begin(), sigma.end(), [](double value) { return value < 1e-10; }));
}

void require_lapack_spectrum(const Outcome &outcome, const Dense &t) {
  const std::vector<Complex> reference = eigenvalues(t);
  CHECK(mismatch(outcome.values, reference) < kDefective * std::max(1.0, radius_of(reference)));
  CHECK(outcome.radius == Approx(radius_of(reference)).margin(kDefective));
  CHECK(outcome.multiplicity == nullity_at_one(t));
}

void require_lapack_ends(const Outcome &outcome, const Dense &t) {
  const std::vector<Complex> reference = sorted_eigenvalues(t);
  REQUIRE_FALSE(outcome.values.empty());
  CHECK_FALSE(outcome.whole);
  CHECK(outcome.values.front().real() == Approx(reference.front().real()).margin(kDefective));
  CHECK(outcome.values.back().real() == Approx(reference.back().real()).margin(kDefective));
  CHECK(outcome.radius == Approx(radius_of(reference)).margin(kDefective));
  CHECK(outcome.multiplicity == -1);
}

}  // namespace

TEST_CASE("One unknown has the eigenvalues that are worked out by hand") {
  // P = 25, A2 = 3 and α = 15: S/P̂ = 16/40, and 40λ² − 15λ − 9 = 0.
  const Case problem{{{3}, {4}}, {{3}}, 15};
  CHECK(mismatch(outcome_of(Checker(problem, "ibs4")).values, {0.4, 1, 1, 1}) < 1e-14);
  const double root = std::sqrt(1665.0);
  CHECK(mismatch(outcome_of(Checker(problem, "ibs1")).values, {(65 - root) / 80, 1, 1, (65 + root) / 80}) < 1e-14);
}

TEST_CASE("Random problems agree with LAPACK and with the corrected multiplicities") {
  Random random(1);
  for (const auto [p, n, q, rank] : kSizes) {
    Case problem = random_case(p, n, q, rank, 0.8, random);
    for (const double alpha : {-1.0, 0.0, 0.7}) {
      problem.alpha = alpha < 0 ? std::nullopt : std::optional(alpha);
      for (const Variant &variant : alpha < 0 ? kBaselines : kShifted) {
        problem.storage = static_cast<Storage>(random() % 3);
        const Outcome outcome = outcome_of(Checker(problem, variant.name));
        CAPTURE(p, n, q, rank, alpha, variant.name, problem.storage, outcome.message);
        CHECK(outcome.status == "verified");
        CHECK(outcome.claims == std::string(variant.keeps_a2 ? "hhh" : "hh-") + "hhhh" + (alpha > 0 ? "h" : "-"));
        const int d = alpha > 0 ? 0 : n - rank;
        CHECK(outcome.multiplicity == p + q - (variant.keeps_a2 ? 0 : rank) + (variant.keeps_a1 ? d : 0));
        require_lapack_spectrum(outcome, preconditioned(problem, variant));
      }
    }
  }
}

TEST_CASE("The automatic P^ is S where the splitting keeps A2', and G is then nilpotent") {
  Random random(7);
  for (const auto [p, n, q, rank] : kSizes) {
    Case problem = random_case(p, n, q, rank, 0.99, random);
    problem.storage = static_cast<Storage>(random() % 3);
    for (const Variant &variant : kShifted) {
      const Outcome outcome = outcome_of(Checker(problem, variant.name), "-pc_ibs_auto");
      CAPTURE(p, n, q, rank, variant.name, problem.storage, outcome.message);
      CHECK(outcome.status == "verified");
      CHECK(outcome.claims == (variant.keeps_a2 ? "hhhhhhh-" : "hh-hhhh-"));
      Case explicit_phat = problem;
      explicit_phat.phat = variant.keeps_a2 ? problem.p() - problem.c() : problem.p();
      CHECK(outcome.multiplicity == nullity_at_one(preconditioned(explicit_phat, variant)));
      if (variant.keeps_a2) CHECK(outcome.radius < 1e-10);
    }
  }
  const Outcome ends =
      outcome_of(Checker(random_case(90, 60, 20, 20, 0.9, random), "ibs4"), kExtremes + "-pc_ibs_auto");
  CHECK(ends.status == "verified");
  CHECK(ends.claims[IBS_CLAIM_MINIMAL_POLYNOMIAL] == 'h');
  const Outcome saddle = outcome_of(Checker(random_case(9, 6, 4, 4, 2, random), "ibs4"), "-pc_ibs_auto");
  CHECK(saddle.status == "not_applicable");
}

TEST_CASE("The Krylov method finds LAPACK's extremes, and assumes nothing about the rest") {
  Random random(2);
  for (const auto [p, n, q, rank] : kSizes) {
    Case problem = random_case(p, n, q, rank, 0.8, random);
    for (const Variant &variant : kShifted) {
      problem.alpha = random() % 2 == 0 ? 0 : 0.7;
      problem.storage = static_cast<Storage>(random() % 3);
      const Outcome outcome = outcome_of(Checker(problem, variant.name), kExtremes);
      CAPTURE(p, n, q, rank, *problem.alpha, variant.name, problem.storage, outcome.message);
      CHECK(outcome.status == "verified");
      CHECK(outcome.claims ==
            std::string(variant.keeps_a2 ? "hhh" : "hh-") + std::string(4, '?') + (*problem.alpha > 0 ? "h" : "-"));
      require_lapack_ends(outcome, preconditioned(problem, variant));
    }
  }
}

TEST_CASE("A P^ below P converges exactly as far as the condition says") {
  // With P̂ = tP the condition is 2t > 1 + 0.5 if A2ᵀ is dropped, and 2t > 1 − 0 if it is kept and A2 is singular.
  Random random(3);
  Case problem = random_case(9, 6, 5, 3, 0.5, random);
  for (const Variant &variant : kShifted) {
    for (const double side : {1.001, 0.999}) {
      problem.phat = side * (variant.keeps_a2 ? 0.5 : 0.75) * problem.p();
      const Outcome whole = outcome_of(Checker(problem, variant.name));
      const Outcome ends = outcome_of(Checker(problem, variant.name), kExtremes);
      CAPTURE(variant.name, side, whole.message, ends.message);
      const std::string first = side < 1 ? "---" : variant.keeps_a2 ? "hhh" : "hh-";
      CHECK(whole.claims == first + "hhhh-");
      CHECK(ends.claims == first + std::string(4, '?') + "-");
      for (const Outcome &outcome : {whole, ends}) {
        CHECK(outcome.status == (side > 1 ? "verified" : "not_applicable"));
        CHECK(outcome.conditions.substr(0, 3) == (side > 1 ? "hhh" : "hhf"));
        CHECK((outcome.radius < 1) == (side > 1));
      }
      require_lapack_spectrum(whole, preconditioned(problem, variant));
      require_lapack_ends(ends, preconditioned(problem, variant));
    }
  }
}

TEST_CASE("The multiplicity counts the directions in which P^ equals P and A2 vanishes") {
  Case problem{stack(identity(4, 2), Dense{{1, 1, 1, 1}}), {{1, 0, 0, 0}}};
  Dense excess(4, 4);
  excess(1, 1) = 1;
  problem.phat = problem.p() + excess;
  CHECK(outcome_of(Checker(problem, "ibs4")).multiplicity == 5 + 1 + 2);
  const Outcome semidefinite = outcome_of(Checker(problem, "ibs3"));
  CHECK(semidefinite.multiplicity == 5 + 1 - 1 + 2);
  CHECK(semidefinite.claims == "hh-hhhh-");

  excess(2, 2) = -1;
  problem.phat = problem.p() + excess;
  CHECK(outcome_of(Checker(problem, "ibs3")).claims == "hh-hh-h-");
}

TEST_CASE("The default shift and the condition number are those of the paper") {
  const Case problem{{{3, 0}, {0, 1}, {4, 0}}, {{0, 0.5}}};
  for (const std::string &mode : {kWhole, kExtremes}) {
    const Outcome outcome = outcome_of(Checker(problem, "ibs2"), mode);
    CHECK(outcome.alpha == 49);
    CHECK(outcome.phat_condition == Approx(74.0 / 50).epsilon(1e-12));
    CHECK(outcome_of(Checker(problem, "bs2"), mode).alpha == 0);
    CHECK(outcome_of(Checker(problem, "bs2"), mode + "-pc_ibs_alpha 2").alpha == 2);
  }
}

TEST_CASE("The units of the columns change no verdict without a shift, and cause no violation with one") {
  Random random(4);
  const Case plain = random_case(9, 6, 5, 2, 0.8, random);
  for (const auto &[first, growth] : {std::pair{1e-12, 1.0}, {1e12, 1.0}, {1e-10, 1e4}}) {
    Dense units(6, 6);
    for (int j = 0; j < 6; ++j) units(j, j) = first * std::pow(growth, j);
    for (const Variant &variant : kShifted) {
      const std::string &mode = variant.keeps_a1 == variant.keeps_a2 ? kWhole : kExtremes;
      CAPTURE(first, growth, variant.name, mode);
      Case problem{plain.a1 * units, plain.a2 * units, 0};
      const Outcome unshifted = outcome_of(Checker(problem, variant.name), mode);
      CHECK(unshifted.claims == outcome_of(Checker({plain.a1, plain.a2, 0}, variant.name), mode).claims);
      CHECK(unshifted.radius == Approx(variant.keeps_a2 ? 0.8 : std::sqrt(0.8)).epsilon(1e-10));
      for (const std::optional<double> alpha : {std::optional<double>(), std::optional(1.0)}) {
        problem.alpha = alpha;
        const Outcome shifted = outcome_of(Checker(problem, variant.name), mode);
        CAPTURE(shifted.message);
        CHECK_FALSE(mentions(shifted.claims, "V"));
        CHECK_FALSE(mentions(shifted.conditions, "f"));
      }
    }
  }
}

TEST_CASE("The paper's Hilbert example has no minimizer, and still gets its spectrum") {
  Case problem{Dense(20, 20), identity(20, 0.7), 1};
  for (int i = 0; i < 20; ++i)
    for (int j = 0; j < 20; ++j) problem.a1(i, j) = 1.0 / (i + j + 1);
  for (const Variant &variant : kShifted) {
    const Outcome outcome = outcome_of(Checker(problem, variant.name));
    CHECK(outcome.status == "not_applicable");
    CHECK(outcome.claims == "--------");
    CHECK(mentions(outcome.message, "\"S is positive definite\" fails"));
    CHECK(mismatch(outcome.values, eigenvalues(preconditioned(problem, variant))) < kDefective);
    require_lapack_ends(outcome_of(Checker(problem, variant.name), kExtremes), preconditioned(problem, variant));
  }
}

TEST_CASE("An S that is singular or indefinite, and a P^ that is indefinite, are named") {
  Random random(6);
  for (const std::string &mode : {kWhole, kExtremes}) {
    for (const double ratio : {1.0, 1.0001, 50.0}) {
      const Outcome outcome = outcome_of(Checker(random_case(9, 4, 12, 3, ratio, random), "bs3"), mode);
      CAPTURE(mode, ratio, outcome.message);
      CHECK(outcome.conditions.substr(0, 2) == "fh");
      CHECK(outcome.claims == "--------");
      CHECK(outcome.radius == Approx(std::sqrt(ratio)));
    }
    Case problem = random_case(9, 4, 3, 3, 0.5, random);
    problem.phat = Dense{{0, 9, 0, 0}, {9, 0, 0, 0}, {0, 0, 9, 0}, {0, 0, 0, -9}};
    const Outcome outcome = outcome_of(Checker(problem, "ibs1"), mode);
    CHECK(outcome.conditions.substr(0, 2) == "hf");
    CHECK(outcome.status == "not_applicable");
    CHECK(outcome.radius == Approx(radius_of(eigenvalues(preconditioned(problem, kShifted[0])))));
    if (outcome.whole) require_lapack_spectrum(outcome, preconditioned(problem, kShifted[0]));
  }
}

TEST_CASE("A singular P has no spectrum without a shift, and the eigenvalue 0 with one") {
  for (const Dense &a1 :
       {Dense{{1, 2}, {2, 4}, {3, 6}}, Dense{{1, 0}, {2, 0}, {3, 0}}, Dense{{0.1, 0.7}}, Dense(2, 2)}) {
    for (const std::string &mode : {kWhole, kExtremes}) {
      const Outcome unshifted = outcome_of(Checker({a1, Dense(0, 2)}, "but"), mode);
      CAPTURE(a1.values, mode, unshifted.message);
      CHECK(unshifted.status == "not_applicable");
      CHECK(unshifted.values.empty());
      CHECK(std::isnan(unshifted.radius));
      CHECK(mentions(unshifted.message, "M is singular"));
      const Outcome shifted = outcome_of(Checker({a1, Dense(0, 2), 1}, "ibs4"), mode);
      CHECK(shifted.conditions.substr(0, 2) == "fh");
      CHECK(shifted.radius == Approx(1));
    }
  }
}

TEST_CASE("Without a preconditioner the spectrum is that of K") {
  Random random(7);
  const Case problem = random_case(9, 4, 7, 3, 0.8, random);
  const Dense k = block_matrix(problem, problem.p(), true, true, true);
  const Outcome outcome = outcome_of(Checker(problem, PCNONE));
  CHECK(outcome.claims == "--------");
  require_lapack_spectrum(outcome, k);
  require_lapack_ends(outcome_of(Checker(problem, PCNONE), kExtremes), k);
}

}  // namespace ibs::test
