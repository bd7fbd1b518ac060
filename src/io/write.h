// From distributed matrices and vectors to a file, in the format of its extension. Everything here is collective.
#pragma once

#include <petscmat.h>

#include <cstdint>
#include <string>
#include <vector>

#include "io/output_file.h"

namespace ibs::io {

enum class Format : std::uint8_t { kMatrixMarket, kCsv, kPetscBinary, kNpy, kMatFile };

/// Fails unless `path` ends in .mtx, .csv, .petsc, .npy or .mat, or in one of them and .gz, or is standard output.
/// That gets CSV, but a sparse matrix as Matrix Market.
Format format_of(MPI_Comm comm, const std::string &path);

/// `names`, if there are any, head the columns of a CSV file, and `variable` is the name in a MAT-file. The caller
/// commits the file.
void write_matrix(Mat a, const std::vector<std::string> &names, OutputFile &file, const char *variable = "A");

/// As CSV, whatever the file's name. `row_names`, if there are any, form a first column. The caller closes the file.
void write_table(Mat a, const std::vector<std::string> &names, const std::vector<std::string> &row_names,
                 OutputFile &file);

/// `names`, if there are any, label the entries in a CSV file, and `variable` is the name in a MAT-file. The caller
/// commits the file.
void write_vector(Vec v, const std::vector<std::string> &names, OutputFile &file, const char *variable = "x");

}  // namespace ibs::io
