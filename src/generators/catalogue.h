// The test problems by name, as in "tols340" and "grid2d:100".
#pragma once

#include <string>

#include "generators/problems.h"

namespace ibs::generators {

/// Every rank of `comm` makes the same calls.
class NamedProblem {
 public:
  /// Rejects a bad name, or a matrix that `folder` lacks, before any work.
  NamedProblem(MPI_Comm comm, std::string name, const std::string &folder);

  [[nodiscard]] const std::string &name() const { return name_; }
  [[nodiscard]] bool is_from_paper() const { return is_from_paper_; }
  [[nodiscard]] Instance create() const { return create_(); }

 private:
  void choose_size(MPI_Comm comm);

  std::string name_;
  bool is_from_paper_ = true;
  std::function<Instance()> create_;
};

}  // namespace ibs::generators
