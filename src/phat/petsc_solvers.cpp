#include "phat/petsc_solvers.h"

#include <petscksp.h>

#include <cmath>
#include <limits>

#include "phat/first_rank.h"
#include "phat/panels.h"
#include "system/row_post.h"

namespace ibs {
namespace {

/// PETSc solves one vector at a time: `solve()` takes `in` to `out`.
template <class Solve>
void solve_each_lane(const Pairs &r, Pairs &z, Lanes lanes, Vec in, Vec out, const Solve &solve) {
  for (int lane = 0; lane < 2; ++lane) {
    if (lanes[lane]) {
      {
        const WriteEntries entries(in);
        for (std::size_t j = 0; j < r.size(); ++j) entries[j] = r[j][lane];
      }
      solve();
    }
    const ReadEntries entries(out);
    for (std::size_t j = 0; j < z.size(); ++j) z[j][lane] = lanes[lane] ? entries[j] : 0;
  }
}

class PcSolver final : public PHatSolver {
 public:
  /// `configure(pc)` sets the type, which the options under `prefix` then refine.
  template <class Configure>
  static std::unique_ptr<PHatSolver> create(Mat p, const std::string &prefix, MPI_Comm all,
                                            const Configure &configure) {
    auto solver = std::make_unique<PcSolver>();
    solver->in_ = domain_vector(p);
    solver->out_ = domain_vector(p);
    Owner<PC> &pc = solver->pc_;
    check(PCCreate(comm_of(p), pc.out()));
    check(PCSetOptionsPrefix(pc, prefix.c_str()));
    check(PCSetOperators(pc, p, p));
    configure(pc.get());
    check(PCSetFromOptions(pc));
    check(PCSetUp(pc));
    PCFailedReason reason = PC_NOERROR;
    check(PCGetFailedReason(pc, &reason));
    if (on_any_rank(all, reason != PC_NOERROR)) return nullptr;
    return solver;
  }

  void solve(const Pairs &r, Pairs &z, Lanes lanes) override {
    solve_each_lane(r, z, lanes, in_, out_, [&] { check(PCApply(pc_, in_, out_)); });
  }

 private:
  Owner<PC> pc_;
  Owner<Vec> in_;
  Owner<Vec> out_;
};

class PetscCholesky final : public SparseFactor {
 public:
  PetscCholesky(Owner<Mat> p, MatSolverType package, const std::string &prefix)
      : package_(package), p_(std::move(p)), in_(domain_vector(p_)), out_(domain_vector(p_)) {
    check(MatFactorInfoInitialize(&settings_));
    settings_.fill = 5;
    check(MatSetOptionsPrefixFactor(p_, prefix.c_str()));
    analyse();
  }

  [[nodiscard]] FactorSize size() const override { return size_; }
  [[nodiscard]] std::string name() const override { return package_ == MATSOLVERMUMPS ? "MUMPS" : "PETSc"; }

  bool factor(const SplitMatrix &p) override {
    check(MatCopy(p.to_mat(), p_, SAME_NONZERO_PATTERN));
    if (failed_) analyse();  // after an error MUMPS would skip the factorization, and say nothing
    check(MatCholeskyFactorNumeric(factor_, p_, &settings_));
    MatFactorError error = MAT_FACTOR_NOERROR;
    check(MatFactorGetError(factor_, &error));
    failed_ = on_any_rank(p.comm, error != MAT_FACTOR_NOERROR);
    if (failed_) return false;
    PetscInt negative = 0;
    check(MatGetInertia(factor_, &negative, nullptr, nullptr));
    return on_all_ranks(p.comm, negative == 0);
  }

  void solve(const Pairs &r, Pairs &z, Lanes lanes) override {
    solve_each_lane(r, z, lanes, in_, out_, [&] { check(MatSolve(factor_, in_, out_)); });
  }

 private:
  void analyse() {
    check(MatGetFactor(p_, package_.c_str(), MAT_FACTOR_CHOLESKY, factor_.out()));
    if (package_ == MATSOLVERMUMPS) return analyse_with_mumps();
    Owner<IS> rows;
    Owner<IS> columns;
    check(MatGetOrdering(p_, MATORDERINGND, rows.out(), columns.out()));
    check(MatCholeskyFactorSymbolic(factor_, p_, rows, &settings_));
    MatInfo info;
    check(MatGetInfo(factor_, MAT_LOCAL, &info));
    constexpr double kSlownessWithoutBlas = 30;
    size_ = {info.nz_used, kSlownessWithoutBlas * info.nz_used * info.nz_used / static_cast<double>(shape_of(p_).rows)};
  }

  void analyse_with_mumps() {
#ifdef PETSC_HAVE_MUMPS
    check(MatMumpsSetIcntl(factor_, 13, 1));   // no ScaLAPACK at the root, whose pivots the inertia would miss
    check(MatMumpsSetIcntl(factor_, 14, 50));  // per cent of extra work space
    check(MatCholeskyFactorSymbolic(factor_, p_, nullptr, &settings_));
    PetscInt entries = 0;
    check(MatMumpsGetInfog(factor_, 20, &entries));
    check(MatMumpsGetRinfog(factor_, 1, &size_.flops));
    size_.entries = static_cast<double>(entries) * (entries < 0 ? -1e6 : 1);  // negative counts are in millions
#endif
  }

