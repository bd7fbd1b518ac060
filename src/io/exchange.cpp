#include "io/exchange.h"

#include <numeric>

#include "petsc/mpi.h"

namespace ibs::io {
namespace {

std::vector<int> offsets_of(const std::vector<int> &counts) {
  std::vector<int> offsets(counts.size() + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  return offsets;
}

}  // namespace

void send_to_owners(MPI_Comm comm, Count rows, std::vector<Entry> &entries) {
  const int ranks = size_of(comm);
  if (ranks == 1) return;
  const Division division(rows, ranks);
  std::vector<int> owners;
  std::vector<int> sent(ranks, 0);
  for (const Entry &entry : entries) ++sent[owners.emplace_back(division.owner_of(entry.row))];
  const std::vector<int> sent_at = offsets_of(sent);
  std::vector<int> next = sent_at;
  std::vector<Entry> outgoing(entries.size());
  for (std::size_t k = 0; k < entries.size(); ++k) outgoing[next[owners[k]]++] = entries[k];

  std::vector<int> received(ranks);
  check_mpi(MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm));
  const std::vector<int> received_at = offsets_of(received);
  entries.resize(received_at.back());
  MPI_Datatype type = MPI_DATATYPE_NULL;
  check_mpi(MPI_Type_contiguous(sizeof(Entry), MPI_BYTE, &type));
  check_mpi(MPI_Type_commit(&type));
  check_mpi(MPI_Alltoallv(outgoing.data(), sent.data(), sent_at.data(), type, entries.data(), received.data(),
                          received_at.data(), type, comm));
  check_mpi(MPI_Type_free(&type));
}

}  // namespace ibs::io
