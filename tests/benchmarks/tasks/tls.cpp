// Total least squares: ILSSolveTLS beside SLEPc's smallest singular triplet of [A b].
#include <ibs/tls.h>
#include <slepcsvd.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "benchmarks/problems/random.h"
#include "benchmarks/stock/reference.h"
#include "benchmarks/stock/solver.h"
#include "benchmarks/tasks/task.h"

namespace ibs::bench {
namespace {

constexpr double kNoise = 0.01;

PetscScalar rough_solution(PetscInt j) { return Random(Random::kSolution, j).normal(); }

/// [A b] with b = A x, and then every entry of both off by 1 % of its size.
Rows noisy_augmented_rows(const Rows &exact, const Entries &x) {
  return {exact.count, exact.columns + 1, [=](PetscInt i, Row &row) {
            exact.fill(i, row);
            PetscScalar b = 0;
            for (const auto &[column, value] : row) b += value * x(column);
            row.emplace_back(exact.columns, b);
            Random random(Random::kNoise, i);
            for (auto &entry : row) entry.second *= 1 + kNoise * random.normal();
          }};
}

Rows augmented_rows(const std::string &name, double scale) {
  if (name == "tlsregress") {
    const PetscInt n = scaled_count(1e5, scale);
    return noisy_augmented_rows(scattered_rows(10 * n, n, 8, 0.5), rough_solution);
  }
  const Grid grid = Grid{320, 2}.scaled(scale);
  if (name == "tlsmesh") return noisy_augmented_rows(grid.gradient(), rough_solution);
  return noisy_augmented_rows(grid.gradient(), [side = grid.side](PetscInt j) {
    const auto wave = [&](PetscInt position, int k) { return std::sin(k * PETSC_PI * (position + 1) / (side + 1)); };
    return wave(j % side, 2) * wave(j / side, 3) + 0.3 * wave(j % side, 7) * wave(j / side, 5);
  });
}

Problem split_off_last_column(const Rows &augmented) {
  const auto all_but_last = [&](PetscInt i, Row &row) {
    augmented.fill(i, row);
    row.pop_back();
  };
  Problem problem{sparse_matrix({augmented.count, augmented.columns - 1, all_but_last}), {}, {}, {}};
  Row row;
  problem.b1 = right_side(problem.a1, [&](PetscInt i) {
    row.clear();
    augmented.fill(i, row);
    return row.back().second;
  });
  return problem;
}

/// The right singular vector by thick-restarted Lanczos bidiagonalization.
void smallest_by_bidiagonalization(Mat augmented, double tolerance, Vec v) {
  Owner<SVD> svd;
  check(SVDCreate(comm_of(augmented), svd.out()));
  check(SVDSetOperators(svd, augmented, nullptr));
  check(SVDSetType(svd, SVDTRLANCZOS));
  check(SVDTRLanczosSetOneSide(svd, PETSC_TRUE));
  check(SVDSetImplicitTranspose(svd, PETSC_TRUE));
  check(SVDSetWhichSingularTriplets(svd, SVD_SMALLEST));
  check(SVDSetDimensions(svd, 1, 30, PETSC_DEFAULT));
  check(SVDSetTolerances(svd, tolerance, 100000));
  check(SVDSolve(svd));
  check(SVDGetSingularTriplet(svd, 0, nullptr, nullptr, v));
}

/// The same as an eigenvector of the cross product: sinvert_cholesky, or gd_ or lobpcg_ with amg or jacobi.
void smallest_by_cross_product(Mat augmented, const std::string &setup, double tolerance, Vec v) {
  const std::string method = setup.substr(0, setup.find('_'));
  const std::string kind = setup.substr(method.size() + 1);
  const Owner<Mat> entries = kind == "jacobi" ? gram_diagonal(augmented, nullptr) : stock_gram(augmented);
  check(MatSetOption(entries, MAT_SPD, PETSC_TRUE));
  const Owner<Mat> cross = kind == "jacobi" ? product_operator(augmented, nullptr, nullptr) : share(entries.get());

  Owner<EPS> eps;
  ST st = nullptr;
  KSP ksp = nullptr;
  check(EPSCreate(comm_of(augmented), eps.out()));
  check(EPSSetOptionsPrefix(eps, "stock_"));
  check(EPSSetOperators(eps, cross, nullptr));
  check(EPSSetProblemType(eps, EPS_HEP));
  check(EPSSetTolerances(eps, tolerance, 100000));
  check(EPSGetST(eps, &st));
  if (method == "sinvert") {
    check(STSetType(st, STSINVERT));
    check(EPSSetTarget(eps, 0));
    check(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
    check(EPSSetDimensions(eps, 1, 8, PETSC_DEFAULT));  // convergence is tested once a cycle
  } else {
    check(EPSSetType(eps, method.c_str()));
    check(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
    if (method == "lobpcg") check(EPSLOBPCGSetBlockSize(eps, 1));
    check(STSetType(st, STPRECOND));
    check(STSetPreconditionerMat(st, entries));
  }
  check(STGetKSP(st, &ksp));
  check(KSPSetType(ksp, KSPPREONLY));
  choose_preconditioner(ksp, kind, entries);
  check(EPSSetFromOptions(eps));
  check(EPSSolve(eps));
  check(EPSGetEigenvector(eps, 0, v, nullptr));
}

class TlsTask : public Task {
 public:
  TlsTask(const std::string &name, double scale) : name_(name) {
    const Rows rows = augmented_rows(name, scale);
    augmented_ = sparse_matrix(rows);
    problem_ = split_off_last_column(rows);
    compute_reference();
  }

  [[nodiscard]] Record describe() const override {
    Record record = describe_sizes(problem_).set("sigma", sigma_);
    record.set("setups",
               on_mesh() ? "sinvert_cholesky,gd_amg,lobpcg_amg,trlanczos" : "gd_jacobi,lobpcg_jacobi,trlanczos");
    const char *solution = name_ == "tlssmooth" ? "smooth" : "random";
    return record.set("description", text(on_mesh() ? "2D gradient" : "8 random entries a row", ", ", solution,
                                          " x, 1 % noise in A and b"));
  }

  Record run(const std::string &setup, double limit) override {
    return setup == "ibs" ? run_ibs(limit) : run_slepc(setup, limit);
  }

 private:
  [[nodiscard]] bool on_mesh() const { return name_ != "tlsregress"; }

  /// x = −v[0..n) / v[n]
  void solve_by_slepc(const std::string &setup, double tolerance, Vec x) const {
    const Owner<Vec> v = domain_vector(augmented_);
    if (setup == "trlanczos") {
      smallest_by_bidiagonalization(augmented_, tolerance, v);
    } else {
      smallest_by_cross_product(augmented_, setup, tolerance, v);
    }
    const PetscInt n = length_of(x);
    Owner<IS> own;
    Vec head = nullptr;
    check(ISCreateStride(comm_of(x), local_shape_of(problem_.a1).columns, first_index_of(x), 1, own.out()));
    check(VecGetSubVector(v, own, &head));
    copy(head, x);
    check(VecRestoreSubVector(v, own, &head));
    const PetscInt last = n - first_index_of(v);
    const ReadEntries entries(v);
    check(VecScale(x, -1 / reduce(comm_of(x), last < entries.size() ? entries[last] : 0.0, MPI_SUM)));
  }

  /// ‖b − A x‖ / √(1 + ‖x‖²), which is σ to second order in the error of x.
  [[nodiscard]] double sigma_at(Vec x) const {
    const Owner<Vec> residual = like(problem_.b1);
    check(MatMult(problem_.a1, x, residual));
    add(residual, -1, problem_.b1);
    return norm(residual) / std::hypot(1.0, norm(x));
  }

  /// SLEPc gives σ, and refined stock solves of (AᵀA − σ²I) x = Aᵀb give x.
  void compute_reference() {
    const Owner<Vec> x = domain_vector(problem_.a1);
    load_or_compute("tls", problem_, x, [&] { solve_by_slepc(on_mesh() ? "sinvert_cholesky" : "gd_jacobi", 1e-9, x); });
    sigma_ = sigma_at(x);
    Problem shifted{share(problem_.a1.get()), {}, share(problem_.b1.get()), {}};
    shifted.a2 = sparse_matrix(diagonal_rows(length_of(x), length_of(x), sigma_));
    shifted.b2 = range_vector(shifted.a2);
    reference_ = reference_solution(shifted, on_mesh() ? "cholesky_p" : "jacobi");
  }

  [[nodiscard]] Record run_ibs(double limit) const {
    const Owner<Vec> x = like(reference_);
    PetscReal sigma = 0;
    const Stopwatch clock(limit);
    const Owner<ILS> ils = create_ils(limit);
    in_ibs_stage([&] { check(ILSSolveTLS(ils, problem_.a1, problem_.b1, nullptr, x, &sigma)); });
    const double seconds = clock.seconds();
    const double megabytes = clock.added_megabytes();
    Record record;
    record.set_outcome(seconds, std::max(relative_error(x, reference_), std::abs(sigma / sigma_ - 1)));
    add_ils_outcome(record.set("megabytes", megabytes), ils, ILS_MINIMIZER);
    return record;
  }

  /// SLEPc's tolerance bounds a residual, so trial runs look for the loosest that gives the accuracy in x.
  Record run_slepc(const std::string &setup, double limit) {
    const Owner<Vec> x = like(reference_);
    const bool tuned = tolerances_.count(setup) > 0;
    double tolerance = tuned ? tolerances_[setup] : 1e-8;
    double fastest = INFINITY;
    Record record;
    for (int trial = 0; trial < (tuned ? 1 : 4); ++trial) {
      const Stopwatch clock(limit);
      solve_by_slepc(setup, tolerance, x);
      const double seconds = clock.seconds();
      const double error = relative_error(x, reference_);
      if (error <= kAccuracy ? seconds < fastest : std::isinf(fastest)) {
        record.set_outcome(seconds, error).set("megabytes", clock.added_megabytes()).set("tolerance", tolerance);
        if (error <= kAccuracy) std::tie(fastest, tolerances_[setup]) = std::pair(seconds, tolerance);
      }
      if (error <= kAccuracy && error > kAccuracy / 5) break;
      tolerance *= std::clamp(kAccuracy / 2 / error, 1e-3, 1e3);
    }
    return record;
  }

  std::string name_;
  Owner<Mat> augmented_;
  Problem problem_;
  Owner<Vec> reference_;
  double sigma_ = 0;
  std::map<std::string, double> tolerances_;
};

}  // namespace

std::unique_ptr<Task> tls_task(const std::string &name, double scale) { return std::make_unique<TlsTask>(name, scale); }

}  // namespace ibs::bench
