#include "benchmarks/stock/pardiso.h"

#include "benchmarks/stock/solver.h"

#if defined(IBS_MKL_PATH) && !defined(PETSC_USE_64BIT_INDICES)
#include <dlfcn.h>
#include <mkl_pardiso.h>
#include <mkl_spblas.h>

#include <array>
#include <memory>

#include "system/aij_view.h"

#define IBS_MKL(name) reinterpret_cast<decltype(&(name))>(mkl_function(#name))

namespace ibs::bench {
namespace {

/// MKL is not linked, because its BLAS would then replace the one that ibs and the other peers use.
void *mkl_function(const char *name) {
  static void *const library = dlopen(IBS_MKL_PATH, RTLD_NOW | RTLD_LOCAL);
  void *function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr) throw Impossible("MKL could not be loaded");
  return function;
}

using MklMatrix = std::shared_ptr<std::remove_pointer_t<sparse_matrix_t>>;

/// What `create` leaves in its argument.
MklMatrix mkl_matrix(const std::function<sparse_status_t(sparse_matrix_t *)> &create) {
  sparse_matrix_t matrix = nullptr;
  if (create(&matrix) != SPARSE_STATUS_SUCCESS) throw Impossible("MKL could not form S");
  return {matrix, IBS_MKL(mkl_sparse_destroy)};
}

/// The upper triangle of AᵀA. MKL reads A in place.
MklMatrix upper_gram_by_mkl(Mat a) {
  require_gram_fits(a);
  const AijView view(a);
  auto *start = const_cast<MKL_INT *>(view.own.start);
  const MklMatrix rows = mkl_matrix([&](sparse_matrix_t *made) {
    return IBS_MKL(mkl_sparse_d_create_csr)(made, SPARSE_INDEX_BASE_ZERO, view.rows, view.own_columns, start, start + 1,
                                            const_cast<MKL_INT *>(view.own.column),
                                            const_cast<double *>(view.own.value));
  });
  return mkl_matrix(
      [&](sparse_matrix_t *made) { return IBS_MKL(mkl_sparse_syrk)(SPARSE_OPERATION_TRANSPOSE, rows.get(), made); });
}

class Pardiso {
 public:
  Pardiso(MklMatrix s, PardisoOrdering ordering) : s_(std::move(s)) {
    IBS_MKL(mkl_sparse_order)(s_.get());
    sparse_index_base_t base = SPARSE_INDEX_BASE_ZERO;
    MKL_INT *ends = nullptr;
    IBS_MKL(mkl_sparse_d_export_csr)(s_.get(), &base, &n_, &n_, &start_, &ends, &column_, &value_);
    // The entries of `iparm`, as MKL's manual numbers them.
    settings_[0] = 1;                                                    // these are not all defaults
    settings_[1] = ordering == PardisoOrdering::kMinimumDegree ? 0 : 3;  // 3 is METIS with threads
    settings_[34] = 1;                                                   // indices count from 0
  }
  Pardiso(const Pardiso &) = delete;
  Pardiso &operator=(const Pardiso &) = delete;
  ~Pardiso() { run(kRelease, nullptr, nullptr); }

  bool factor() { return run(kAnalyseAndFactor, nullptr, nullptr); }
  bool solve(Vec b, Vec x) { return run(kSolve, WriteEntries(b).data(), WriteEntries(x).data()); }

 private:
  enum Phase { kRelease = -1, kAnalyseAndFactor = 12, kSolve = 33 };

  bool run(MKL_INT phase, double *b, double *x) {
    constexpr MKL_INT kPositiveDefinite = 2;
    constexpr MKL_INT kOne = 1;  // factor, and right-hand side
    constexpr MKL_INT kSilent = 0;
    MKL_INT error = 0;
    pardiso_(handle_.data(), &kOne, &kOne, &kPositiveDefinite, &phase, &n_, value_, start_, column_, nullptr, &kOne,
             settings_.data(), &kSilent, b, x, &error);
    return error == 0;
  }

  decltype(&pardiso) pardiso_ = IBS_MKL(pardiso);
  MklMatrix s_;
  MKL_INT n_ = 0;
  MKL_INT *start_ = nullptr;
  MKL_INT *column_ = nullptr;
  double *value_ = nullptr;
  std::array<void *, 64> handle_{};
  std::array<MKL_INT, 64> settings_{};
};

MklMatrix upper_s_by_mkl(const Instance &problem) {
  MklMatrix plus = upper_gram_by_mkl(problem.a1);
  if (problem.a2 == nullptr) return plus;
  const MklMatrix minus = upper_gram_by_mkl(problem.a2);
  return mkl_matrix([&](sparse_matrix_t *made) {
    return IBS_MKL(mkl_sparse_d_add)(SPARSE_OPERATION_NON_TRANSPOSE, minus.get(), -1, plus.get(), made);
  });
}

}  // namespace

bool has_pardiso() { return true; }

/// MKL loads its kernels at the first call.
void load_pardiso() {
  if (size_of(PETSC_COMM_WORLD) > 1) throw Impossible("PARDISO runs in one process");
  Pardiso(upper_gram_by_mkl(sparse_matrix(diagonal_rows(2, 2, 1))), PardisoOrdering::kMinimumDegree).factor();
}

void solve_by_pardiso(const Instance &problem, PardisoOrdering ordering, Vec x,
                      const std::function<bool()> &is_enough) {
  constexpr int kMostSteps = 10;
  if (!has_type(problem.a1, MATSEQAIJ)) throw Impossible("PARDISO needs a sparse matrix");
  Pardiso solver(upper_s_by_mkl(problem), ordering);
  if (!solver.factor()) throw Impossible("PARDISO found no factor");
  const Owner<Vec> correction = like(x);
  for (int step = 0; step <= kMostSteps && solver.solve(gradient(problem, step == 0 ? nullptr : x), correction);
       ++step) {
    add(x, 1, correction);
    if (is_enough()) return;
  }
}

}  // namespace ibs::bench
#else
namespace ibs::bench {

bool has_pardiso() { return false; }
void load_pardiso() { throw Impossible("the benchmark was built without MKL"); }
void solve_by_pardiso(const Instance &, PardisoOrdering, Vec, const std::function<bool()> &) { load_pardiso(); }

}  // namespace ibs::bench
#endif
