// The constants of PETSc's binary format, in which every number is big-endian.
#pragma once

#include "io/parse/input_error.h"

namespace ibs::io {

constexpr Count kVecClass = 1211214;
constexpr Count kMatClass = 1211216;
/// In place of the number of entries.
constexpr Count kDenseFormat = -1;

}  // namespace ibs::io
