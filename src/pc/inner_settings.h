// The paper's settings of the inner KSP, and what the user has made of them.
#pragma once

#include <petscksp.h>

#include <array>
#include <string>

#include "petsc/ksp.h"

namespace ibs {

inline constexpr PetscReal kPaperTolerance = 1e-3;
inline constexpr PetscInt kPaperIterations = 1000;

/// The value of one of the KSP's options; empty if it is not given.
inline std::string option_of(KSP ksp, const char *name) {
  const char *prefix = nullptr;
  PetscOptions options = nullptr;
  std::array<char, 256> value{};
  check(KSPGetOptionsPrefix(ksp, &prefix));
  check(PetscObjectGetOptions(as_object(ksp), &options));
  check(PetscOptionsGetString(options, prefix, name, value.data(), value.size(), nullptr));
  return value.data();
}

inline bool has_users_tolerances(KSP inner) {
  const Tolerances now(inner);
  return now.rtol != kPaperTolerance || now.atol != 0 || now.max_iterations != kPaperIterations ||
         !option_of(inner, "-ksp_rtol").empty() || !option_of(inner, "-ksp_max_it").empty();
}

}  // namespace ibs
