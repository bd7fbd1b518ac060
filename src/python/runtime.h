// PETSc and MPI inside a program that may know nothing of them.
#pragma once

#include <string>

namespace ibs::python {

/// How a process stands to the other ranks of a launcher. ibs/_start.py decides it, and has the same values.
enum class Role {
  kWorker,       ///< a child process, which has inherited its parent's rank and may end without clearing up
  kAlone,        ///< there is no other rank, or the program has no use for them
  kSharesMpi,    ///< the program passes messages itself, and PETSc serves this rank alone
  kSharesPetsc,  ///< PETSc starts on all ranks together
};

/// Throws if PETSc or MPI has been finalized.
bool is_petsc_running();

/// The size of MPI_COMM_WORLD, or 0 if MPI has not been started.
int mpi_ranks();

/// Starts PETSc, and MPI if need be, and leaves the signal handlers and the environment as they were.
void start_petsc(Role role);

/// Ends what start_petsc() started. A forked child leaves that to its parent.
void finish_petsc();

/// The path of the libibs that this process has loaded.
std::string library_path();

/// Gives PETSc the types of ibs: now if it is running, and otherwise when anybody starts it.
void offer_types();

}  // namespace ibs::python
