#include "benchmarks/tasks/measure.h"

#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <array>
#include <cmath>
#include <csignal>
#include <ctime>
#include <fstream>
#include <string_view>

#include "petsc/mpi.h"

namespace ibs::bench {
namespace {

/// A figure of Linux's /proc/self/status; NaN on other systems.
double status_megabytes(const std::string &name) {
  std::ifstream status("/proc/self/status");
  double kilobytes = NAN;
  for (std::string word; status >> word;) {
    if (word == name) status >> kilobytes;
  }
  return kilobytes * 1024 / 1e6;
}

/// Gives freed memory back, so that every run pays for its own pages, and starts the peak afresh.
double restart_peak() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  std::ofstream("/proc/self/clear_refs") << "5";
  return status_megabytes("VmRSS:");
}

void exit_as_cut_off(int) {
  constexpr std::string_view kLine = "run\tstatus=cut\n";
  [[maybe_unused]] const auto written = write(STDOUT_FILENO, kLine.data(), kLine.size());
  _exit(124);
}

bool counts_processor_time() {
  static const bool asked = has_option("-cpu");
  return asked;
}

void exit_after(double seconds) {
  std::signal(counts_processor_time() ? SIGPROF : SIGALRM, exit_as_cut_off);
  itimerval timer{};
  timer.it_value.tv_sec = static_cast<time_t>(seconds);
  timer.it_value.tv_usec = static_cast<suseconds_t>(1e6 * (seconds - std::floor(seconds)));
  setitimer(counts_processor_time() ? ITIMER_PROF : ITIMER_REAL, &timer, nullptr);
}

double clock_reading() {
  if (!counts_processor_time()) return MPI_Wtime();
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return static_cast<double>(used.tv_sec) + 1e-9 * static_cast<double>(used.tv_nsec);
}

double synchronized_time() {
  check_mpi(MPI_Barrier(PETSC_COMM_WORLD));
  return clock_reading();
}

bool process_is_warm = false;

}  // namespace

void mark_warm() { process_is_warm = true; }
bool is_warm() { return process_is_warm; }

Record &Record::set(const std::string &name, const std::string &value) {
  for (auto &field : fields_) {
    if (field.first != name) continue;
    field.second = value;
    return *this;
  }
  fields_.emplace_back(name, value);
  return *this;
}

Record &Record::set(const std::string &name, double value) {
  std::array<char, 32> digits{};
  std::snprintf(digits.data(), digits.size(), value == std::floor(value) ? "%.15g" : "%.4g", value);
  return set(name, digits.data());
}

Record &Record::set_outcome(double seconds, double error) {
  return set("status", error <= kAccuracy ? "ok" : "inaccurate").set("seconds", seconds).set("error", error);
}

void Record::print(const char *label) const {
  if (rank_in(PETSC_COMM_WORLD) != 0) return;
  std::printf("%s", label);
  for (const auto &[name, value] : fields_) std::printf("\t%s=%s", name.c_str(), value.c_str());
  std::printf("\n");
  std::fflush(stdout);
}

Stopwatch::Stopwatch(double limit) : resident_at_start_(restart_peak()), start_(synchronized_time()), limit_(limit) {
  exit_after(limit);
}

Stopwatch::~Stopwatch() { exit_after(0); }

double Stopwatch::seconds() const { return reduce(PETSC_COMM_WORLD, clock_reading() - start_, MPI_MAX); }

void Stopwatch::excluding(const std::function<void()> &work) {
  const double elapsed = synchronized_time() - start_;
  exit_after(0);
  work();
  constexpr double kSoonest = 1e-3;  // zero would disarm the timer
  exit_after(std::max(limit_ - elapsed, kSoonest));
  start_ = synchronized_time() - elapsed;
}

double Stopwatch::added_megabytes() const {
  return reduce(PETSC_COMM_WORLD, std::max(status_megabytes("VmHWM:") - resident_at_start_, 0.0), MPI_MAX);
}

double peak_megabytes() { return reduce(PETSC_COMM_WORLD, status_megabytes("VmHWM:"), MPI_MAX); }

double memory_allowance() {
  const double machine = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return 2 * machine / 3 / size_of(PETSC_COMM_WORLD);
}

void limit_memory() {
  rlimit limit{};
  getrlimit(RLIMIT_DATA, &limit);
  limit.rlim_cur = std::min(limit.rlim_cur, static_cast<rlim_t>(memory_allowance()));
  setrlimit(RLIMIT_DATA, &limit);
}

std::string string_option(const char *name, const std::string &fallback) {
  std::array<char, PETSC_MAX_PATH_LEN> value{};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, name, value.data(), value.size(), &given));
  return given == PETSC_TRUE ? value.data() : fallback;
}

bool has_option(const char *name) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name, &given));
  return given == PETSC_TRUE;
}

double real_option(const char *name, double fallback) {
  check(PetscOptionsGetReal(nullptr, nullptr, name, &fallback, nullptr));
  return fallback;
}

}  // namespace ibs::bench
