// No PETSc header may come before this file: they redefine the MPI functions as macros.
#include "benchmarks/tasks/traffic.h"

#include <mpi.h>

#include <set>

namespace {

ibs::bench::Traffic traffic;

/// A persistent request does not say whether it sends or receives.
std::set<MPI_Request> &persistent_sends() {
  static std::set<MPI_Request> requests;
  return requests;
}

}  // namespace

ibs::bench::Traffic ibs::bench::traffic_so_far() { return traffic; }

#pragma GCC visibility push(default)
extern "C" {

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  int size = 0;
  PMPI_Comm_size(comm, &size);
  if (size > 1) ++traffic.reductions;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Iallreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request) {
  ++traffic.reductions;
  return PMPI_Iallreduce(in, out, count, type, op, comm, request);
}

int MPI_Send(const void *in, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  ++traffic.messages;
  return PMPI_Send(in, count, type, to, tag, comm);
}

int MPI_Isend(const void *in, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request *request) {
  ++traffic.messages;
  return PMPI_Isend(in, count, type, to, tag, comm, request);
}

int MPI_Send_init(const void *in, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request *request) {
  const int code = PMPI_Send_init(in, count, type, to, tag, comm, request);
  persistent_sends().insert(*request);
  return code;
}

int MPI_Request_free(MPI_Request *request) {
  persistent_sends().erase(*request);
  return PMPI_Request_free(request);
}

int MPI_Start(MPI_Request *request) {
  traffic.messages += static_cast<long>(persistent_sends().count(*request));
  return PMPI_Start(request);
}

int MPI_Startall(int count, MPI_Request requests[]) {
  for (int i = 0; i < count; ++i) traffic.messages += static_cast<long>(persistent_sends().count(requests[i]));
  return PMPI_Startall(count, requests);
}
}
#pragma GCC visibility pop
