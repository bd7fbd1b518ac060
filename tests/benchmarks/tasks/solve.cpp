// One problem, from matrices in memory to a checked x.
#include <algorithm>

#include "benchmarks/stock/reference.h"
#include "benchmarks/tasks/task.h"
#include "benchmarks/tasks/traffic.h"

namespace ibs::bench {
namespace {

PetscErrorCode note_traffic(ILS, PetscInt, PetscReal, void *notes) {
  return boundary([&] { static_cast<std::vector<Traffic> *>(notes)->push_back(traffic_so_far()); });
}

/// The median over the iterations, on the rank where it is largest.
double per_iteration(const std::vector<Traffic> &notes, long Traffic::*count) {
  std::vector<long> steps;
  for (std::size_t i = 1; i < notes.size(); ++i) steps.push_back(notes[i].*count - notes[i - 1].*count);
  if (steps.empty()) return NAN;
  std::sort(steps.begin(), steps.end());
  return reduce(PETSC_COMM_WORLD, static_cast<double>(steps[(steps.size() - 1) / 2]), MPI_MAX);
}

class SolveTask : public Task {
 public:
  SolveTask(const Recipe &recipe, double scale) : recipe_(recipe), problem_(recipe.generate(scale)) {}

  [[nodiscard]] Record describe() const override {
    std::vector<std::string> others;
    if (!from_paper()) others = {"jacobi", "cholesky_p"};
    if (!from_paper() && problem_.a2 != nullptr) others.emplace_back("cholesky_s");
    if (!from_paper() && !is_dense(problem_.a1)) {
      others.insert(others.end(), {"amg_p", "icc_s", problem_.a2 != nullptr ? "amg_s" : "lsqr"});
    }
    std::string setups = recipe_.favourite;
    for (const std::string &setup : others) setups += setup == recipe_.favourite ? "" : "," + setup;
    return describe_sizes(problem_).set("setups", setups).set("description", recipe_.description);
  }

  Record run(const std::string &setup, double limit) override {
    if (setup == "fused" || setup == "two_products" || setup == "stream") return time_kernel(problem_.a1, setup);
    if (reference_ == nullptr) reference_ = reference_solution(problem_, recipe_.favourite);
    if (setup == "ibs" || setup == "ibs4" || setup == "traffic") return run_ibs(setup, limit);
    return run_stock(problem_, reference_, setup, limit).record();
  }

 private:
  [[nodiscard]] bool from_paper() const { return recipe_.favourite == "minres"; }

  /// The settings that give the paper's tables: α = 1 on its own examples, and an outer tolerance of 1e-9.
  void use_paper_method(ILS ils) const {
    if (from_paper()) check(PetscOptionsSetValue(nullptr, "-paper_pc_ibs_alpha", "1"));
    check(PetscOptionsInsertString(nullptr, "-paper_pc_type ibs4 -paper_ksp_rtol 1e-9 -paper_ils_check 0"));
    check(ILSSetOptionsPrefix(ils, "paper_"));
    check(ILSSetFromOptions(ils));
    check(PetscOptionsClearValue(nullptr, "-paper_pc_ibs_alpha"));
  }

  [[nodiscard]] Record run_ibs(const std::string &setup, double limit) const {
    const Owner<Vec> x = clone(reference_);
    check(VecSet(x, 0));
    std::vector<Traffic> notes;

    const Stopwatch clock(limit);
    const Owner<ILS> ils = create_ils(limit);
    if (setup == "ibs4") use_paper_method(ils);
    if (setup == "traffic") check(ILSMonitorSet(ils, note_traffic, &notes));
    check(ILSSetOperators(ils, problem_.a1, problem_.a2));
    in_ibs_stage([&] { check(ILSSolve(ils, problem_.b1, problem_.b2, x)); });
    const double seconds = clock.seconds();
    const double megabytes = clock.added_megabytes();

    Record record;
    record.set_outcome(seconds, relative_error(x, reference_)).set("megabytes", megabytes);
    add_ils_outcome(record, ils, from_paper() ? ILS_STATIONARY_POINT : ILS_MINIMIZER);
    if (seconds > limit) record.set("status", "cut");
    if (setup == "traffic") {
      record.set("reductions", per_iteration(notes, &Traffic::reductions));
      record.set("messages", per_iteration(notes, &Traffic::messages));
    }
    return record;
  }

  Recipe recipe_;
  Problem problem_;
  Owner<Vec> reference_;
};

}  // namespace

std::unique_ptr<Task> solve_task(const Recipe &recipe, double scale) {
  return std::make_unique<SolveTask>(recipe, scale);
}

}  // namespace ibs::bench
