// Pairs equal words from two lists that are spread over the ranks.
#pragma once

#include <petscsys.h>

#include <cstdint>
#include <utility>

#include "kernels/buffer.h"

namespace ibs {

using Prints = Buffer<std::uint64_t>;
using Marks = Buffer<char>;

/// 1 for each word that has found a partner in the other list. The words must be well mixed, and the second list is
/// best the shorter. Collective.
std::pair<Marks, Marks> match_equal(MPI_Comm comm, const Prints &first, Prints second);

}  // namespace ibs
