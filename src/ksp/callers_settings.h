// What the caller has set on a KSP, through PETSc's public calls.
#pragma once

#include <petscksp.h>

#include <algorithm>

#include "petsc/ksp.h"

namespace ibs {

inline bool is_set(PetscErrorCode (*getter)(KSP, PetscBool *), KSP ksp) {
  PetscBool flag = PETSC_FALSE;
  check(getter(ksp, &flag));
  return flag == PETSC_TRUE;
}

// To KSPSetTolerances, PETSC_DEFAULT means the current value.

inline void set_rtol(KSP ksp, PetscReal rtol) {
  check(KSPSetTolerances(ksp, rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
}

inline void set_max_iterations(KSP ksp, PetscInt limit) {
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, limit));
}

struct ConvergenceTest {
  explicit ConvergenceTest(KSP ksp) { check(KSPGetConvergenceTest(ksp, &function, &context, nullptr)); }
  decltype(&KSPConvergedDefault) function = nullptr;
  void *context = nullptr;
};

/// The test of KSPLSQR would read that method's own data, and neither suits a tolerance on the error.
inline bool has_callers_test(KSP ksp) {
  const ConvergenceTest test(ksp);
  return test.function != KSPConvergedDefault && test.function != KSPLSQRConvergedDefault;
}

/// Whether the KSP takes its iteration limit for success, as under -ksp_converged_maxits. PETSc tells only by a test.
inline bool is_content_with_limit(KSP ksp) {
  const ConvergenceTest test(ksp);
  if (has_callers_test(ksp)) return test.function == KSPConvergedSkip;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPConvergedDefault(ksp, std::max<PetscInt>(Tolerances(ksp).max_iterations, 1), 0, &reason, test.context));
  return reason == KSP_CONVERGED_ITS;
}

}  // namespace ibs
