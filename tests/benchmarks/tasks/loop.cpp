// The solver in a program's loop, each time beside the plain way to the same answers.
#include <ibs/ibs.h>

#include "benchmarks/stock/reference.h"
#include "benchmarks/tasks/cache.h"
#include "benchmarks/tasks/task.h"
#include "generators/random.h"
#include "solver/dense_columns.h"

namespace ibs::bench {
namespace {

constexpr int kSteps = 10;
constexpr double kChangeInStep = 0.01;
constexpr PetscInt kRightHandSides = 16;

/// Multiplies each stored entry by 1 ± kChangeInStep.
void perturb(Mat a, int step) {
  Random random(Random::kNoise, step * size_of(comm_of(a)) + rank_in(comm_of(a)));
  const auto change = [&](double *entries, std::size_t count) {
    for (std::size_t k = 0; k < count; ++k) entries[k] *= 1 + (random.uniform() < 0.5 ? -1 : 1) * kChangeInStep;
  };
  PetscScalar *entries = nullptr;
  if (is_dense(a)) {
    check(MatDenseGetArray(a, &entries));
    change(entries, static_cast<std::size_t>(local_shape_of(a).rows) * shape_of(a).columns);
    return check(MatDenseRestoreArray(a, &entries));
  }
  std::array<Mat, 2> blocks{a, nullptr};
  if (has_type(a, MATMPIAIJ)) check(MatMPIAIJGetSeqAIJ(a, &blocks.front(), &blocks.back(), nullptr));
  for (Mat block : blocks) {
    if (block == nullptr) continue;
    MatInfo info;
    check(MatGetInfo(block, MAT_LOCAL, &info));
    check(MatSeqAIJGetArray(block, &entries));
    change(entries, static_cast<std::size_t>(info.nz_used));
    check(MatSeqAIJRestoreArray(block, &entries));
  }
}

/// Standard normal columns, with the rows of `a`. Without `a` there is no block.
Owner<Mat> normal_block(Mat a, bool of_columns = false) {
  Owner<Mat> block;
  if (a == nullptr) return block;
  const PetscInt rows = of_columns ? local_shape_of(a).columns : local_shape_of(a).rows;
  check(MatCreateDense(comm_of(a), rows, PETSC_DECIDE, PETSC_DETERMINE, kRightHandSides, nullptr, block.out()));
  const DenseColumns<PetscScalar> columns(block);
  for (PetscInt k = 0; k < kRightHandSides; ++k) {
    Random random(Random::kRightSide, k * size_of(comm_of(a)) + rank_in(comm_of(a)));
    for (double &entry : WriteEntries(columns[k])) entry = random.normal();
  }
  check(MatAssemblyBegin(block, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(block, MAT_FINAL_ASSEMBLY));
  return block;
}

class LoopTask : public Task {
 public:
  LoopTask(const Recipe &recipe, Solved solved)
      : description_(recipe.description), problem_(std::move(solved.problem)), reference_(std::move(solved.answer)) {}

  [[nodiscard]] Record describe() const override {
    return describe_sizes(problem_).set("description", description_).set("setups", "none");
  }

  Record run(const std::string &setup, double limit) override {
    if (setup == "steps" || setup == "fresh_steps") return take_steps(setup == "steps", limit);
    if (setup == "columns" || setup == "successive") return solve_columns(setup == "columns", limit);
    if (setup == "ksp" || setup == "ibs") return solve_once(setup == "ksp", limit);
    fail(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, text("A loop has no set-up ", setup));
  }

 private:
  /// Against a new solver that is asked for two more digits, since no stock answer is kept for these problems.
  [[nodiscard]] double error_of(Vec x, Mat a1, Vec b1, Vec b2) const {
    const Owner<ILS> ils = create_ils();
    const Owner<Vec> finer = like(x);
    check(ILSSetTolerances(ils, kAccuracy / 100, PETSC_DEFAULT));
    check(ILSSetOperators(ils, a1, problem_.a2));
    check(ILSSolve(ils, b1, b2, finer));
    return relative_error(x, finer);
  }

  /// The first step has to set up in either case, and is on the clock.
  [[nodiscard]] Record take_steps(bool keeps_solver, double limit) const {
    Owner<Mat> a1;
    check(MatDuplicate(problem_.a1, MAT_COPY_VALUES, a1.out()));
    const Owner<Vec> x = domain_vector(a1);
    Owner<ILS> ils;
    Stopwatch clock(limit);
    for (int step = 0; step < kSteps; ++step) {
      if (step > 0) clock.excluding([&] { perturb(a1, step); });
      if (step == 0 || !keeps_solver) ils = create_ils();
      check(ILSSetInitialGuessNonzero(ils, step > 0 && keeps_solver ? PETSC_TRUE : PETSC_FALSE));
      check(ILSSetOperators(ils, a1, problem_.a2));
      in_ibs_stage([&] { check(ILSSolve(ils, problem_.b1, problem_.b2, x)); });
    }
    const double seconds = clock.seconds();
    Record record;
    add_ils_outcome(record.set_outcome(seconds, error_of(x, a1, problem_.b1, problem_.b2)), ils, ILS_MINIMIZER);
    return record;
  }

  /// After a solve that sets up, off the clock.
  [[nodiscard]] Record solve_columns(bool together, double limit) const {
    const Owner<Mat> b1 = normal_block(problem_.a1);
    const Owner<Mat> b2 = normal_block(problem_.a2);
    const Owner<Mat> x = normal_block(problem_.a1, true);
    const Owner<ILS> ils = create_ils();
    check(ILSSetOperators(ils, problem_.a1, problem_.a2));
    check(ILSSolve(ils, problem_.b1, problem_.b2, like(reference_)));
    Stopwatch clock(limit);
    if (together) in_ibs_stage([&] { check(ILSMatSolve(ils, b1, b2, x)); });
    const DenseColumns<const PetscScalar> first(b1);
    const DenseColumns<const PetscScalar> second(b2);
    const DenseColumns<PetscScalar> answers(x);
    for (PetscInt k = 0; k < kRightHandSides && !together; ++k)
      in_ibs_stage([&] { check(ILSSolve(ils, first[k], second[k], answers[k])); });
    const double seconds = clock.seconds();
    const PetscInt last = kRightHandSides - 1;
    Record record;
    record.set_outcome(seconds, error_of(answers[last], problem_.a1, first[last], second[last]));
    add_ils_outcome(record, ils, ILS_MINIMIZER);
    return record;
  }

  /// The program is taken to have K and f already.
  [[nodiscard]] Record solve_once(bool by_ksp, double limit) const {
    Owner<Mat> k;
    check(MatCreateILS(problem_.a1, problem_.a2, k.out()));
    const Owner<Vec> f = range_vector(k);
    const Owner<Vec> u = like(f);
    const Owner<Vec> x = like(reference_);
    check(MatILSFormRHS(k, problem_.b1, problem_.b2, f));
    Owner<KSP> ksp;
    Owner<ILS> own;
    ILS ils = nullptr;
    Stopwatch clock(limit);
    if (by_ksp) {
      check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
      check(KSPSetOperators(ksp, k, k));
      check(KSPSetType(ksp, KSPILS));
      check(KSPSetFromOptions(ksp));
      in_ibs_stage([&] { check(KSPSolve(ksp, f, u)); });
      check(MatILSGetSolution(k, u, x));
      check(KSPILSGetILS(ksp, &ils));
    } else {
      ils = own = create_ils();
      check(ILSSetOperators(ils, problem_.a1, problem_.a2));
      in_ibs_stage([&] { check(ILSSolve(ils, problem_.b1, problem_.b2, x)); });
    }
    const double seconds = clock.seconds();
    Record record;
    add_ils_outcome(record.set_outcome(seconds, relative_error(x, reference_)), ils, ILS_MINIMIZER);
    return record;
  }

  std::string description_;
  Instance problem_;
  Owner<Vec> reference_;
};

}  // namespace

std::unique_ptr<Task> loop_task(const Recipe &recipe, double scale) {
  return std::make_unique<LoopTask>(recipe, solved_problem(recipe, scale));
}

}  // namespace ibs::bench
