#include "ksp/type.h"

#include <ibs/ksp.h>
#include <petsc/private/kspimpl.h>

#include "ksp/method.h"
#include "petsc/text.h"
#include "solver/dense_columns.h"
#include "system/arguments.h"

namespace ibs {
namespace {

struct KspData {
  explicit KspData(KSP ksp) : method(ksp, in_place_of_lsqr) {}

  LsqrData in_place_of_lsqr;  // it must come first
  KspMethod method;
};

KspMethod &method_of(KSP ksp) { return static_cast<KspData *>(ksp->data)->method; }

KspMethod &checked_method_of(KSP ksp, const char *function) {
  require_class(as_object(ksp), KSP_CLASSID, "KSP", "ksp");
  if (has_type(ksp, KSPILS)) return method_of(ksp);
  KSPType type = nullptr;
  check(KSPGetType(ksp, &type));
  fail(comm_of(ksp), PETSC_ERR_ARG_WRONG,
       text(function, " needs a KSP of type ils, but this one has ", type != nullptr ? text("type ", type) : "no type",
            ": call KSPSetType(ksp, KSPILS) first"));
}

PetscErrorCode set_up_ksp(KSP ksp) {
  return boundary([&] { method_of(ksp).set_up(); });
}

PetscErrorCode solve_ksp(KSP ksp) {
  const PetscErrorCode code = boundary([&] { method_of(ksp).solve({{ksp->vec_rhs, ksp->vec_sol}}, Caller::kSolve); });
  if (code == PETSC_SUCCESS) return code;
  // KSPSolve() returns at once, and would leave b locked and the PC refusing its third solve.
  static_cast<void>(VecLockReadPop(ksp->vec_rhs));
  PC pc = nullptr;
  if (KSPGetPC(ksp, &pc) == PETSC_SUCCESS) set_open_solves(pc, 0);
  return code;
}

PetscErrorCode solve_ksp_for_columns(KSP ksp, Mat f, Mat u) {
  return boundary([&] {
    const DenseColumns<const PetscScalar> right_sides(f);
    const DenseColumns<PetscScalar> solutions(u);
    std::vector<LinearSystem> systems;
    for (PetscInt k = 0; k < shape_of(u).columns; ++k) systems.push_back({right_sides[k], solutions[k]});
    start_solve_for_columns(ksp);
    method_of(ksp).solve(systems, Caller::kMatSolve);
  });
}

/// The iterate is in the solution vector whenever the caller's code runs, on whichever side the PC is said to be.
PetscErrorCode build_solution(KSP ksp, Vec room, Vec *solution) {
  return boundary([&] {
    if (room != nullptr) copy(ksp->vec_sol, room);
    if (solution != nullptr) *solution = room != nullptr ? room : ksp->vec_sol;
  });
}

PetscErrorCode set_ksp_from_options(KSP ksp, OptionItems PetscOptionsObject) {
  return boundary([&] { method_of(ksp).set_from_options(PetscOptionsObject); });
}

PetscErrorCode view_ksp(KSP ksp, PetscViewer viewer) {
  return boundary([&] { method_of(ksp).view(viewer); });
}

PetscErrorCode reset_ksp(KSP ksp) {
  return boundary([&] { method_of(ksp).reset(); });
}

PetscErrorCode destroy_ksp(KSP ksp) {
  return boundary([&] {
    const std::unique_ptr<KspData> data(static_cast<KspData *>(std::exchange(ksp->data, nullptr)));
    data->method.detach();
  });
}

}  // namespace

PetscErrorCode create_ksp_type(KSP ksp) {
  return boundary([&] {
    // A program may have asked for any norm and side on behalf of its own method. Without a PC they are all one.
    for (const KSPNormType norm : {KSP_NORM_NONE, KSP_NORM_PRECONDITIONED, KSP_NORM_UNPRECONDITIONED, KSP_NORM_NATURAL})
      for (const PCSide side : {PC_LEFT, PC_RIGHT, PC_SYMMETRIC})
        check(KSPSetSupportedNorm(ksp, norm, side,
                                  1 + (norm == KSP_NORM_UNPRECONDITIONED ? 2 : 0) + (side == PC_LEFT ? 1 : 0)));
    ksp->data = new KspData(ksp);
    ksp->setupnewmatrix = PETSC_TRUE;
    ksp->ops->setup = set_up_ksp;
    ksp->ops->solve = solve_ksp;
    ksp->ops->matsolve = solve_ksp_for_columns;
    ksp->ops->buildsolution = build_solution;
    ksp->ops->setfromoptions = set_ksp_from_options;
    ksp->ops->view = view_ksp;
    ksp->ops->reset = reset_ksp;
    ksp->ops->destroy = destroy_ksp;
  });
}

}  // namespace ibs

PetscErrorCode KSPILSSetA2(KSP ksp, Mat A2, Vec b2) {
  return ibs::boundary([&] { ibs::checked_method_of(ksp, "KSPILSSetA2()").set_minus_term(A2, b2); });
}

PetscErrorCode KSPILSGetILS(KSP ksp, ILS *ils) {
  return ibs::boundary([&] {
    ibs::require_pointer(ils, "ils");
    *ils = ibs::checked_method_of(ksp, "KSPILSGetILS()").ils();
  });
}
