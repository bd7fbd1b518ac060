#include "io/parse/isolated.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>

namespace ibs::io {
namespace {

/// What the child tells its parent. Each is one byte, and what it announces follows.
enum class Call : std::uint8_t { kMatrix, kRightHandSides, kPosition, kValue, kEntry, kNote, kFault, kEnd };

class PipeSink final : public Sink {
 public:
  PipeSink(std::FILE *pipe, Call start, const Sink &model) : pipe_(pipe), start_(start) {
    takes_non_finite = model.takes_non_finite;
  }

  void announce(const FileLayout &layout, Count /*line*/) override { send(start_, layout); }
  void position(Count row, Count column) override { send(Call::kPosition, row, column); }
  void value(double value) override { send(Call::kValue, value); }
  void entry(Count row, Count column, double number) override { send(Call::kEntry, row, column, number); }

  template <class... Items>
  void send(const Items &...items) {
    (std::fwrite(&items, sizeof items, 1, pipe_), ...);
  }
  void send_text(Call call, const std::string &words) {
    send(call, words.size());
    std::fwrite(words.data(), 1, words.size(), pipe_);
  }

 private:
  std::FILE *pipe_;
  Call start_;
};

/// The child dies in silence, and runs none of the handlers of PETSc or MPI.
[[noreturn]] void run_child(int descriptor, const ParseInto &parse, const Sink &model, Count seconds) {
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGPIPE, SIGXCPU}) std::signal(number, SIG_DFL);
  const rlimit no_core{0, 0};
  const rlimit time{static_cast<rlim_t>(seconds), static_cast<rlim_t>(seconds)};
  setrlimit(RLIMIT_CORE, &no_core);
  setrlimit(RLIMIT_CPU, &time);
  dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
  std::FILE *pipe = fdopen(descriptor, "w");
  if (pipe == nullptr) _exit(1);
  PipeSink matrix(pipe, Call::kMatrix, model);
  PipeSink right_hand_sides(pipe, Call::kRightHandSides, model);
  try {
    for (const std::string &note : parse(matrix, right_hand_sides).notes) matrix.send_text(Call::kNote, note);
    matrix.send(Call::kEnd);
  } catch (const InputError &error) {
    matrix.send_text(Call::kFault, error.what());
  } catch (...) {
    _exit(1);
  }
  std::fflush(pipe);
  _exit(0);
}

/// The parent's end, which takes the child with it.
class ChildProcess {
 public:
  ChildProcess(pid_t process, int descriptor, const char *fault)
      : process_(process), pipe_(fdopen(descriptor, "r")), fault_(fault) {}
  ChildProcess(const ChildProcess &) = delete;
  ChildProcess &operator=(const ChildProcess &) = delete;
  ~ChildProcess() {
    if (pipe_ != nullptr) std::fclose(pipe_);
    if (waitpid(process_, nullptr, WNOHANG) != 0) return;
    kill(process_, SIGKILL);
    waitpid(process_, nullptr, 0);
  }

  template <class Item>
  Item receive() {
    Item item{};
    receive(&item, sizeof item);
    return item;
  }
  std::string receive_text() {
    std::string words(receive<std::size_t>(), '\0');
    receive(words.data(), words.size());
    return words;
  }

 private:
  void receive(void *bytes, std::size_t size) {
    if (pipe_ == nullptr || std::fread(bytes, 1, size, pipe_) != size) refuse(kNoLine, fault_);
  }

  pid_t process_;
  std::FILE *pipe_;
  const char *fault_;
};

}  // namespace

Labels parse_isolated(const ParseInto &parse, Sink &matrix, Sink &right_hand_sides, Count seconds, const char *fault) {
  std::array<int, 2> ends{-1, -1};
  const pid_t process = pipe(ends.data()) == 0 ? fork() : -1;
  const int error = errno;
  close(ends[process == 0 ? 0 : 1]);
  if (process == 0) run_child(ends[1], parse, matrix, seconds);
  if (process < 0) {
    close(ends[0]);
    refuse(kNoLine, "cannot start the process that reads the file: ", std::strerror(error));
  }
  ChildProcess child(process, ends[0], fault);
  Labels labels;
  Sink *sink = &matrix;
  while (true) {
    switch (const auto call = child.receive<Call>()) {
      case Call::kRightHandSides: sink = &right_hand_sides; [[fallthrough]];
      case Call::kMatrix: sink->announce(child.receive<FileLayout>(), kNoLine); break;
      case Call::kValue: sink->value(child.receive<double>()); break;
      case Call::kPosition:
      case Call::kEntry: {
        const auto [row, column] = child.receive<std::array<Count, 2>>();
        call == Call::kEntry ? sink->entry(row, column, child.receive<double>()) : sink->position(row, column);
        break;
      }
      case Call::kNote: labels.notes.push_back(child.receive_text()); break;
      case Call::kFault: refuse(kNoLine, child.receive_text());
      case Call::kEnd: return labels;
    }
  }
}

}  // namespace ibs::io
