// Sends entries to the ranks that own their rows.
#pragma once

#include <vector>

#include "io/builder.h"

namespace ibs::io {

/// Replaces `entries` by those of all ranks that lie in this rank's share of `rows`, in the ranks' order. Collective.
void send_to_owners(MPI_Comm comm, Count rows, std::vector<Entry> &entries);

}  // namespace ibs::io
