// An ILS as a PetscObject.
#include <ibs/pc.h>
#include <petsc/private/petscimpl.h>

#include "solver/display.h"
#include "solver/solver.h"
#include "system/arguments.h"

struct _p_ILS {
  PETSCHEADER(int);
  ibs::Solver *solver;
};

namespace ibs {
namespace {

PetscClassId ils_class = 0;  // until PetscFinalize

PetscErrorCode forget_class() {
  ils_class = 0;
  return PETSC_SUCCESS;
}

void register_class() {
  check(IBSInitializePackage());
  if (ils_class != 0) return;
  check(KSPInitializePackage());
  check(PetscClassIdRegister("ILS Solver", &ils_class));
  check(PetscRegisterFinalize(forget_class));
}

}  // namespace

Solver &Solver::of(ILS ils) {
  require_class(as_object(ils), ils_class, "ILS", "ils");
  return *ils->solver;
}

}  // namespace ibs

using ibs::boundary;
using ibs::check;

PetscErrorCode ILSCreate(MPI_Comm comm, ILS *ils) {
  return boundary([&] {
    ibs::register_class();
    ibs::require_pointer(ils, "ils");
    ILS created = nullptr;
    check(PetscHeaderCreate(created, ibs::ils_class, "ILS", "Indefinite least squares", "ILS", comm, ILSDestroy,
                            ILSView));
    created->solver = new ibs::Solver(created);
    check(PetscObjectChangeTypeName(ibs::as_object(created), "ibs"));
    *ils = created;
  });
}

PetscErrorCode ILSDestroy(ILS *ils) {
  return boundary([&] {
    ibs::require_pointer(ils, "ils");
    if (*ils == nullptr) return;
    const ibs::Solver &solver = ibs::Solver::of(*ils);
    ILS dying = std::exchange(*ils, nullptr);
    if (--ibs::as_object(dying)->refct > 0) return;
    delete &solver;
    check(PetscHeaderDestroy(&dying));
  });
}

PetscErrorCode ILSView(ILS ils, PetscViewer viewer) {
  return boundary([&] { ibs::view_solver(ils, viewer); });
}
