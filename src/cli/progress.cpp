#include "cli/progress.h"

#include <unistd.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "cli/options.h"
#include "io/parse/words.h"
#include "petsc/mpi.h"

namespace ibs::cli {
namespace {

/// mpirun gives a rank a pipe for standard error, and a terminal for standard output even if its own is a file. Only
/// the launcher's standard error tells where the line would go.
bool launcher_has_terminal() {
  constexpr int kGenerations = 3;
  pid_t process = getppid();
  for (int count = 0; count < kGenerations && process > 1; ++count) {
    const std::string folder = text("/proc/", process);
    std::string name;
    char state = 0;
    if (!(std::ifstream(folder + "/stat") >> process >> name >> state >> process)) break;
    for (const char *launcher : {"(mpirun", "(mpiexec", "(orterun", "(prterun"}) {
      if (!io::starts_with(name, launcher)) continue;
      std::error_code error;
      const std::string device = std::filesystem::read_symlink(folder + "/fd/2", error).string();
      return io::starts_with(device, "/dev/pts/") || io::starts_with(device, "/dev/tty");
    }
  }
  return false;
}

/// A monitor shows progress already, and its lines would run into this one.
bool has_monitor() {
  char *all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const bool found = io::contains(all, "_monitor");
  check(PetscFree(all));
  return found;
}

}  // namespace

Progress::Progress() {
  const bool is_root = rank_in(PETSC_COMM_WORLD) == 0;
  const bool by_default = is_root && !has_monitor() && (isatty(STDERR_FILENO) != 0 || launcher_has_terminal());
  is_shown_ = on_any_rank(PETSC_COMM_WORLD, flag_of(kProgressOption.name, by_default));
  if (is_shown_ && is_root) thread_ = std::thread(&Progress::draw_until_stopped, this);
}

void Progress::follow(ILS ils) {
  if (!is_shown_) return;
  set_activity("setting up");
  const auto monitor = [](ILS /*ils*/, PetscInt iteration, PetscReal estimate, void *progress) {
    return boundary([&] {
      static_cast<Progress *>(progress)->set_activity(
          text("iteration ", iteration, std::isfinite(estimate) ? text(", at about ", estimate) : ""));
    });
  };
  check(ILSMonitorSet(ils, monitor, this));
}

void Progress::set_activity(std::string activity) {
  const std::lock_guard lock(mutex_);
  activity_ = std::move(activity);
}

void Progress::stop() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    is_stopped_ = true;
  }
  stopping_.notify_one();
  thread_.join();
}

void Progress::draw_until_stopped() {
  using namespace std::chrono_literals;
  const auto start = std::chrono::steady_clock::now();
  std::size_t width = 0;
  std::unique_lock lock(mutex_);
  for (auto pause = 2000ms; !stopping_.wait_for(lock, pause, [this] { return is_stopped_; }); pause = 250ms) {
    const std::string line = text("ibs: ", (std::chrono::steady_clock::now() - start) / 1s, " s, ", activity_);
    width = std::max(width, line.size());
    // The cursor goes back at once, so that other output overwrites the line.
    std::fprintf(stderr, "%-*s\r", static_cast<int>(width), line.c_str());
  }
  if (width > 0) std::fprintf(stderr, "%*s\r", static_cast<int>(width), "");
}

}  // namespace ibs::cli
