#include "cli/help.h"

#include <algorithm>

#include "cli/options.h"

namespace ibs::cli {
namespace {

void print_item(std::string term, std::size_t width, const char *meaning) {
  term.resize(std::max(width, term.size() + 1), ' ');
  print("  " + term + meaning);
}

}  // namespace

void print_help() {
  print(
      "ibs solves indefinite least squares problems: minimize |b1 - A1 x|^2 - |b2 - A2 x|^2.\n\n"
      "Usage: [mpirun -n RANKS] ibs COMMAND [options]\n"
      "       ibs COMMAND --help\n"
      "       ibs --version\n\n"
      "Commands:");
  for (const Command &command : commands()) print_item(command.name, 10, command.summary);
  print(
      "\nInputs are Matrix Market, Harwell-Boeing, Rutherford-Boeing, PETSc binary, .npy, .npz, MAT-files\n"
      "(FILE:NAME picks a variable) or tables, gzipped or not.\n"
      "All PETSc options apply.\n\n"
      "Exit codes:\n"
      "  0  solved\n"
      "  1  bad usage or input; no output file is touched\n"
      "  2  not converged, or inaccurate; the best x is written\n"
      "  3  there is no minimizer, or x is not determined\n"
      "  4  spectrum found a claim violated");
}

void print_help(const Command &command) {
  print(text("ibs ", command.name, ": ", command.summary, "\n"));
  for (std::size_t k = 0; k < command.usages.size(); ++k) {
    print(text(k == 0 ? "Usage: " : "       ", "ibs ", command.name, " ", command.usages[k]));
  }
  print("\nOptions:");
  for (const Option &option : command.options) print_item(text(option.name, " ", option.argument), 24, option.help);
  if (*command.notes != '\0') print(text("\n", command.notes));
}

void print_version() {
  PetscInt major = 0;
  PetscInt minor = 0;
  PetscInt patch = 0;
  check(PetscGetVersionNumber(&major, &minor, &patch, nullptr));
  print(text("ibs ", IBS_VERSION_TEXT, " (PETSc ", major, ".", minor, ".", patch, ", ", 8 * sizeof(PetscInt),
             "-bit indices)"));
}

}  // namespace ibs::cli
