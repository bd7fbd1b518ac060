// All that the solver knows about one kind of P̂. Each kind is one file of kinds/, and one line of the table in
// kind.cpp.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "phat/ingredients.h"

namespace ibs {

struct PHatKind;

/// A P̂ that was built. The solver is null if that failed.
struct PHat {
  std::shared_ptr<PHatSolver> solver;
  Recipe recipe;
  std::string description;
  bool is_s = false;  // it is a factorization of S itself
  /// Factors another recipe in the same way, beside this one; null if that breaks down. Empty for most kinds.
  std::function<std::shared_ptr<PHatSolver>(const Recipe &)> refactor = {};
  double precaution = 0;  // the shift that it would have had without any breakdown
  bool lacks_long_rows = false;
  const PHatKind *kind = nullptr;  // the ladder fills it in
};

/// What must be at hand before a kind is built. Each includes the ones before it.
enum class Needs { kProducts, kEntries, kAssembledP, kAnalysis };

/// The solver never goes from one kind to a weaker one.
enum class Strength {
  kDiagonal,
  kLocal,       // it reduces the errors between neighbours only
  kMultilevel,  // it reduces smooth errors too
  kFactor,      // a Cholesky factor
  kOrthogonal   // a factor that does not square the condition number
};

/// How the solve stands, as far as a forecast depends on it.
struct Outlook {
  Cost remaining = 0;  // predicted for going on with the present P̂
  bool multilevel_was_tried = false;
};

struct Forecast {
  Cost set_up = 0;
  double iterations = 0;
};

struct PHatKind {
  const char *name;
  ILSPHatType type;  // by which users pin it; ILS_PHAT_AUTO if they cannot
  Strength strength;
  Needs needs;
  /// Why it cannot be built for this problem, beyond its needs and its memory; empty if it can.
  std::string (*obstacle)(const Facts &);
  /// Whether it is exact to double precision, so that no other Cholesky factor can do better.
  bool (*is_complete)(const Facts &);
  /// Bytes on each rank.
  double (*memory)(const Facts &);
  Cost (*solve_cost)(const Facts &);
  /// Nothing if the kind does not suit the problem. The facts have a structure if the kind needs the assembled P.
  std::optional<Forecast> (*forecast)(const Facts &, const Outlook &);
  /// `a2_weight` is −1 to approximate S and +1 for P + A2ᵀA2. Collective.
  PHat (*build)(Ingredients &, double a2_weight);
};

/// For the fields of a kind that has nothing to say there.
inline std::string no_obstacle(const Facts &) { return {}; }
inline bool never(const Facts &) { return false; }
inline bool always(const Facts &) { return true; }

/// The factor of the first of the `recipes` that does not break down, with `factor` as its way to refactor.
PHat first_that_factors(const Ingredients &from, const Recipes &recipes, decltype(PHat::refactor) factor,
                        const std::string &name);

/// Of two with the same forecast, the earlier one is chosen.
const std::vector<const PHatKind *> &phat_kinds();
/// The kind that `type` pins; null for ILS_PHAT_AUTO and for a number that is no type.
const PHatKind *kind_pinned_by(ILSPHatType type);
/// The kind that PHatSettings::inverse pins.
const PHatKind &callers_kind();

}  // namespace ibs
