// The clock, the peak of memory and the hard limits around one run.
#pragma once

#include <petscsys.h>

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "petsc/text.h"

namespace ibs::bench {

/// The relative error in x that every set-up has to reach.
constexpr double kAccuracy = 1e-8;

/// Named values, printed as one line.
class Record {
 public:
  Record &set(const std::string &name, const std::string &value);
  Record &set(const std::string &name, double value);
  /// The seconds and the error, and the status `ok` or `inaccurate` that follows from the latter.
  Record &set_outcome(double seconds, double error);
  void print(const char *label) const;

 private:
  std::vector<std::pair<std::string, std::string>> fields_;
};

/// Notes that this process has done work after which a run no longer starts cold, as a user's does.
void mark_warm();
bool is_warm();

/// Times a run on all ranks, and finds the resident memory that it adds. Under -cpu it counts processor time.
///
/// A factorization cannot be interrupted. So if a run is still going after `limit` seconds, the process exits with
/// code 124, as under timeout(1).
class Stopwatch {
 public:
  explicit Stopwatch(double limit);
  Stopwatch(const Stopwatch &) = delete;
  Stopwatch &operator=(const Stopwatch &) = delete;
  ~Stopwatch();

  /// The same on all ranks. Collective.
  [[nodiscard]] double seconds() const;
  /// Runs `work` off the clock. Collective.
  void excluding(const std::function<void()> &work);
  /// The peak over the start, in megabytes, on the rank where it is largest. Collective.
  [[nodiscard]] double added_megabytes() const;

 private:
  double resident_at_start_;
  double start_;
  double limit_;
};

/// The bytes that one rank may allocate: its share of two thirds of the machine.
double memory_allowance();
/// Makes an allocation past the allowance fail, so that a hopeless set-up cannot take the machine down.
void limit_memory();

bool has_option(const char *name);
std::string string_option(const char *name, const std::string &fallback);
double real_option(const char *name, double fallback);

/// The most that the process has held since a Stopwatch started, on the rank where that is largest. Collective.
double peak_megabytes();

}  // namespace ibs::bench