  std::string package_;
  Owner<Mat> p_;
  Owner<Mat> factor_;
  Owner<Vec> in_;
  Owner<Vec> out_;
  MatFactorInfo settings_{};
  FactorSize size_;
  bool failed_ = false;
};

/// Solves on the first rank alone, for a problem that was scaled by diag(scale).
class FirstRankSolver final : public PHatSolver {
 public:
  FirstRankSolver(PetscLayout layout, Reals scale) : scale_(std::move(scale)), halo_(halo_of_first_rank(layout)) {
    whole_scale_.resize(rank_in(layout->comm) == 0 ? layout->N : 0);
    halo_.gather(scale_.data(), whole_scale_.data());
    in_.resize(whole_scale_.size());
    out_.resize(whole_scale_.size());
  }

  [[nodiscard]] const Reals &whole_scale() const { return whole_scale_; }

  void solve(const Pairs &r, Pairs &z, Lanes lanes) override {
    halo_.gather(r.data(), in_.data());
    for (std::size_t j = 0; j < in_.size(); ++j) in_[j] *= whole_scale_[j];
    if (sequential) sequential->solve(in_, out_, lanes);
    for (std::size_t j = 0; j < out_.size(); ++j) out_[j] *= whole_scale_[j];
    std::fill(z.begin(), z.end(), Pair{});
    halo_.add_back(out_.data(), z.data());
  }

  std::unique_ptr<PHatSolver> sequential;

 private:
  Reals scale_;
  Halo halo_;
  Reals whole_scale_;
  Pairs in_;
  Pairs out_;
};

/// The rows of all ranks on the first one.
Csr gather_rows(const std::vector<WeightedRows> &terms, PetscInt longest, PetscLayout layout) {
  const Layout whole(layout->comm, rank_in(layout->comm) == 0 ? layout->N : 0);
  RowPost post(whole);
  Csr &parcel = post.parcel_for(0);
  for (const WeightedRows &term : terms) {
    for_each_row(*term.rows, [&](PetscInt length, const PetscInt *columns, const double *values) {
      if (length == 0 || length > longest) return;
      for (PetscInt k = 0; k < length; ++k) parcel.push(columns[k], values[k]);
      parcel.end_row();
    });
  }
  return post.deliver();
}

}  // namespace

std::unique_ptr<PHatSolver> classical_multigrid(const SplitMatrix &p, const std::string &prefix) {
  return PcSolver::create(p.to_mat(), prefix, p.comm, [](PC pc) {
#ifdef PETSC_HAVE_HYPRE
    check(PCSetType(pc, PCHYPRE));
    check(PCHYPRESetType(pc, "boomeramg"));
#else
    check(PCSetType(pc, PCGAMG));
#endif
  });
}

std::unique_ptr<SparseFactor> petsc_cholesky(const SplitMatrix &p, const std::string &prefix) {
#ifdef PETSC_HAVE_MUMPS
  return std::make_unique<PetscCholesky>(p.to_mat(), MATSOLVERMUMPS, prefix);
#else
  if (size_of(p.comm) > 1) return nullptr;
  return std::make_unique<PetscCholesky>(p.to_mat(), MATSOLVERPETSC, prefix);
#endif
}

std::unique_ptr<PHatSolver> sparse_qr(const std::vector<WeightedRows> &terms, PetscInt longest, const Reals &weights) {
  // PETSc has SuiteSparseQR drop columns below an absolute 1e-10. Columns this long, stacked on a diagonal at the level
  // of their rounding error, never get there.
  constexpr int kLengthExponent = 40;
  const double floor = std::ldexp(std::numeric_limits<double>::epsilon(), kLengthExponent);
  PetscLayout layout = terms.front().rows->columns();
  Reals scale = weights;
  for (double &entry : scale) entry = std::ldexp(1.0, kLengthExponent - (entry > 0 ? std::ilogb(entry) / 2 : 0));
  auto solver = std::make_unique<FirstRankSolver>(layout, std::move(scale));
  Csr rows = gather_rows(terms, longest, layout);

  if (rank_in(layout->comm) == 0) {
    for (PetscInt k = 0; k < rows.entries(); ++k) rows.value[k] *= solver->whole_scale()[rows.column[k]];
    for (PetscInt j = 0; j < layout->N; ++j) {
      rows.push(j, floor);
      rows.end_row();
    }
    Owner<Mat> stacked;
    Owner<Mat> normal;
    check(MatCreate(PETSC_COMM_SELF, stacked.out()));
    check(MatSetSizes(stacked, rows.rows(), layout->N, rows.rows(), layout->N));
    check(MatSetType(stacked, MATSEQAIJ));
    check(MatSeqAIJSetPreallocationCSR(stacked, rows.start.data(), rows.column.data(), rows.value.data()));
    check(MatCreateNormal(stacked, normal.out()));
    solver->sequential = PcSolver::create(normal, "ils_qr_", PETSC_COMM_SELF, [](PC pc) {
      check(PCSetType(pc, PCQR));
      check(PCFactorSetMatSolverType(pc, MATSOLVERSPQR));
    });
  }
  if (!on_any_rank(layout->comm, solver->sequential != nullptr)) return nullptr;
  return solver;
}

}  // namespace ibs
