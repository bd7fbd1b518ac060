// The rows that -remove_rows names.
#pragma once

#include <string>

#include "io/select.h"

namespace ibs::cli {

/// Marks this rank's rows of `a` that `list_or_path` names: numbers counted from 1 and ranges, as in "3,10-12", or a
/// file of those, or a vector in any format. Collective.
io::RowMask rows_named_by(const std::string &list_or_path, Mat a);

}  // namespace ibs::cli
