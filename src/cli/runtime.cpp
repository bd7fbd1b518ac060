#include "cli/runtime.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <thread>

#include "cli/options.h"
#include "io/collective.h"
#include "io/parse/words.h"

namespace ibs::cli {
namespace {

/// Keeps the message in place of PETSc's traceback. An error that a library recovers from is never shown.
PetscErrorCode keep_message(MPI_Comm comm, int /*line*/, const char * /*function*/, const char * /*file*/,
                            PetscErrorCode code, PetscErrorType type, const char *message, void *context) {
  if (type != PETSC_ERROR_INITIAL) return code;
  const char *general = nullptr;
  static_cast<void>(PetscErrorMessage(code, &general, nullptr));
  const std::string specific(io::trimmed(io::printable(message != nullptr ? message : "")));
  // An allocation fails on one rank and tells of internals. A refusal to allocate is collective and names its remedy.
  const bool is_allocation = code == PETSC_ERR_MEM && comm == PETSC_COMM_SELF;
  *static_cast<std::string *>(context) = is_allocation        ? "out of memory"
                                         : !specific.empty()  ? specific
                                         : general != nullptr ? general
                                                              : text("PETSc error ", code);
  return code;
}

/// A file that is opened later would take the place of a closed standard output. Writing to this one fails.
void occupy_closed_output() {
  if (fcntl(STDOUT_FILENO, F_GETFD) < 0) dup2(open("/dev/null", O_RDONLY), STDOUT_FILENO);
}

/// The ranks fill the cores already, and threads on top of them slow a run down many times.
void use_one_blas_thread() {
  for (const char *variable :
       {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"}) {
    if (std::getenv(variable) != nullptr) return;
  }
  if (is_given("-blas_num_threads") || is_given("-omp_num_threads")) return;
  for (const char *setter :
       {"openblas_set_num_threads", "MKL_Set_Num_Threads", "flexiblas_set_num_threads", "omp_set_num_threads"}) {
    if (void *function = dlsym(RTLD_DEFAULT, setter)) reinterpret_cast<void (*)(int)>(function)(1);
  }
}

/// PETSc would notice on rank 0 alone, and leave the others waiting.
void check_options_files(const std::vector<std::string> &arguments) {
  std::string fault;
  for (std::size_t k = 1; k < arguments.size() && rank_in(MPI_COMM_WORLD) == 0; ++k) {
    if (io::starts_with(arguments[k - 1], "-options_file") && access(arguments[k].c_str(), R_OK) != 0) {
      fault = text(arguments[k], ": cannot open the options file: ", std::strerror(errno));
    }
  }
  io::fail_on_any(MPI_COMM_WORLD, PETSC_ERR_FILE_OPEN, fault);
}

/// Whether every rank has failed. One that has not is waiting for the others in vain, and will never come.
bool all_ranks_arrive(MPI_Comm comm) {
  // The lowest rank gives up first, and its abort silences the others.
  const double deadline = MPI_Wtime() + 10 + std::min(rank_in(comm), 10);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &request);
  int arrived = 0;
  while (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && arrived == 0 && MPI_Wtime() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return arrived != 0;
}

void show_failure(MPI_Comm comm, const std::string &message) {
  const bool is_shared = all_ranks_arrive(comm);
  if (!is_shared || rank_in(comm) == 0) std::fprintf(stderr, "ibs: %s\n", message.c_str());
  if (!is_shared) MPI_Abort(MPI_COMM_WORLD, kBadInput);
}

}  // namespace

ExitCode run_with_petsc(std::vector<std::string> arguments, const std::function<ExitCode()> &body) {
  std::vector<char *> words;
  words.reserve(arguments.size() + 1);
  for (std::string &argument : arguments) words.push_back(argument.data());
  int argc = static_cast<int>(words.size());
  words.push_back(nullptr);
  char **argv = words.data();

  occupy_closed_output();
  int threading = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);

  std::string kept;
  std::optional<std::string> failure;
  ExitCode code = kBadInput;
  try {
    check_options_files(arguments);
    // Pushed first, it covers a bad options file and lies under the handlers that -on_error_* push.
    check(PetscPushErrorHandler(keep_message, &kept));
    check(PetscInitialize(&argc, &argv, nullptr, nullptr));
    // A closed pipe and a file-size limit are then errors of the write that meets them, and no crash.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    if (size_of(PETSC_COMM_WORLD) > 1) use_one_blas_thread();
    code = body();
    check(PetscFinalize());
    io::fail_on_any(MPI_COMM_WORLD, PETSC_ERR_FILE_WRITE, fault_in_printing());
  } catch (const Error &error) {
    failure = error.raised_by_petsc() ? kept : error.what();
  } catch (const std::bad_alloc &) {
    failure = "out of memory";
  } catch (const std::exception &error) {
    failure = error.what();
  }
  if (failure) show_failure(failures, *failure);
  MPI_Comm_free(&failures);
  MPI_Finalize();
  return failure ? kBadInput : code;
}

}  // namespace ibs::cli
