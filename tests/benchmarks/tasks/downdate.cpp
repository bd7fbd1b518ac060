// Many fits that differ in a few rows: ibs changes A2 and keeps its set-up, and stock PETSc fits the rest afresh.
#include <algorithm>

#include "benchmarks/stock/reference.h"
#include "benchmarks/tasks/task.h"
#include "generators/random.h"

namespace ibs::bench {
namespace {

constexpr int kFits = 20;
constexpr PetscInt kRemovedRows = 10;

class DowndateTask : public Task {
 public:
  explicit DowndateTask(double scale)
      : rows_(Grid{300, 2}.scaled(scale).gradient()), whole_(with_normal_sides(sparse_matrix(rows_), {})) {
    for (int fit = 0; fit < kFits; ++fit) references_.push_back(reference_solution(remainder(fit), "amg_p"));
  }

  [[nodiscard]] Record describe() const override {
    Record record = describe_sizes(whole_).set("q", kRemovedRows).set("setups", "amg_p,cholesky_p");
    return record.set("description", text(kFits, " fits of a 2D gradient, each without ", kRemovedRows, " rows"));
  }

  Record run(const std::string &setup, double limit) override {
    return setup == "ibs" ? downdate_all(limit) : refit_all(setup, limit);
  }

 private:
  /// One row from each tenth of the matrix, so they ascend.
  [[nodiscard]] PetscInt removed_row(int fit, PetscInt k) const {
    const PetscInt span = rows_.count / kRemovedRows;
    return k * span + Random(Random::kChoice, fit * kRemovedRows + k).below(span);
  }

  /// The chosen rows of A1 and b1, as a problem of their own.
  [[nodiscard]] Instance part(PetscInt count, const Selection &pick) const {
    Instance problem{sparse_matrix(select(rows_, count, pick)), {}, {}, {}};
    problem.b1 = right_side(problem.a1, [&](PetscInt i) { return normal_entry(pick(i)); });
    return problem;
  }

  [[nodiscard]] Instance remainder(int fit) const {
    std::vector<PetscInt> removed(kRemovedRows);
    for (PetscInt k = 0; k < kRemovedRows; ++k) removed[k] = removed_row(fit, k);
    return part(rows_.count - kRemovedRows, [&](PetscInt i) {
      for (const PetscInt row : removed) i += row <= i ? 1 : 0;
      return i;
    });
  }

  [[nodiscard]] Record downdate_all(double limit) const {
    const Owner<Vec> x = domain_vector(whole_.a1);
    Record record;
    record.set("status", "ok");
    double error = 0;
    double estimate = 0;
    Stopwatch clock(limit);
    const Owner<ILS> ils = create_ils();
    for (int fit = 0; fit < kFits; ++fit) {
      const Instance removed = part(kRemovedRows, [&](PetscInt k) { return removed_row(fit, k); });
      check(ILSSetOperators(ils, whole_.a1, removed.a1));
      in_ibs_stage([&] { check(ILSSolve(ils, whole_.b1, removed.b1, x)); });
      clock.excluding([&] {
        const double latest = relative_error(x, references_[fit]);
        if (!(latest <= error)) {
          error = latest;
          check(ILSGetErrorEstimate(ils, &estimate));
        }
        add_ils_outcome(record, ils, ILS_MINIMIZER);
      });
    }
    if (!(error <= kAccuracy)) record.set("status", "inaccurate");
    record.set("error", error).set("estimate", estimate);
    return record.set("seconds", clock.seconds()).set("megabytes", clock.added_megabytes());
  }

  [[nodiscard]] Record refit_all(const std::string &setup, double limit) const {
    StockRun total{StockRun::kReached, 0, 0, 0, 0};
    for (int fit = 0; fit < kFits && total.status == StockRun::kReached; ++fit) {
      const StockRun run = run_stock(remainder(fit), references_[fit], setup, limit - total.seconds);
      total = {run.status, total.seconds + run.seconds, std::max(total.error, run.error),
               std::max(total.megabytes, run.megabytes), run.iterations};
      if (total.seconds > limit) total.status = StockRun::kOutOfTime;
    }
    return total.record();
  }

  Rows rows_;
  Instance whole_;
  std::vector<Owner<Vec>> references_;
};

}  // namespace

std::unique_ptr<Task> downdate_task(double scale) { return std::make_unique<DowndateTask>(scale); }

}  // namespace ibs::bench
