// Runs commands inside the test's own process, in a scratch folder.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <nlohmann/json.hpp>
#include <sstream>

#include "cli/options.h"
#include "cli/usage.h"
#include "io/read.h"
#include "io/scratch.h"
#include "support/catch.h"
#include "support/distributed.h"

namespace ibs::test {

/// Sends rank 0's standard output and error to a file for as long as it lives.
class Redirection {
 public:
  explicit Redirection(const char *path) {
    std::fflush(nullptr);
    const int file = open(rank_in(PETSC_COMM_WORLD) == 0 ? path : "/dev/null", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    dup2(file, STDOUT_FILENO);
    dup2(file, STDERR_FILENO);
    close(file);
  }
  Redirection(const Redirection &) = delete;
  Redirection &operator=(const Redirection &) = delete;
  ~Redirection() {
    std::fflush(nullptr);
    dup2(output_, STDOUT_FILENO);
    dup2(error_, STDERR_FILENO);
    close(output_);
    close(error_);
  }

 private:
  int output_ = dup(STDOUT_FILENO);
  int error_ = dup(STDERR_FILENO);
};

inline bool mentions(const std::string &whole, const std::string &part) {
  return whole.find(part) != std::string::npos;
}

/// A fixture whose scratch folder is the working directory.
class Commands : public Scratch {
 public:
  Commands() { std::filesystem::current_path(path("")); }
  Commands(const Commands &) = delete;
  Commands &operator=(const Commands &) = delete;
  ~Commands() {
    std::error_code ignored;
    std::filesystem::current_path(original_, ignored);
  }

  /// Runs `line`, which is what follows "ibs", and returns the exit code.
  int run(const std::string &line) {
    std::istringstream stream(line);
    std::string name;
    stream >> name;
    const std::vector<std::string> options(std::istream_iterator<std::string>(stream), {});
    const ScopedOptions scope(line.substr(name.size()));
    int code = cli::kBadInput;
    {
      const Redirection redirection("printed");
      message = error_of([&] { return boundary([&] { code = cli::run_command(cli::find_command(name), options); }); });
      cli::show_held_warnings();
    }
    printed = read("printed");
    UNSCOPED_INFO("ibs " << line << "\n" << message << "\n" << printed);
    return code;
  }

  /// Runs `line`, and returns its x.
  Vector solution_of(const std::string &line, int code = 0) {
    REQUIRE(run(line + " -o x.mtx -report report.json") == code);
    report = nlohmann::json::parse(read("report.json"));
    return gather(io::read_vector(PETSC_COMM_WORLD, "x.mtx"));
  }

  /// `line` must fail with `part` in its message, and leave the outputs as they were.
  void check_rejected(const std::string &line, const std::string &part) {
    write("x.mtx", "older");
    const bool names_output = mentions(line, " -o ");
    CHECK(run(line + (names_output ? "" : " -o x.mtx")) == cli::kBadInput);
    CAPTURE(line, message, part);
    CHECK(mentions(message, part));
    CHECK(read("x.mtx") == "older");
  }

  std::string message;  // of the last run's error
  std::string printed;
  nlohmann::json report;

 private:
  std::filesystem::path original_ = std::filesystem::current_path();
};

}  // namespace ibs::test
