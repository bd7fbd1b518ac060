// One preconditioner's run on the block system, as the paper's tables report it.
#pragma once

#include <petscksp.h>

#include <cmath>
#include <string>
#include <vector>

#include "cli/methods.h"
#include "petsc/owner.h"

namespace ibs::cli {

struct HistoryPoint {
  PetscInt iteration;
  double seconds;   // since the set-up began
  double residual;  // RES, as the Krylov method keeps track of it
};

/// A number that is not known is NaN.
struct TrialResult {
  std::string problem;
  std::string name;
  bool is_swept = false;  // its α is one of -pc_ibs_alpha
  bool converged = false;
  std::string message;  // why not
  double alpha = NAN;
  PetscInt iterations = 0;
  std::optional<PetscInt> inner_iterations;  // not known of a user's preconditioner
  double seconds = NAN;
  double residual = NAN;  // RES, recomputed from the answer
  double error = NAN;     // ERR
  std::vector<HistoryPoint> history;
};

/// K u = f. The others may be null.
struct TrialProblem {
  std::string name;
  Mat k;
  Vec f;
  Mat phat;
  Mat m;          // of -M
  Vec reference;  // the exact x
};

/// All of it is collective.
class Trial {
 public:
  /// Reads the options, so that a bad one is an error before any work.
  Trial(Method method, bool from_paper);

  /// Solves K u = f from zero, once. A failure is part of the result.
  TrialResult run(const TrialProblem &problem);

 private:
  static PetscErrorCode monitor(KSP ksp, PetscInt iteration, PetscReal residual, void *context);
  void measure(Mat k, Vec f, Vec u, Vec reference);
  void explain(double f_norm);

  Method method_;
  Owner<KSP> ksp_;
  TrialResult result_;
  PetscReal max_seconds_ = PETSC_MAX_REAL;
  bool has_own_limit_ = false;  // -ils_max_it is below the KSP's limit
  bool is_out_of_time_ = false;
  double started_ = 0;
  double first_residual_ = 1;
};

}  // namespace ibs::cli
