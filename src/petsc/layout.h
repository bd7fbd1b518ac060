// How a vector's entries are divided among the ranks.
#pragma once

#include <petscis.h>

#include "petsc/error.h"

namespace ibs {

/// A matrix's own layout is no substitute: it holds the communicator that the caller gave, and may since have freed.
class Layout {
 public:
  /// Collective.
  Layout(MPI_Comm comm, PetscInt local) { check(PetscLayoutCreateFromSizes(comm, local, PETSC_DECIDE, 1, &layout_)); }
  Layout(const Layout &) = delete;
  Layout &operator=(const Layout &) = delete;
  ~Layout() { static_cast<void>(PetscLayoutDestroy(&layout_)); }

  operator PetscLayout() const { return layout_; }  // NOLINT(google-explicit-constructor): stands in for the handle
  PetscLayout operator->() const { return layout_; }

 private:
  PetscLayout layout_ = nullptr;
};

}  // namespace ibs
