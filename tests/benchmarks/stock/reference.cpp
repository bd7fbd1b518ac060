#include "benchmarks/stock/reference.h"

#include <cmath>
#include <filesystem>
#include <sstream>

#include "benchmarks/stock/solver.h"
#include "benchmarks/tasks/measure.h"
#include "petsc/text.h"

namespace ibs::bench {
namespace {

/// Changes when a generator does.
std::string fingerprint(const Problem &problem) {
  const Owner<Vec> probe = unknowns(problem.a1, normal_entry);
  std::ostringstream name;
  name.precision(9);
  name << length_of(probe) << '_' << dot(gradient(problem, probe), probe) << '_' << norm(gradient(problem, nullptr));
  return name.str();
}

void transfer(const std::string &path, PetscFileMode mode, Vec v) {
  Owner<PetscViewer> viewer;
  check(PetscViewerCreate(comm_of(v), viewer.out()));
  check(PetscViewerSetType(viewer, PETSCVIEWERBINARY));
  check(PetscViewerBinarySkipInfo(viewer));
  check(PetscViewerFileSetMode(viewer, mode));
  check(PetscViewerFileSetName(viewer, path.c_str()));
  check(mode == FILE_MODE_READ ? VecLoad(v, viewer) : VecView(v, viewer));
}

Owner<KSP> reference_solver(Mat a1, Mat a2, const std::string &setup, PetscReal rtol) {
  Owner<KSP> ksp = stock_solver(a1, a2, setup, Apply::kProducts);
  check(KSPSetTolerances(ksp, rtol, 0, PETSC_DEFAULT, 100000));
  check(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  return ksp;
}

}  // namespace

void load_or_compute(const std::string &purpose, const Problem &problem, Vec v, const std::function<void()> &compute) {
  const std::string folder = string_option("-cache", IBS_BENCH_CACHE);
  const std::string path = folder + "/" + purpose + "_" + fingerprint(problem) + ".petsc";
  const bool first_rank = rank_in(comm_of(v)) == 0;
  if (on_any_rank(comm_of(v), first_rank && std::filesystem::exists(path))) return transfer(path, FILE_MODE_READ, v);
  compute();
  if (first_rank) std::filesystem::create_directories(folder);
  transfer(path + ".part", FILE_MODE_WRITE, v);
  if (first_rank) std::filesystem::rename(path + ".part", path);
}

Owner<Vec> reference_solution(const Problem &problem, const std::string &setup) {
  Owner<Vec> x = domain_vector(problem.a1);
  load_or_compute("solution", problem, x, [&] {
    const Owner<KSP> ksp = reference_solver(problem.a1, problem.a2, setup, 1e-7);
    const Owner<Vec> correction = like(x);
    double change = 1;
    for (int step = 0; step < 8 && !(change < kAccuracy / 100); ++step) {
      check(KSPSolve(ksp, gradient(problem, x), correction));
      add(x, 1, correction);
      change = norm(correction) / norm(x);
    }
    if (!(change < kAccuracy / 100)) {
      fail(comm_of(x), PETSC_ERR_NOT_CONVERGED, text("The reference answer still changes by ", change));
    }
  });
  return x;
}

double largest_quotient(const Problem &problem, const std::string &setup) {
  const Owner<Vec> v = unknowns(problem.a1, [](PetscInt) { return 1.0; });
  const Owner<Vec> image1 = range_vector(problem.a1);
  const Owner<Vec> image2 = range_vector(problem.a2);
  const auto quotient = [&] {
    check(MatMult(problem.a1, v, image1));
    check(MatMult(problem.a2, v, image2));
    return std::pow(norm(image2) / norm(image1), 2);
  };
  load_or_compute("direction", problem, v, [&] {
    const Owner<KSP> ksp = reference_solver(problem.a1, nullptr, setup, 1e-8);
    const Owner<Vec> side = like(v);
    for (double previous = 0, current = quotient(); current > previous * (1 + 1e-5);) {
      check(MatMultTranspose(problem.a2, image2, side));
      check(VecNormalize(side, nullptr));
      check(KSPSolve(ksp, side, v));
      previous = std::exchange(current, quotient());
    }
  });
  return quotient();
}

double relative_error(Vec x, Vec reference) {
  const Owner<Vec> difference = clone(x);
  add(difference, -1, reference);
  return norm(difference) / norm(reference);
}

}  // namespace ibs::bench
