// What a solve tells its caller.
#pragma once

#include <ibs/ils.h>

#include <string>
#include <vector>

#include "problem/prepared.h"

namespace ibs {

/// In the caller's units and order of columns.
struct Answer {
  ILSStatus status = ILS_NOT_CONVERGED;
  ILSDefiniteness definiteness = ILS_DEFINITENESS_UNCHECKED;
  std::string message;
  std::string method;
  std::string layout;
  std::vector<std::string> choices;
  PetscInt iterations = 0;
  PetscInt inner_iterations = 0;
  PetscInt singular_column = -1;
  bool unique = true;
  bool used_callers_phat = false;
  double estimate = NAN;
  double residual = NAN;
  double gradient_norm = NAN;
  double objective = NAN;
  double margin = NAN;
  Reals multipliers;  // of this rank's constraints
  double set_up_seconds = 0;
  double solve_seconds = 0;
};

/// What was asked for, as far as the status and the message depend on it.
struct Request {
  double rtol;
  bool check;
  bool is_total = false;  // least squares
};

/// Turns the result of a task into a status and a message. Collective.
Answer answer_for(const Prepared &prepared, const Task &task, const Request &request);

/// The worst of the answers to several right-hand sides, with the largest counts and the sum of the objectives.
Answer summary_of(const std::vector<Answer> &answers);

/// How far from the tolerance x is, and what to do about it, after a stall or at a limit.
std::string describe_shortfall(const Result &result, const Budget &budget, double estimate, double rtol);

}  // namespace ibs
