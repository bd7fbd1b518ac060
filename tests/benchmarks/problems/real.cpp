// The real problems: every pair NAME.mtx.gz and NAME_b.mtx.gz in the folder real/ of IBS_TEST_DATA, and the
// large ones.
#include <ibs/io.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "benchmarks/problems/problem.h"
#include "benchmarks/stock/solver.h"
#include "petsc/text.h"

namespace ibs::bench {
namespace {

constexpr std::string_view kSideEnding = "_b.mtx.gz";

/// The paths of the problems, without their endings.
std::vector<std::string> real_stems() {
  std::vector<std::string> stems;
  const char *folder = std::getenv("IBS_TEST_DATA");
  if (folder == nullptr || *folder == '\0') return stems;
  std::error_code no_folder;
  for (const auto &file : std::filesystem::directory_iterator(std::filesystem::path(folder) / "real", no_folder)) {
    const std::string path = file.path().string();
    const std::size_t length = path.size() - std::min(path.size(), kSideEnding.size());
    if (path.substr(length) == kSideEnding) stems.push_back(path.substr(0, length));
  }
  std::sort(stems.begin(), stems.end());
  return stems;
}

Instance read_instance(const std::string &stem) {
  Instance problem;
  check(IBSMatRead(PETSC_COMM_WORLD, text(stem, ".mtx.gz").c_str(), problem.a1.out()));
  check(IBSVecRead(PETSC_COMM_WORLD, text(stem, kSideEnding).c_str(), problem.b1.out()));
  return problem;
}

/// A2 and b2 are √½ times every tenth row of A1 and b1, which halves the weight of those rows.
Instance halve_every_tenth(Instance problem) {
  const PetscInt first = first_index_of(problem.b1);
  const PetscInt end = first + local_shape_of(problem.a1).rows;
  Owner<IS> rows;
  check(ISCreateStride(PETSC_COMM_WORLD, end / 10 - first / 10, first / 10 * 10 + 9, 10, rows.out()));
  check(MatCreateSubMatrix(problem.a1, rows, nullptr, MAT_INITIAL_MATRIX, problem.a2.out()));
  problem.b2 = range_vector(problem.a2);
  check(VecISCopy(problem.b1, rows, SCATTER_REVERSE, problem.b2));
  check(MatScale(problem.a2, std::sqrt(0.5)));
  check(VecScale(problem.b2, std::sqrt(0.5)));
  return problem;
}

std::string stamp_of(const std::string &stem) {
  std::string stamp;
  for (const std::string &path : {text(stem, ".mtx.gz"), text(stem, kSideEnding)}) {
    std::error_code unreadable;  // which the reader reports
    stamp += text(std::filesystem::file_size(path, unreadable), ' ',
                  std::filesystem::last_write_time(path, unreadable).time_since_epoch().count(), ' ');
  }
  return stamp;
}

Instance read_large(const std::string &name) {
  const std::string folder = text(IBS_BENCH_CACHE, "/large/", name, '/');
  if (!std::filesystem::exists(folder)) throw Impossible("it has not been made; `run.py large` does that");
  const auto read_block = [&](const char *suffix, Owner<Mat> &a, Owner<Vec> &b) {
    check(IBSMatRead(PETSC_COMM_WORLD, text(folder, 'A', suffix, ".mtx").c_str(), a.out()));
    check(IBSVecRead(PETSC_COMM_WORLD, text(folder, 'b', suffix, ".mtx").c_str(), b.out()));
  };
  Instance problem;
  read_block("", problem.a1, problem.b1);
  if (std::filesystem::exists(folder + "A2.mtx")) read_block("2", problem.a2, problem.b2);
  return problem;
}

}  // namespace

std::vector<Recipe> large_recipes() {
  const auto recipe = [](const char *name, const char *description, const char *favourite) {
    return Recipe{name, description, favourite, [name](double) { return read_large(name); }};
  };
  return {recipe("grid_baja", "a thin-plate grid of the sea floor, from ships' soundings", "cholesky_p"),
          recipe("photo_retina", "edge-preserving smoothing of a photograph", "amg_p"),
          recipe("tomo_tooth", "X-ray tomography of a tooth", "jacobi"),
          recipe("eiv_quasars", "a regression corrected for known measurement errors", "cholesky_s"),
          recipe("hinf_ecg", "H∞ smoothing of an electrocardiogram", "cholesky_s")};
}

std::vector<Recipe> real_recipes(RealForm form) {
  const bool weighted = form == RealForm::kWeighted;
  const char *suffix = weighted ? ".weighted" : form == RealForm::kTotal ? ".tls" : "";
  std::vector<Recipe> recipes;
  for (const std::string &stem : real_stems()) {
    const auto read = [=](double) { return weighted ? halve_every_tenth(read_instance(stem)) : read_instance(stem); };
    recipes.push_back({std::filesystem::path(stem).filename().string() + suffix, "",
                       form == RealForm::kTotal ? "sinvert_cholesky" : "cholmod", read, stamp_of(stem)});
  }
  return recipes;
}

}  // namespace ibs::bench
