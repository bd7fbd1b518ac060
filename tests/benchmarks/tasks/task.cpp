#include "benchmarks/tasks/task.h"

#include "benchmarks/stock/pardiso.h"
#include "benchmarks/stock/reference.h"
#include "benchmarks/stock/solver.h"
#include "benchmarks/stock/suitesparse.h"

namespace ibs::bench {
namespace {

/// Watches a Krylov method that computes a correction to x.
struct Referee {
  Stopwatch &clock;
  double limit;
  Vec remainder;  ///< reference − x
  Vec difference;
  double reference_norm;
  double first_residual = 0;
  StockRun run{StockRun::kStalled, 0, 1, 0, 0};

  KSPConvergedReason judge(KSP ksp, PetscInt iteration, PetscReal residual) {
    if (iteration == 0) {
      first_residual = residual;
      return KSP_CONVERGED_ITERATING;
    }
    ++run.iterations;
    clock.excluding([&] {
      run.seconds = clock.seconds();
      Vec correction = nullptr;
      check(KSPGetSolution(ksp, &correction));
      check(VecWAXPY(difference, -1, correction, remainder));
      run.error = norm(difference) / reference_norm;
    });
    if (run.error <= kAccuracy) {
      run.status = StockRun::kReached;
    } else if (run.seconds > limit) {
      run.status = StockRun::kOutOfTime;
    } else if (residual > 1e-13 * first_residual) {
      return KSP_CONVERGED_ITERATING;
    }
    return KSP_CONVERGED_ITS;
  }
};

PetscErrorCode ask_referee(KSP ksp, PetscInt iteration, PetscReal residual, KSPConvergedReason *reason, void *referee) {
  return boundary([&] { *reason = static_cast<Referee *>(referee)->judge(ksp, iteration, residual); });
}

StockRun run_refereed(const Instance &problem, Vec reference, const std::string &setup, Apply apply, double limit) {
  const Owner<Vec> remainder = clone(reference);
  const Owner<Vec> difference = clone(reference);
  const Owner<Vec> correction = clone(reference);
  const Owner<Vec> x = like(reference);
  const double reference_norm = norm(reference);

  Stopwatch clock(limit);
  Referee referee{clock, limit, remainder, difference, reference_norm};
  const Owner<KSP> ksp = stock_solver(problem.a1, problem.a2, setup, apply);
  check(KSPSetConvergenceTest(ksp, ask_referee, &referee, nullptr));
  check(KSPSolve(ksp, is_lsqr(setup) ? share(problem.b1.get()) : gradient(problem, nullptr), correction));
  // Refinement with the gradient recovers what the normal equations lose.
  for (int step = 0; step < 4 && apply == Apply::kProducts && referee.run.status == StockRun::kStalled; ++step) {
    add(x, 1, correction);
    add(remainder, -1, correction);
    check(KSPSolve(ksp, gradient(problem, x), correction));
  }
  referee.run.megabytes = clock.added_megabytes();
  return referee.run;
}

bool is_pardiso(const std::string &setup) { return setup == "pardiso_degree" || setup == "pardiso_metis"; }

StockRun run_direct(const Instance &problem, Vec reference, const std::string &setup, double limit) {
  const Owner<Vec> x = like(reference);
  StockRun run{StockRun::kStalled, 0, 1, 0, 0};
  if (is_pardiso(setup)) load_pardiso();
  Stopwatch clock(limit);
  const auto is_enough = [&] {
    run.seconds = clock.seconds();
    run.megabytes = clock.added_megabytes();
    ++run.iterations;
    clock.excluding([&] { run.error = relative_error(x, reference); });
    if (run.error <= kAccuracy) run.status = StockRun::kReached;
    return run.status == StockRun::kReached;
  };
  const auto ordering = setup == "pardiso_metis" ? PardisoOrdering::kMetis : PardisoOrdering::kMinimumDegree;
  if (is_pardiso(setup))
    solve_by_pardiso(problem, ordering, x, is_enough);
  else
    (setup == "spqr" ? solve_by_spqr : solve_by_cholmod)(problem, x, is_enough);
  return run;
}

}  // namespace

StockRun run_stock(const Instance &problem, Vec reference, const std::string &setup, double limit) {
  if (setup == "cholmod" || setup == "spqr" || is_pardiso(setup)) return run_direct(problem, reference, setup, limit);
  if (setup != "jacobi") {
    const StockRun run = run_refereed(problem, reference, setup, Apply::kEntries, limit);
    if (run.status != StockRun::kStalled || is_lsqr(setup)) return run;
  }
  return run_refereed(problem, reference, setup, Apply::kProducts, limit);
}

Record StockRun::record() const {
  Record result;
  result.set_outcome(seconds, error).set("iterations", iterations).set("megabytes", megabytes);
  if (status == kOutOfTime) result.set("status", "cut");
  return result;
}

double stored_bytes(Mat a) {
  if (a == nullptr) return 0;
  const Shape shape = shape_of(a);
  if (is_dense(a)) return static_cast<double>(shape.rows) * shape.columns * sizeof(PetscScalar);
  MatInfo info;
  check(MatGetInfo(a, MAT_GLOBAL_SUM, &info));
  return info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt)) + static_cast<double>(shape.rows) * sizeof(PetscInt);
}

Record describe_sizes(const Instance &problem) {
  Record record;
  record.set("p", shape_of(problem.a1).rows).set("q", shape_of(problem.a2).rows).set("n", shape_of(problem.a1).columns);
  record.set("storage", is_dense(problem.a1) ? "dense" : "sparse");
  return record.set("megabytes", (stored_bytes(problem.a1) + stored_bytes(problem.a2)) / 1e6);
}

std::string favourite_first(const std::string &favourite, const std::vector<std::string> &setups) {
  std::string list;
  for (const std::string &setup : setups) {
    list = list.empty() ? setup : setup == favourite ? text(setup, ',', list) : text(list, ',', setup);
  }
  return list;
}

std::vector<std::string> phat_kinds() {
  // PETSc ends such a list with the name of the type, the prefix of its values and a null.
  std::vector<std::string> kinds;
  for (const char *const *name = ILSPHatTypes; name[2] != nullptr; ++name) kinds.emplace_back(*name);
  return kinds;
}

Owner<ILS> create_ils() {
  Owner<ILS> ils;
  check(ILSCreate(PETSC_COMM_WORLD, ils.out()));
  check(ILSSetFromOptions(ils));
  return ils;
}

void in_ibs_stage(const std::function<void()> &solve) {
  static PetscLogStage stage = -1;
  if (stage < 0) check(PetscLogStageRegister("ibs", &stage));
  check(PetscLogStagePush(stage));
  solve();
  check(PetscLogStagePop());
}

void add_ils_outcome(Record &record, ILS ils, ILSStatus expected) {
  ILSStatus status = expected;
  PetscInt iterations = 0;
  PetscReal estimate = 0;
  PetscReal setup_seconds = 0;
  const char *method = nullptr;
  check(ILSGetStatus(ils, &status));
  check(ILSGetIterations(ils, &iterations, nullptr));
  check(ILSGetErrorEstimate(ils, &estimate));
  check(ILSGetTimes(ils, &setup_seconds, nullptr));
  check(ILSGetMethod(ils, &method));
  record.set("estimate", estimate).set("iterations", iterations).set("setup_seconds", setup_seconds);
  record.set("method", method);
  if (status != expected && status != ILS_UNCHECKED) record.set("status", ILSStatuses[status]);
}

}  // namespace ibs::bench
