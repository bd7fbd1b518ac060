// What a program in any language exchanges with the KSP through PetscObjectCompose; see <ibs/ksp.h>.
#pragma once

#include <ibs/ils.h>

#include <algorithm>
#include <array>

#include "petsc/algebra.h"

namespace ibs {

inline constexpr const char *kA2Name = "ils_A2";
inline constexpr const char *kB2Name = "ils_b2";
inline constexpr const char *kResultName = "ils_result";

/// Null if there is none. Its class is yet to be checked.
template <class Handle>
Handle composed_with(KSP ksp, const char *name) {
  PetscObject object = nullptr;
  check(PetscObjectQuery(as_object(ksp), name, &object));
  return reinterpret_cast<Handle>(object);
}

/// Later solves write to the same vector, so a handle that the program has kept stays good.
inline void publish_result(KSP ksp, ILSStatus status, ILSDefiniteness definiteness, double estimate, double objective) {
  const std::array<PetscScalar, 4> values{static_cast<double>(status), static_cast<double>(definiteness), estimate,
                                          objective};
  Owner<Vec> result = share(composed_with<Vec>(ksp, kResultName));
  PetscClassId kind = 0;
  if (result != nullptr) check(PetscObjectGetClassId(as_object(result), &kind));
  if (kind != VEC_CLASSID || ReadEntries(result).size() != static_cast<PetscInt>(values.size())) {
    check(VecCreateSeq(PETSC_COMM_SELF, values.size(), result.out()));
    check(PetscObjectCompose(as_object(ksp), kResultName, as_object(result)));
  }
  std::copy(values.begin(), values.end(), WriteEntries(result).begin());
}

}  // namespace ibs
