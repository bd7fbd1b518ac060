// Reading PETSc's options, and speaking to the user once whatever the number of ranks.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "petsc/error.h"
#include "petsc/text.h"

namespace ibs::cli {

/// Ends the command with one message and exit code 1. Every rank must call it.
template <class... Parts>
[[noreturn]] void reject(const Parts &...message) {
  fail(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, text(message...));
}

bool is_given(const char *name);
bool has_value(const char *name);
/// Nothing if the option is absent; rejects it if it has no value.
std::optional<std::string> value_of(const char *name);
bool flag_of(const char *name, bool otherwise = false);
/// The words between the commas of the option's value, or of `otherwise`. Rejects one that is repeated.
std::vector<std::string> list_of(const char *name, const char *otherwise);
/// Of the file that the option names, in lower case and with its dot; empty if there is none.
std::string extension_of(const char *name);

/// One line of standard output.
void print(const std::string &line);
/// Why some of standard output was lost; empty if none was.
std::string fault_in_printing();
/// One line of standard error, after "ibs: ".
void warn(const std::string &message);
/// As warn(), but held until show_held_warnings(), so that a run that fails has one message only.
void warn_at_end(const std::string &message);
void show_held_warnings();

}  // namespace ibs::cli
