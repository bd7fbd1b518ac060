// One vector for each right-hand side. Everything here is collective.
#pragma once

#include <string>
#include <vector>

#include "io/output_file.h"
#include "petsc/algebra.h"

namespace ibs::cli {

using Vectors = std::vector<Owner<Vec>>;

/// Null if there are none.
inline Vec vector_at(const Vectors &vectors, std::size_t k) { return vectors.empty() ? nullptr : vectors[k].get(); }

Vectors columns_of_matrix(Mat a);

/// The first `count` entries, on rank 0.
std::vector<double> leading_entries(Vec v, PetscInt count);

/// One is written as a vector, whose entries `entry_names` label. Several are a matrix under `column_names`.
void write_vectors(const Vectors &vectors, const std::vector<std::string> &entry_names,
                   const std::vector<std::string> &column_names, io::OutputFile &file, const char *variable);

}  // namespace ibs::cli
