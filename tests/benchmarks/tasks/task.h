// A task is a problem in memory with its reference answer, and the set-ups that can be timed on it.
#pragma once

#include <ibs/ils.h>

#include <memory>
#include <string>

#include "benchmarks/problems/problem.h"
#include "benchmarks/tasks/measure.h"

namespace ibs::bench {

class Task {
 public:
  virtual ~Task() = default;
  /// The sizes, and `setups`: the stock set-ups with commas between them, the likely winner first.
  [[nodiscard]] virtual Record describe() const = 0;
  /// One timed run of `ibs` or another set-up, with `limit` seconds for it.
  virtual Record run(const std::string &setup, double limit) = 0;
};

/// One solve. Besides the stock set-ups it runs `ibs`; `ibs4`, the paper's method; `traffic`, which is `ibs` with its
/// MPI calls counted; and the kernels `fused`, `two_products` and `stream`.
std::unique_ptr<Task> solve_task(const Recipe &recipe, double scale);
/// Twenty fits on a 2D grid, each without ten of the rows.
std::unique_ptr<Task> downdate_task(double scale);
/// tlsmesh, tlssmooth or tlsregress. Needs SLEPc.
std::unique_ptr<Task> tls_task(const std::string &name, double scale);

/// Times y = AᵀA x as `fused` or `two_products`, or as `stream` a plain read of as many bytes as A has.
Record time_kernel(Mat a, const std::string &kernel);

/// A stock set-up, stopped as soon as x is within kAccuracy of `reference`. The comparisons are off the clock.
struct StockRun {
  enum Status { kReached, kOutOfTime, kStalled } status;
  double seconds;
  double error;
  double megabytes;
  PetscInt iterations;

  [[nodiscard]] Record record() const;
};
/// Tries assembled entries first; if they cannot reach the accuracy, it starts again, and the clock too, with products.
StockRun run_stock(const Problem &problem, Vec reference, const std::string &setup, double limit);

Record describe_sizes(const Problem &problem);
/// The bytes of the entries and indices of `a`, on all ranks.
double stored_bytes(Mat a);

/// A solver with the -ils_ options.
Owner<ILS> create_ils(double limit);
/// Runs `solve` in a stage of its own for -log_view.
void in_ibs_stage(const std::function<void()> &solve);
/// Adds what the solver says of its last solve, and marks a status other than `expected`.
void add_ils_outcome(Record &record, ILS ils, ILSStatus expected);

}  // namespace ibs::bench
