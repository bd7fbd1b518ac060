// NumPy's .npy files and MATLAB's MAT-files of version 5, in the byte order of this machine. Collective.
#pragma once

#include <petscmat.h>

#include "io/output_file.h"

namespace ibs::io {

/// A sparse matrix is written in full.
void write_npy(Mat a, OutputFile &file);
/// With one dimension.
void write_npy(Vec v, OutputFile &file);

void write_mat_file(Mat a, const char *variable, OutputFile &file);
/// As a column.
void write_mat_file(Vec v, const char *variable, OutputFile &file);

}  // namespace ibs::io
