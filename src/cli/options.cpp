#include "cli/options.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>
#include <vector>

#include "io/parse/words.h"
#include "petsc/mpi.h"

namespace ibs::cli {
namespace {

/// Null if the option is absent, and empty if it has no value.
const char *find_option(const char *name) {
  const char *value = nullptr;
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name, &value, &found));
  return found == PETSC_FALSE ? nullptr : value == nullptr ? "" : value;
}

std::vector<std::string> held_warnings;
int printing_error = 0;  // errno

}  // namespace

bool is_given(const char *name) { return find_option(name) != nullptr; }

bool has_value(const char *name) {
  const char *value = find_option(name);
  return value != nullptr && *value != '\0';
}

std::optional<std::string> value_of(const char *name) {
  const char *value = find_option(name);
  if (value == nullptr) return std::nullopt;
  if (*value == '\0') reject(name, " needs a value");
  return value;
}

bool flag_of(const char *name, bool otherwise) {
  const char *value = find_option(name);
  if (value == nullptr) return otherwise;
  PetscBool flag = PETSC_TRUE;
  if (*value != '\0' && PetscOptionsStringToBool(value, &flag) != PETSC_SUCCESS) {
    reject(name, " takes no value but true or false, found ", io::in_quotes(value));
  }
  return flag == PETSC_TRUE;
}

std::vector<std::string> list_of(const char *name, const char *otherwise) {
  std::vector<std::string> words;
  std::istringstream list(value_of(name).value_or(otherwise));
  for (std::string item; std::getline(list, item, ',');) {
    const std::string word(io::trimmed(item));
    if (std::find(words.begin(), words.end(), word) != words.end()) reject(name, " names ", word, " twice");
    words.push_back(word);
  }
  return words;
}

std::string extension_of(const char *name) {
  return io::lower_case(std::filesystem::path(value_of(name).value_or("")).extension().string());
}

void print(const std::string &line) {
  if (rank_in(PETSC_COMM_WORLD) != 0) return;
  if (std::fprintf(PETSC_STDOUT, "%s\n", line.c_str()) < 0 || std::fflush(PETSC_STDOUT) != 0) printing_error = errno;
}

std::string fault_in_printing() {
  if (std::fflush(stdout) != 0) printing_error = errno;
  if (std::ferror(stdout) == 0) return "";
  return text("standard output: cannot write: ", std::strerror(printing_error != 0 ? printing_error : EIO));
}

void warn(const std::string &message) {
  if (rank_in(PETSC_COMM_WORLD) == 0) std::fprintf(stderr, "ibs: %s\n", message.c_str());
}

void warn_at_end(const std::string &message) { held_warnings.push_back(message); }

void show_held_warnings() {
  for (const std::string &message : std::exchange(held_warnings, {})) warn(message);
}

}  // namespace ibs::cli
