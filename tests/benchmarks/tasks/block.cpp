// FGMRES on the block system, with the plugin or with stock PCFIELDSPLIT. Both are stopped by the true error in x.
#include <ibs/pc.h>
#include <ibs/system.h>

#include <array>

#include "benchmarks/stock/fieldsplit.h"
#include "benchmarks/stock/reference.h"
#include "benchmarks/tasks/task.h"

namespace ibs::bench {
namespace {

struct BlockReferee {
  Stopwatch &clock;
  Vec reference;
  Vec x;
  Vec iterate = nullptr;
  IS place_of_x = nullptr;
  StockRun run{StockRun::kStalled, 0, 1, 0, 0};
};

PetscErrorCode judge_block_iterate(KSP ksp, PetscInt iteration, PetscReal, KSPConvergedReason *reason, void *context) {
  return boundary([&] {
    auto &referee = *static_cast<BlockReferee *>(context);
    if (iteration == 0) return;
    referee.clock.excluding([&] {
      check(KSPBuildSolution(ksp, referee.iterate, nullptr));
      check(VecISCopy(referee.iterate, referee.place_of_x, SCATTER_REVERSE, referee.x));
      referee.run.error = relative_error(referee.x, referee.reference);
    });
    referee.run.iterations = iteration;
    *reason = referee.run.error <= kAccuracy ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
  });
}

Owner<Vec> use_plugin(KSP ksp, const Instance &problem) {
  Owner<Mat> k;
  PC pc = nullptr;
  check(MatCreateILS(problem.a1, problem.a2, k.out()));
  Owner<Vec> f = range_vector(k);
  check(MatILSFormRHS(k, problem.b1, problem.b2, f));
  check(KSPSetOperators(ksp, k, k));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCIBS4));
  check(PCIBSSetAuto(pc, PETSC_TRUE));
  check(KSPSetFromOptions(ksp));
  return f;
}

}  // namespace

StockRun run_block(const Instance &problem, Vec reference, const std::string &setup, double limit) {
  const Owner<Vec> x = clone(reference);
  Stopwatch clock(limit);
  Owner<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPSetTolerances(ksp, kAccuracy, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  const Owner<Vec> f = setup == "plugin" ? use_plugin(ksp, problem) : use_fieldsplit(ksp, problem, setup);
  const Owner<Vec> u = like(f);

  BlockReferee referee{clock, reference, x};
  Owner<Vec> iterate;
  clock.excluding([&] { iterate = clone(f); });
  Mat k = nullptr;
  std::array<IS, 3> places{};
  check(KSPGetOperators(ksp, &k, nullptr));
  check(MatNestGetISs(k, places.data(), nullptr));
  referee.iterate = iterate;
  referee.place_of_x = places[1];
  check(KSPSetConvergenceTest(ksp, judge_block_iterate, &referee, nullptr));
  in_ibs_stage([&] { check(KSPSolve(ksp, f, u)); });
  referee.run.seconds = clock.seconds();
  referee.run.megabytes = clock.added_megabytes();
  return referee.run;
}

}  // namespace ibs::bench
