// The measuring half of reading.py.
//   bench_reading write FILE ENTRIES rows|columns|shuffled   generates a Matrix Market file in that order
//   bench_reading read FILE                                  times IBSMatRead, and prints one line of JSON
#include <ibs/io.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <random>
#include <string>
#include <vector>

#include "petsc/algebra.h"

namespace {

using ibs::check;

/// Shaped like a sparse regression: eight normal entries a row, in random columns.
void write_file(const char *path, int entries, const std::string &order) {
  constexpr int kPerRow = 8;
  const int rows = entries / kPerRow;
  const int band = std::max(1, rows / 15 / kPerRow);
  std::mt19937_64 random(1);
  std::vector<std::pair<int, int>> places;
  places.reserve(entries);
  for (int k = 0; k < rows * kPerRow; ++k) places.emplace_back(k / kPerRow, k % kPerRow * band + random() % band);
  if (order == "columns")
    std::stable_sort(places.begin(), places.end(), [](auto a, auto b) { return a.second < b.second; });
  if (order == "shuffled") std::shuffle(places.begin(), places.end(), random);

  std::FILE *file = std::fopen(path, "w");
  if (file == nullptr) ibs::fail(PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, std::string("Cannot write ") + path);
  std::fprintf(file, "%%%%MatrixMarket matrix coordinate real general\n%d %d %zu\n", rows, band * kPerRow,
               places.size());
  std::normal_distribution<double> normal;
  for (const auto &[row, column] : places) std::fprintf(file, "%d %d %.17g\n", row + 1, column + 1, normal(random));
  if (std::fclose(file) != 0) ibs::fail(PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, std::string("Cannot write ") + path);
}

/// The largest peak of resident memory on any rank.
double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return ibs::reduce(PETSC_COMM_WORLD, 1024.0 * static_cast<double>(usage.ru_maxrss), MPI_MAX);
}

void time_reading(const char *path) {
  const double idle = peak_bytes();
  const double start = MPI_Wtime();
  const std::clock_t start_clock = std::clock();
  ibs::Owner<Mat> a;
  check(IBSMatRead(PETSC_COMM_WORLD, path, a.out()));
  const double seconds = ibs::reduce(PETSC_COMM_WORLD, MPI_Wtime() - start, MPI_MAX);
  const double cpu_seconds = static_cast<double>(std::clock() - start_clock) / CLOCKS_PER_SEC;
  const double peak = peak_bytes();

  MatInfo info;
  PetscReal norm = 0;
  check(MatGetInfo(a, MAT_GLOBAL_SUM, &info));
  check(MatNorm(a, NORM_FROBENIUS, &norm));
  const double csr_bytes =
      info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt)) + (ibs::shape_of(a).rows + 1.0) * sizeof(PetscInt);
  check(PetscPrintf(
      PETSC_COMM_WORLD,
      "{\"seconds\": %g, \"cpu_seconds\": %g, \"idle\": %.0f, \"peak\": %.0f, \"matrix\": %.0f, \"norm\": %.15e}\n",
      seconds, cpu_seconds, idle, peak, csr_bytes, norm));
}

}  // namespace

int main(int argc, char **argv) {
  PetscCall(PetscInitializeNoArguments());
  PetscCall(ibs::boundary([&] {
    const std::string action = argc > 1 ? argv[1] : "";
    if (action == "write" && argc == 5) return write_file(argv[2], std::stoi(argv[3]), argv[4]);
    if (action == "read" && argc == 3) return time_reading(argv[2]);
    ibs::fail(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Usage: bench_reading write FILE ENTRIES ORDER | read FILE");
  }));
  PetscCall(PetscFinalize());
  return 0;
}
