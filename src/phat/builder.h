// Builds each kind of P̂, and keeps what they share: the assembled P and the analysis of its factor.
#pragma once

#include <optional>
#include <string>

#include "phat/factored.h"
#include "phat/sparse_factor.h"
#include "system/reduced.h"
#include "system/sparse_product.h"

namespace ibs {

struct PHatSettings {
  ILSPHatType type = ILS_PHAT_AUTO;
  double shift = -1;     // relative to the diagonal; negative leaves it to the solver
  double megabytes = 0;  // for each rank; 0 is a share of the machine's
  std::string prefix;    // of the options of PETSc's solvers
  bool mumps = false;    // a sparse Cholesky factor is PETSc's to compute

  bool operator==(const PHatSettings &other) const {
    return type == other.type && shift == other.shift && megabytes == other.megabytes && prefix == other.prefix &&
           mumps == other.mumps;
  }
};

/// A P̂ that was built. The solver is null if that failed.
struct Rung {
  std::shared_ptr<PHatSolver> solver;
  ILSPHatType type = ILS_PHAT_AUTO;
  Recipe recipe;
  bool is_s = false;
  std::string description;
};

/// All of it is collective.
class Builder {
 public:
  Builder(const Reduced &s, const PHatSettings &settings) : s_(s), settings_(settings) {}

  /// Records the structure in the facts.
  void form_product(Facts &facts);
  /// P, until something is built from it.
  [[nodiscard]] const SplitMatrix &product() const { return *product_; }
  /// Records the size of the Cholesky factor in the facts.
  void analyse(Facts &facts);
  /// Forgets all that depends on A2.
  void forget(Facts &facts);

  /// `a2_weight` is −1 to approximate S and +1 for P + A2ᵀA2. What is not definite with it falls back on P.
  Rung build(ILSPHatType type, double a2_weight, Facts &facts);
  Rung diagonal(double a2_weight) const;
  Rung band(const Recipes &recipes, const Facts &facts) const;
  [[nodiscard]] bool band_takes_a2(const Facts &facts) const {
    return s_.minus_term() != MinusTerm::kRows || facts.a2.reach <= 2 * facts.a1.reach + 1;
  }
  /// Reuses the analysis, and so overwrites the factor that was built from it.
  bool refactor(const Recipe &recipe);
  [[nodiscard]] bool owns(const PHatSolver &solver) const { return &solver == factor_.get(); }
  /// Whether a sparse factor can take A2 in.
  [[nodiscard]] bool can_factor_a2() const { return s_.minus_term() != MinusTerm::kRows || minus_.has_value(); }

 private:
  [[nodiscard]] Recipes recipes(double a2_weight, double least_shift) const;
  void set_entries(const Recipe &recipe);
  Rung sparse_cholesky(double a2_weight, const Facts &facts);
  Rung approximate(ILSPHatType type, double a2_weight, const Facts &facts);
  Rung qr(double a2_weight, const Facts &facts);
  [[nodiscard]] Rung finish(Factored factored, ILSPHatType type, const std::string &name, bool all_rows) const;

  /// The entries of one term, in the pattern of product_.
  struct Entries {
    Reals own;
    Reals off;
  };

  const Reduced &s_;
  const PHatSettings &settings_;
  PetscInt longest_row_ = 0;
  std::optional<SplitMatrix> product_;
  Reals plus_diagonal_;
  std::optional<Entries> plus_;   // kept only beside minus_
  std::optional<Entries> minus_;  // of an A2 that is not diagonal, if it adds little fill
  bool smoother_when_scaled_ = false;
  std::shared_ptr<SparseFactor> factor_;
};

}  // namespace ibs
