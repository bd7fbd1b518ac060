#include "cli/usage.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <memory>

#include "cli/options.h"
#include "front/option_names.h"
#include "io/output_file.h"
#include "io/parse/input_name.h"
#include "io/parse/number.h"
#include "io/parse/words.h"
#include "petsc/attempt.h"

namespace ibs::cli {
namespace {

namespace fs = std::filesystem;

/// The options of the running command that are not its own, as the user spelled them.
std::vector<std::string> library_options;
const Command *running = nullptr;

bool is_key(const std::string &word) {
  PetscBool valid = PETSC_FALSE;
  check(PetscOptionsValidKey(word.c_str(), &valid));
  return valid == PETSC_TRUE;
}

std::optional<std::string> unused_value_of(const std::string &name) {
  for (const auto &[other, value] : front::unread_options(nullptr)) {
    if (io::lower_case(other) == io::lower_case(name)) return value;
  }
  return std::nullopt;
}

bool is_unused(const std::string &name) { return unused_value_of(name).has_value(); }

/// PETSc would pass over a missing value in silence, and not name the option of a bad one.
void check_library_number(const char *name) {
  const std::optional<std::string> value = unused_value_of(name);
  if (!value) return;
  if (value->empty()) reject(name, " needs a value");
  const std::optional<double> number = io::to_real(*value);
  if (!number || std::isnan(*number)) reject(name, ": expected a number, found ", io::in_quotes(*value));
  if (*number < 0) reject(name, " must not be negative, found ", *value);
}

bool takes_list(const std::string &name) {
  return name == "-remove_rows" || name == "-exact_columns" || name == "-standard_errors" || name == "-columns" ||
         name == "-factors" || name == "-problem";
}

/// PETSc passes over a missing number in silence, calls a missing type unknown, and quotes a bad value without its
/// option.
void check_usual_value(const std::string &name) {
  const std::optional<std::string> value = unused_value_of(name);
  const auto is_one_of = [&](std::initializer_list<const char *> endings) {
    return value && std::any_of(endings.begin(), endings.end(),
                                [&](const char *ending) { return io::ends_with(io::lower_case(name), ending); });
  };
  const bool is_integer = is_one_of({"_max_it", "_nev", "_restart"});
  const bool is_real = is_one_of({"_rtol", "_atol", "_tol"});
  if (!is_integer && !is_real && !is_one_of({"pc_type", "ksp_type", "eps_type"})) return;
  const std::string word = value.value_or("");
  if (word.empty()) reject(name, " needs a value");
  const Failure failure = attempt([&] {
    PetscInt integer = 0;
    PetscReal real = 0;
    if (is_integer) check(PetscOptionsStringToInt(word.c_str(), &integer));
    if (is_real) check(PetscOptionsStringToReal(word.c_str(), &real));
  });
  if (failure.code != PETSC_SUCCESS)
    reject(name, ": expected a ", is_integer ? "whole " : "", "number, found ", io::in_quotes(word));
}

bool has_option(const Command &command, const std::string &name) {
  return std::any_of(command.options.begin(), command.options.end(),
                     [&](const Option &option) { return io::lower_case(option.name) == io::lower_case(name); });
}

/// Unread on every rank. Collective.
bool is_left(const std::string &name) { return on_all_ranks(PETSC_COMM_WORLD, is_unused(name)); }

/// The command's own option that `name` seems to be a slip for; empty if there is none.
std::string own_option_like(const std::string &name) {
  std::set<std::string> own;
  for (const Option &option : running->options) {
    if (option.kind != OptionKind::kLibrary && option.kind != OptionKind::kLibraryNumber) own.insert(option.name);
  }
  if (io::starts_with("-output", name) && own.count("-o") > 0) return "-o";
  // Any one letter is near any other.
  return name.size() > 2 || own.count(name) > 0 ? front::nearest(name, own) : "";
}

[[noreturn]] void reject_unknown(const std::string &name) {
  const std::string unknown = "unknown option " + io::printable(name) + "; ";
  if (io::contains(name, '=')) reject(unknown, "put a space between an option and its value, not \"=\"");
  const std::string plain = name.substr(io::starts_with(name, "--") ? 1 : 0);
  const std::string lower = io::lower_case(plain);
  std::string meant = own_option_like(plain);
  if (meant.empty() && front::may_stay_unread("-ils_" + lower.substr(1))) meant = "-ils_" + lower.substr(1);
  if (meant.empty()) meant = front::nearest(lower, front::usual_options_like(lower));
  if (!meant.empty()) reject(unknown, "did you mean ", meant, "?");
  reject(unknown, io::contains(name, '_') ? "nothing in this run reads it; " : "", "see \"ibs ", running->name,
         " --help\"");
}

bool are_one_file(const std::string &a, const std::string &b) {
  std::error_code error;
  if (fs::exists(a, error)) return fs::is_regular_file(a, error) && fs::equivalent(a, b, error);
  const fs::path resolved = fs::weakly_canonical(fs::absolute(a, error), error);
  return !resolved.empty() && resolved == fs::weakly_canonical(fs::absolute(b, error), error);
}

struct NamedFile {
  Option option;
  std::string path;
};

std::string fault_in_files(const std::vector<NamedFile> &files) {
  for (const NamedFile &file : files) {
    if (file.path == "-" && file.option.kind != OptionKind::kOutput) {
      return text(file.option.name, " takes a file, not \"-\"; name /dev/stdin for the stream");
    }
    if (file.option.kind == OptionKind::kInput && access(file.path.c_str(), R_OK) != 0) {
      return text(file.path, ": cannot open the file: ", std::strerror(errno));
    }
  }
  for (const NamedFile &file : files) {
    for (const NamedFile &other : files) {
      if (file.option.kind != OptionKind::kOutput || &other == &file) continue;
      if (io::is_standard_output(file.path) && io::is_standard_output(other.path)) {
        return text(file.option.name, " and ", other.option.name, " cannot both go to standard output");
      }
      if (are_one_file(file.path, other.path)) {
        return text(file.path, ": ", file.option.name, " would overwrite the ",
                    other.option.kind == OptionKind::kOutput ? "output" : "input", " of ", other.option.name);
      }
    }
  }
  return "";
}

}  // namespace

const Command &find_command(const std::string &name) {
  std::set<std::string> names;
  std::string list;
  for (const Command &command : commands()) {
    if (name == command.name) return command;
    names.insert(command.name);
    list += text(list.empty() ? "" : ", ", command.name);
  }
  if (name.empty() || name[0] == '-') {
    reject("expected a command (", list, ")", name.empty() ? "" : " before " + io::printable(name),
           "; see \"ibs --help\"");
  }
  const std::string meant = front::nearest(io::lower_case(name), names);
  reject("unknown command ", io::in_quotes(name), "; ",
         meant.empty() ? "the commands are " + list : "did you mean " + meant + "?");
}

std::vector<std::string> given_options(const Command &command, std::vector<std::string> arguments) {
  std::vector<char *> words;
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    const std::string &word = arguments[k];
    if (!is_key(word) && k == 0) {
      reject("unexpected argument ", io::in_quotes(word), "; the usage is: ibs ", command.name, " ", command.usages[0]);
    }
    if (!is_key(word) && !is_key(arguments[k - 1])) {
      reject("unexpected argument ", io::in_quotes(word), "; each option takes at most one value");
    }
    if (takes_list(word) && std::count(arguments.begin(), arguments.end(), word) > 1) {
      reject(word, " is given twice, and only the last would count; join the lists with a comma");
    }
    words.push_back(arguments[k].data());
  }
  PetscOptions options = nullptr;
  check(PetscOptionsCreate(&options));
  const auto destroy = [](PetscOptions *handle) { static_cast<void>(PetscOptionsDestroy(handle)); };
  const std::unique_ptr<PetscOptions, decltype(destroy)> owner(&options, destroy);
  check(PetscOptionsInsertArgs(options, static_cast<int>(words.size()), words.data()));
  std::vector<std::string> names;
  for (const auto &option : front::unread_options(options)) names.push_back(option.first);
  return names;
}

