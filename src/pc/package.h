// What the plugin adds to PETSc's global state: types, log events and a citation.
#pragma once

#include <petscksp.h>

#include "petsc/error.h"

namespace ibs {

/// The rows that -log_view shows.
struct LogEvents {
  PetscLogEvent assemble = 0;
  PetscLogEvent inner_solve = 0;
};
const LogEvents &log_events();

/// Adds the paper to -citations.
void cite_paper();

/// Times a scope for -log_view.
class LoggedScope {
 public:
  explicit LoggedScope(PetscLogEvent event) : event_(event) { check(begin()); }
  LoggedScope(const LoggedScope &) = delete;
  LoggedScope &operator=(const LoggedScope &) = delete;
  ~LoggedScope() { static_cast<void>(end()); }

 private:
  // In some releases these are macros that return on error.
  [[nodiscard]] PetscErrorCode begin() const { return PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr); }
  [[nodiscard]] PetscErrorCode end() const { return PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr); }

  PetscLogEvent event_;
};

}  // namespace ibs
