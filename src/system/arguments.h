// Checks of the caller's arguments, which an optimized PETSc does not make itself. All ranks fail together.
#pragma once

#include <petscmat.h>

#include <string>

namespace ibs {

void require_pointer(const void *pointer, const std::string &name);

/// `object` is not null and is of class `id`, which the message calls `kind`.
void require_class(PetscObject object, PetscClassId id, const char *kind, const std::string &name);

void require_same_ranks(PetscObject object, const std::string &name, PetscObject model, const std::string &model_name);

void require_assembled(Mat a, const std::string &name);

/// A1 and the optional A2 are assembled, have both products, and agree in their columns.
void require_operators(Mat a1, Mat a2);

/// How many rows or columns there are in all and on this rank, and what a message calls them.
struct Extent {
  MPI_Comm comm;
  PetscInt global;
  PetscInt local;
  std::string owner;
  const char *unit;
};
Extent rows_of(Mat a, const std::string &name);
Extent columns_of(Mat a, const std::string &name);
Extent entries_of(Vec v, const std::string &name);

/// The two are equal and are divided among the same ranks in the same way.
void require_match(const Extent &given, const Extent &expected);

}  // namespace ibs