void check_option_names(const Command &command, const std::vector<std::string> &given) {
  running = &command;
  library_options.clear();
  for (const std::string &name : given) {
    check_usual_value(name);
    if (has_option(command, name) || !is_left(name)) continue;
    library_options.push_back(name);
    if (front::may_stay_unread(io::lower_case(name))) continue;
    for (const Command &other : commands()) {
      if (has_option(other, name))
        reject(name, " is an option of \"ibs ", other.name, "\", not of \"ibs ", command.name, "\"");
    }
    // A library's option starts with the name of its class and an underscore.
    const bool could_be_of_library = io::contains(name, '_') && !io::contains(name, '=') && name[1] != '-';
    if (!could_be_of_library || !own_option_like(name).empty()) reject_unknown(name);
  }
}

void reject_unread_options(const char *prefix) {
  for (const std::string &name : library_options) {
    const std::string lower = io::lower_case(name);
    // The set-up reads the options of P̂'s own solver.
    const bool is_due = *prefix == '\0' || (io::starts_with(lower, prefix) && !io::starts_with(lower, "-ils_phat_"));
    if (is_due && !front::may_stay_unread(lower) && is_left(name)) reject_unknown(name);
  }
}

void check_option_values(const Command &command) {
  std::vector<NamedFile> files;
  for (const Option &option : command.options) {
    if (option.kind == OptionKind::kFlag) {
      flag_of(option.name);
    } else if (option.kind == OptionKind::kLibraryNumber) {
      check_library_number(option.name);
    } else if (option.kind != OptionKind::kLibrary && option.kind != OptionKind::kOptionalValue) {
      const std::optional<std::string> value = value_of(option.name);
      if (!value || option.kind == OptionKind::kValue) continue;
      files.push_back({option, option.kind == OptionKind::kOutput ? *value : io::InputName(*value).path});
    }
  }
  io::fail_on_any(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, rank_in(PETSC_COMM_WORLD) == 0 ? fault_in_files(files) : "");
  for (const NamedFile &file : files) {
    if (file.option.kind != OptionKind::kOutput) continue;
    io::OutputFile::check_writable(PETSC_COMM_WORLD, file.path);
    // The stream then holds that output alone: the summary, monitors and views go to standard error.
    if (io::is_standard_output(file.path)) PETSC_STDOUT = PETSC_STDERR;
  }
}

void note_unused_options(const std::vector<std::string> &given) {
  std::string list;
  for (const std::string &name : given) {
    const std::string lower = io::lower_case(name);
    const auto mentions = [&](const char *prefix) { return io::contains(lower, prefix); };
    const bool is_for_solver = mentions("ksp_") || mentions("pc_") || mentions("ils_") || mentions("eps_");
    if (is_for_solver && is_unused(name)) list += (list.empty() ? "" : ", ") + name;
  }
  if (!list.empty()) warn("note: this run had no use for " + list);
}

}  // namespace ibs::cli
