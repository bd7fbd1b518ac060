#include "pc/package.h"

#include <ibs/pc.h>

#include "pc/callbacks.h"
#include "pc/splitting.h"

namespace ibs {
namespace {

constexpr const char *kCitation =
    "@misc{KavehShaldehiSalkuyeh2026,\n"
    "  author = {M. {Kaveh Shaldehi} and D. K. Salkuyeh},\n"
    "  title = {Inexact versions of several block-splitting preconditioners for indefinite least squares problems},\n"
    "  year = {2026},\n"
    "  eprint = {2603.00419},\n"
    "  archivePrefix = {arXiv}\n"
    "}\n";

/// Cleared by PetscFinalize, which forgets all that was registered.
struct Registration {
  bool initialized = false;
  PetscBool cited = PETSC_FALSE;
};
Registration registration;

PetscErrorCode finalize_package() {
  registration = {};
  return PETSC_SUCCESS;
}

void initialize_package() {
  if (registration.initialized) return;
  for (const Splitting &splitting : kSplittings) check(PCRegister(splitting.name, create_named_type));
  check(PetscRegisterFinalize(finalize_package));
  registration.initialized = true;
}

}  // namespace

void cite_paper() { check(PetscCitationsRegister(kCitation, &registration.cited)); }

}  // namespace ibs

PetscErrorCode IBSInitializePackage() {
  return ibs::boundary([] {
    PetscBool running = PETSC_FALSE;
    ibs::check(PetscInitialized(&running));
    if (running == PETSC_FALSE)
      ibs::fail(MPI_COMM_NULL, PETSC_ERR_ORDER, "Call PetscInitialize() before IBSInitializePackage()");
    ibs::initialize_package();
  });
}

// PetscInitialize() calls this before it has finished.
PetscErrorCode PetscDLLibraryRegister_ibs() { return ibs::boundary(ibs::initialize_package); }
