#include "python/runtime.h"

#include <dlfcn.h>
#include <ibs/ibs.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "petsc/error.h"
#include "python/process_state.h"

namespace ibs::python {
namespace {

/// What finish_petsc() has to undo, and the process that may.
struct Started {
  pid_t process = 0;
  bool mpi = false;
  std::array<char, PETSC_MAX_PATH_LEN> folder{};  // no string, which might be destroyed first
};
Started started;

/// MPI_Init joins the job that these variables describe, and waits for all of its ranks.
void hide_launcher() {
  constexpr std::array kPrefixes{"OMPI_", "PMIX_", "PMI_", "HYDRA_", "MPI_LOCAL", "SLURM_", "FLUX_", "PALS_"};
  for (const auto &variable : environment_variables()) {
    const std::string &name = variable.first;
    const auto begins_name = [&](const char *prefix) { return name.rfind(prefix, 0) == 0; };
    if (std::any_of(kPrefixes.begin(), kPrefixes.end(), begins_name) && name != "PMIX_INSTALL_PREFIX")
      unsetenv(name.c_str());
  }
}

/// Open MPI gives all lone processes the same session folder under TMPDIR, and the first of them to end deletes it.
void use_private_folder() {
  std::error_code error;
  const std::string pattern = std::filesystem::temp_directory_path(error) / "ibs-XXXXXX";
  pattern.copy(started.folder.data(), started.folder.size() - 1);
  if (!error && mkdtemp(started.folder.data()) != nullptr) {
    setenv("TMPDIR", started.folder.data(), 1);
  } else {
    started.folder = {};
  }
}

void remove_private_folder() {
  std::error_code ignored;
  if (started.folder[0] != '\0') std::filesystem::remove_all(started.folder.data(), ignored);
  started.folder = {};
}

void start_mpi(Role role) {
  if (role == Role::kWorker || role == Role::kAlone) {
    hide_launcher();
    use_private_folder();
    // For one rank, Open MPI need start no daemon and search for no network.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 1);
    setenv("OMPI_MCA_pml", "ob1", 1);
    setenv("OMPI_MCA_btl", "self", 1);
  }
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);  // any thread may call, one at a time
  started.mpi = true;
  // From here on only MPI-IO uses the folder.
  if (role == Role::kWorker) remove_private_folder();
}

/// Programs load their own plugins with -dll_append, which would replace a value given there.
constexpr const char *kLoadingOption = "-dll_prepend";

/// Loading by option is collective, and the other ranks need not have imported ibs.
PetscErrorCode withdraw_loading_option() { return PetscOptionsClearValue(nullptr, kLoadingOption); }

bool has_mpi_ended() {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended != 0;
}

}  // namespace

bool is_petsc_running() {
  if (PetscFinalizeCalled == PETSC_TRUE || has_mpi_ended()) {
    throw std::runtime_error("PETSc or MPI has been finalized, and cannot be started again");
  }
  return PetscInitializeCalled == PETSC_TRUE;
}

int mpi_ranks() {
  int is_running = 0;
  int ranks = 0;
  MPI_Initialized(&is_running);
  if (is_running != 0) MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  return ranks;
}

void start_petsc(Role role) {
  const KeptSignals signals;
  const KeptEnvironment environment;
  if (started.process != getpid()) started = {getpid()};
  if (mpi_ranks() == 0) start_mpi(role);
  if (role != Role::kSharesPetsc && mpi_ranks() > 1) PETSC_COMM_WORLD = MPI_COMM_SELF;
  if (PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr) != PETSC_SUCCESS ||
      withdraw_loading_option() != PETSC_SUCCESS || PetscInitializeNoArguments() != PETSC_SUCCESS ||
      IBSInitializePackage() != PETSC_SUCCESS) {
    throw std::runtime_error("PETSc could not be started; look at PETSC_OPTIONS and any .petscrc");
  }
}

void finish_petsc() {
  if (started.process != getpid()) return;
  if (!has_mpi_ended()) {
    if (PetscInitializeCalled == PETSC_TRUE) static_cast<void>(PetscFinalize());
    if (started.mpi) MPI_Finalize();
  }
  remove_private_folder();
}

std::string library_path() {
  Dl_info found{};
  if (dladdr(reinterpret_cast<void *>(IBSInitializePackage), &found) == 0) throw std::runtime_error("libibs is lost");
  const std::filesystem::path loaded = std::filesystem::canonical(found.dli_fname);
  // PETSc takes the name of the entry point from that of the file, so the one without a version is the safer.
  const std::filesystem::path plain = loaded.parent_path() / "libibs.so";
  std::error_code missing;
  return std::filesystem::equivalent(plain, loaded, missing) ? plain : loaded;
}

void offer_types() {
  check(PetscInitializeCalled == PETSC_TRUE ? IBSInitializePackage()
                                            : PetscOptionsSetValue(nullptr, kLoadingOption, library_path().c_str()));
}

}  // namespace ibs::python
