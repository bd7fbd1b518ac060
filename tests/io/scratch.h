// A folder for a test's files.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

#include "petsc/mpi.h"

namespace ibs::test {

/// Made by rank 0, known to all ranks, and removed with this object. Everything here is collective.
class Scratch {
 public:
  Scratch() : folder_((std::filesystem::temp_directory_path() / "ibs-test-XXXXXX").string()) {
    if (is_root() && mkdtemp(folder_.data()) == nullptr) std::abort();
    MPI_Bcast(folder_.data(), static_cast<int>(folder_.size()), MPI_CHAR, 0, PETSC_COMM_WORLD);
  }
  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;
  ~Scratch() {
    MPI_Barrier(PETSC_COMM_WORLD);
    std::error_code ignored;
    if (is_root()) std::filesystem::remove_all(folder_, ignored);
  }

  [[nodiscard]] std::string path(const std::string &name) const { return folder_ + "/" + name; }

  /// Returns the path.
  std::string write(const std::string &name, const std::string &bytes) const {  // NOLINT(modernize-use-nodiscard)
    if (is_root()) std::ofstream(path(name), std::ios::binary) << bytes;
    MPI_Barrier(PETSC_COMM_WORLD);
    return path(name);
  }

  [[nodiscard]] std::string read(const std::string &name) const {
    MPI_Barrier(PETSC_COMM_WORLD);
    std::ifstream file(path(name), std::ios::binary);
    std::string bytes(std::istreambuf_iterator<char>(file), {});
    MPI_Barrier(PETSC_COMM_WORLD);
    return bytes;
  }

  [[nodiscard]] long file_count() const {
    MPI_Barrier(PETSC_COMM_WORLD);
    return reduce(PETSC_COMM_WORLD, std::distance(std::filesystem::directory_iterator(folder_), {}), MPI_MAX);
  }

 private:
  static bool is_root() { return rank_in(PETSC_COMM_WORLD) == 0; }

  std::string folder_;
};

}  // namespace ibs::test
