// What starting MPI and PETSc changes in a process that is not theirs.
#pragma once

#include <array>
#include <csignal>
#include <cstdlib>
#include <map>
#include <string>

extern "C" char **environ;

namespace ibs::python {

/// PETSc and Open MPI each install handlers, which would take the place of Python's and of its fault handler.
class KeptSignals {
 public:
  KeptSignals() {
    for (int number = 1; number < NSIG; ++number) sigaction(number, nullptr, &actions_[number]);
  }
  KeptSignals(const KeptSignals &) = delete;
  KeptSignals &operator=(const KeptSignals &) = delete;
  ~KeptSignals() {
    for (int number = 1; number < NSIG; ++number) sigaction(number, &actions_[number], nullptr);
  }

 private:
  std::array<struct sigaction, NSIG> actions_{};
};

inline std::map<std::string, std::string> environment_variables() {
  std::map<std::string, std::string> all;
  for (char **entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    const std::string line = *entry;
    const std::size_t sign = line.find('=');
    if (sign != std::string::npos) all.emplace(line.substr(0, sign), line.substr(sign + 1));
  }
  return all;
}

/// A lone MPI process describes itself in its environment, and an MPI program that it starts would take that for its
/// own.
class KeptEnvironment {
 public:
  KeptEnvironment() : before_(environment_variables()) {}
  KeptEnvironment(const KeptEnvironment &) = delete;
  KeptEnvironment &operator=(const KeptEnvironment &) = delete;
  ~KeptEnvironment() {
    std::map<std::string, std::string> now = environment_variables();
    for (const auto &[name, value] : before_) {
      const auto entry = now.extract(name);
      if (entry.empty() || entry.mapped() != value) setenv(name.c_str(), value.c_str(), 1);
    }
    for (const auto &added : now) unsetenv(added.first.c_str());
  }

 private:
  std::map<std::string, std::string> before_;
};

}  // namespace ibs::python
