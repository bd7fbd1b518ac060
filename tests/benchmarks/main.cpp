// Times set-ups on generated problems, one line for each run. run.py makes the tables from these lines.
#ifdef IBS_HAVE_SLEPC
#include <slepcsys.h>
#endif

#include <array>
#include <iostream>
#include <sstream>

#include "benchmarks/stock/solver.h"
#include "benchmarks/tasks/task.h"

namespace ibs::bench {
namespace {

constexpr const char *kUsage =
    "bench [options] [any -ils_ or PETSc option]\n"
    "  -problems A,B  problems or groups (workloads, families, paper, downdating, tls); default workloads\n"
    "  -setups A,B    ibs (default), ibs4, traffic, fused, two_products, stream, a stock set-up, or `favourite`\n"
    "  -scale X       the size, as a share of the full one\n"
    "  -repeats N     runs of each set-up, interleaved\n"
    "  -limit X       seconds for a run (60)\n"
    "  -cache FOLDER  where reference answers are kept\n"
    "  -list          names the problems\n"
    "  -serve         reads lines of SETUP LIMIT from standard input\n";

struct Entry {
  std::string group;
  std::string name;
  std::string favourite;
  std::function<std::unique_ptr<Task>(double scale)> create;
};

std::vector<Entry> catalogue() {
  std::vector<Entry> entries;
  const auto add_group = [&](const char *group, const std::vector<Recipe> &recipes) {
    for (const Recipe &recipe : recipes) {
      entries.push_back(
          {group, recipe.name, recipe.favourite, [=](double scale) { return solve_task(recipe, scale); }});
    }
  };
  add_group("workloads", workload_recipes());
  add_group("families", family_recipes());
  add_group("paper", paper_recipes());
  entries.push_back({"downdating", "downdate", "amg_p", downdate_task});
#ifdef IBS_HAVE_SLEPC
  for (const std::string name : {"tlsmesh", "tlssmooth", "tlsregress"}) {
    entries.push_back({"tls", name, name == "tlsregress" ? "gd_jacobi" : "sinvert_cholesky",
                       [=](double scale) { return tls_task(name, scale); }});
  }
#endif
  return entries;
}

std::vector<std::string> list_option(const char *name, const std::string &fallback) {
  std::istringstream list(string_option(name, fallback));
  std::vector<std::string> words;
  for (std::string word; std::getline(list, word, ',');) words.push_back(word);
  return words;
}

bool has_option(const char *name) { return string_option(name, "absent") != "absent"; }

std::vector<Entry> chosen_entries() {
  const std::vector<Entry> all = catalogue();
  std::vector<Entry> chosen;
  for (const std::string &name : list_option("-problems", "workloads")) {
    const std::size_t before = chosen.size();
    for (const Entry &entry : all) {
      if (entry.name == name || entry.group == name) chosen.push_back(entry);
    }
    if (chosen.size() == before) fail(PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, text("No problem ", name, "; see -list"));
  }
  return chosen;
}

void run_and_print(Task &task, const std::string &setup, double limit) {
  const std::string label = "run " + setup;
  try {
    task.run(setup, limit).print(label.c_str());
  } catch (const Impossible &reason) {
    Record().set("status", "impossible").set("reason", reason.what()).print(label.c_str());
  }
}

void serve(Task &task) {
  for (;;) {
    std::array<char, 256> line{};
    if (rank_in(PETSC_COMM_WORLD) == 0) std::cin.getline(line.data(), line.size());
    check_mpi(MPI_Bcast(line.data(), static_cast<int>(line.size()), MPI_CHAR, 0, PETSC_COMM_WORLD));
    std::string setup;
    double limit = 0;
    if (!(std::istringstream(line.data()) >> setup >> limit)) return;
    run_and_print(task, setup, limit);
  }
}

void run_benchmarks() {
  if (has_option("-list")) {
    for (const Entry &entry : catalogue()) Record().set("group", entry.group).set("name", entry.name).print("entry");
    return;
  }
  limit_memory();
  for (const Entry &entry : chosen_entries()) {
    const std::unique_ptr<Task> task = entry.create(real_option("-scale", 1));
    task->describe().print(("problem " + entry.name).c_str());
    if (has_option("-serve")) return serve(*task);
    for (int repeat = 0; repeat < real_option("-repeats", 1); ++repeat) {
      for (const std::string &setup : list_option("-setups", "ibs")) {
        run_and_print(*task, setup == "favourite" ? entry.favourite : setup, real_option("-limit", 60));
      }
    }
  }
}

}  // namespace
}  // namespace ibs::bench

int main(int argc, char **argv) {
#ifdef IBS_HAVE_SLEPC
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, ibs::bench::kUsage));
  PetscCall(ibs::boundary(ibs::bench::run_benchmarks));
  return SlepcFinalize();
#else
  PetscCall(PetscInitialize(&argc, &argv, nullptr, ibs::bench::kUsage));
  PetscCall(ibs::boundary(ibs::bench::run_benchmarks));
  return PetscFinalize();
#endif
}
