// The record of what was set up, why, and in how much time.
#pragma once

#include <string>
#include <vector>

#include "petsc/log.h"

namespace ibs {

class Journal {
 public:
  void note(std::string entry) { entries_.push_back(std::move(entry)); }
  /// Counts the time of a scope as set-up, here and for -log_view.
  [[nodiscard]] Timed timed() { return Timed("ILSSetUpPHat", &seconds_); }

  [[nodiscard]] const std::vector<std::string> &entries() const { return entries_; }
  [[nodiscard]] double seconds() const { return seconds_; }
  void clear() { *this = {}; }

 private:
  std::vector<std::string> entries_;
  double seconds_ = 0;
};

}  // namespace ibs
