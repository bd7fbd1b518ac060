// Every difference between the PETSc releases that ibs supports, and all that it needs of PETSc's private structs other
// than to define a type.
#pragma once

#include <petscksp.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
#error \
    "ibs cannot be compiled with -ffast-math or -Ofast, which would break its compensated sums and its checks for NaN"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#if defined(PETSC_USE_DEBUG) && !defined(PETSC_HAVE_THREADSAFETY) && !defined(PETSC_CLANG_STATIC_ANALYZER)
#define IBS_PETSC_KEEPS_STACK 1
#else
#define IBS_PETSC_KEEPS_STACK 0
#endif

namespace ibs {

/// Whether a limit was given as PETSC_UNLIMITED, which is new in 3.22.
template <class Number>
bool is_unlimited([[maybe_unused]] Number limit) {
#if PETSC_VERSION_LT(3, 22, 0)
  return false;
#else
  return limit == static_cast<Number>(PETSC_UNLIMITED);
#endif
}

/// What a set-from-options callback receives; PETSc's option macros need it to be named PetscOptionsObject.
#if PETSC_VERSION_LT(3, 23, 0)
using OptionItems = PetscOptionItems *;
#else
using OptionItems = PetscOptionItems;
#endif

/// Gives a reference of the caller's own to the viewer that an option specifies; null if the option is not given.
inline PetscErrorCode create_viewer_from_option(MPI_Comm comm, PetscOptions options, const char *prefix,
                                                const char *name, PetscViewer *viewer, PetscViewerFormat *format) {
#if PETSC_VERSION_LT(3, 22, 0)
  return PetscOptionsGetViewer(comm, options, prefix, name, viewer, format, nullptr);
#else
  return PetscOptionsCreateViewer(comm, options, prefix, name, viewer, format, nullptr);
#endif
}

/// Marks the result of a failed preconditioner, so that the outer method stops.
inline PetscErrorCode flag_as_failed(Vec v) {
#if PETSC_VERSION_LT(3, 22, 0)
  return VecSetInf(v);
#else
  return VecFlag(v, 1);
#endif
}

template <class Callback>
PetscErrorCode set_shell_operation(Mat shell, MatOperation operation, Callback *callback) {
  auto *untyped = reinterpret_cast<void (*)()>(callback);
#if PETSC_VERSION_LT(3, 24, 0)
  return MatShellSetOperation(shell, operation, untyped);
#else
  return MatShellSetOperation(shell, operation, reinterpret_cast<PetscErrorCodeFn *>(untyped));
#endif
}

/// Makes `inner` one level deeper than the solver that owns `pc`.
inline PetscErrorCode nest_below([[maybe_unused]] PC pc, [[maybe_unused]] KSP inner) {
#if PETSC_VERSION_GE(3, 20, 0)
  PetscInt level = 0;
  PetscCall(PCGetKSPNestLevel(pc, &level));
  PetscCall(KSPSetNestLevel(inner, level));
#endif
  return PETSC_SUCCESS;
}

/// For GMRES and its variants.
inline PetscErrorCode use_modified_gram_schmidt(KSP ksp) {
#if PETSC_VERSION_LT(3, 26, 0)
  return KSPGMRESSetOrthogonalization(ksp, KSPGMRESModifiedGramSchmidtOrthogonalization);
#else
  return KSPOrthogonalizationSet(ksp, KSPOrthogonalizationModifiedGramSchmidt);
#endif
}

// PETSc has no public call for the rest. They are defined in compat.cpp, which keeps its private headers to itself.

/// A count that grows with each change of the object.
PetscErrorCode get_state(PetscObject object, PetscObjectState *state);

/// Whether PCSetFromOptions has been called.
bool has_met_options(PC pc);

/// What PCSetErrorIfFailure has set.
bool raises_on_failure(PC pc);

/// Makes the next PCSetUp the first, even under PCSetReusePreconditioner.
void forget_set_up(PC pc);

/// Makes the next PCSetUp take its operator for changed.
void request_set_up(PC pc);

/// Sets the count of PCPreSolve calls that have had no PCPostSolve. An error leaves one open, and PETSc allows two.
void set_open_solves(PC pc, int count);

/// Makes the next KSPSetUp call the type's set-up again.
void request_set_up(KSP ksp);

void clear_converged_reason(KSP ksp);

/// Whether the KSP has a monitor, or keeps a history of residuals or errors.
bool has_monitors(KSP ksp);

/// Before 3.19, KSPMatSolve leaves the KSP transposed if KSPSolveTranspose came before it.
void start_solve_for_columns(KSP ksp);

/// Before 3.20, KSPMatSolve takes no notice of KSPSetErrorIfNotConverged.
inline constexpr bool kMatSolveRaises = PETSC_VERSION_GE(3, 20, 0);

}  // namespace ibs
