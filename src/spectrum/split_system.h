// What is checked: the matrices, the splitting and its block P̂.
#pragma once

#include <ibs/spectrum.h>

#include <array>
#include <string>

#include "petsc/algebra.h"

namespace ibs::spectrum {

/// M = [I A1 0; 0 P̂ A2ᵀ; 0 0 I], less the blocks that are not kept.
struct SplittingModel {
  const char *name;
  bool keeps_a1;
  bool keeps_a2;
  bool shifted;
};

/// Stated again here, so that a wrong row in the plugin's table shows.
inline constexpr std::array<SplittingModel, 8> kSplittingModels{{
    {"ibs1", false, false, true},
    {"ibs2", false, true, true},
    {"ibs3", true, false, true},
    {"ibs4", true, true, true},
    {"bs1", false, false, false},
    {"bs2", false, true, false},
    {"bs3", true, false, false},
    {"but", true, true, false},
}};

/// Null for a preconditioner that the theorems do not cover.
inline const SplittingModel *find_model(const std::string &type) {
  for (const SplittingModel &model : kSplittingModels)
    if (type == model.name) return &model;
  return nullptr;
}

/// Without a theory, the splitting keeps no block and P̂ is a diagonal that only gives x its units.
struct SplitSystem {
  MPI_Comm comm = MPI_COMM_NULL;
  Mat a1 = nullptr;
  Mat a2 = nullptr;    // has no rows if q = 0
  Mat phat = nullptr;  // null for αI + P
  bool phat_is_s = false;
  double alpha = 0;
  std::string type;  // of the preconditioner
  SplittingModel splitting{};
  PC own = nullptr;             // null for the registered preconditioner
  bool follows_own_pc = false;  // the splitting and P̂ were taken from `own`, which is one of ours
  PetscInt p = 0;
  PetscInt n = 0;
  PetscInt q = 0;
  std::string prefix;
  bool reads_options = false;

  [[nodiscard]] PetscInt order() const { return p + n + q; }
  [[nodiscard]] bool has_theory() const { return find_model(type) != nullptr; }
  /// True if nothing is known of the structure of G.
  [[nodiscard]] bool is_foreign() const { return !has_theory() && type != PCNONE; }
  [[nodiscard]] bool has_option(const char *name) const {
    PetscBool found = PETSC_FALSE;
    if (reads_options) check(PetscOptionsHasName(nullptr, prefix.c_str(), name, &found));
    return found == PETSC_TRUE;
  }
};

}  // namespace ibs::spectrum
