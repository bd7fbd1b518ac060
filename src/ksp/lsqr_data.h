// What a program written for KSPLSQR asks of its KSP afterwards.
#pragma once

#include <petscksp.h>

#include <array>

namespace ibs {

/// KSPLSQRGetStandardErrorVec(), KSPLSQRGetNorms() and their setters use a KSP's data without looking at its type, so
/// ours begins with the fields of theirs, which are the same from PETSc 3.18 to 3.26.
struct LsqrData {
  std::array<PetscInt, 2> work_counts{};
  std::array<Vec *, 2> work{};
  Vec standard_errors = nullptr;
  PetscBool wants_standard_errors = PETSC_FALSE;
  PetscBool wants_exact_norm = PETSC_FALSE;
  PetscReal gradient_norm = 0;
  PetscReal matrix_norm = 0;
  std::array<void *, 16> rest{};  // zeros, with room for a later release to grow
};

}  // namespace ibs
