#include "phat/incomplete_factor.h"

#include "petsc/mpi.h"

namespace ibs {
namespace {

/// P̂ = L D Lᵀ, where L has a unit diagonal and the pattern of the matrix.
class IncompleteFactor final : public PHatSolver {
 public:
  bool factor(const Csr &a, double shift) {
    constexpr double kLeastPivot = 1e-10;  // of the diagonal entry
    lower_ = {};
    lower_.reserve(a.rows(), a.entries() / 2);
    inverse_pivots_.resize(a.rows());
    Reals finished(a.rows(), 0.0);  // the present row of L D, as far as it is known
    for (PetscInt i = 0; i < a.rows(); ++i) {
      double eliminated = 0;
      PetscInt k = a.start[i];
      for (; a.column[k] < i; ++k) {
        const PetscInt j = a.column[k];
        double entry = a.value[k];
        for (PetscInt m = lower_.start[j]; m < lower_.start[j + 1]; ++m)
          entry -= finished[lower_.column[m]] * lower_.value[m];
        finished[j] = entry;
        lower_.push(j, entry * inverse_pivots_[j]);
        eliminated += entry * lower_.value.back();
      }
      lower_.end_row();
      const double diagonal = a.value[k] > 0 ? a.value[k] : 1;
      const double pivot = (1 + shift) * diagonal - eliminated;
      if (!(pivot > kLeastPivot * diagonal)) return false;
      inverse_pivots_[i] = 1 / pivot;
      for (PetscInt m = a.start[i]; m < k; ++m) finished[a.column[m]] = 0;
    }
    return true;
  }

  void solve(const Pairs &r, Pairs &z, Lanes) override {
    kernels::dispatch([l = lower_.view(), n = lower_.rows(), inverse = inverse_pivots_.data(), in = r.data(),
                       x = z.data()]() IBS_INLINE_LAMBDA {
      for (PetscInt i = 0; i < n; ++i) {
        Pair sum = in[i];
        for (PetscInt k = l.start[i]; k < l.start[i + 1]; ++k) sum -= l.value[k] * x[l.column[k]];
        x[i] = sum;
      }
      for (PetscInt i = 0; i < n; ++i) x[i] *= inverse[i];
      for (PetscInt i = n - 1; i > 0; --i) {
        const Pair known = x[i];
        for (PetscInt k = l.start[i + 1] - 1; k >= l.start[i]; --k) x[l.column[k]] -= l.value[k] * known;
      }
    });
  }

 private:
  Csr lower_;
  Reals inverse_pivots_;
};

}  // namespace

std::unique_ptr<PHatSolver> incomplete_cholesky(const SplitMatrix &p) {
  auto solver = std::make_unique<IncompleteFactor>();
  bool factored = false;
  for (const double shift : {0.0, 1e-3, 1e-2, 0.05, 0.25, 1.0, 4.0, 100.0})
    factored = factored || solver->factor(p.own, shift);
  if (!on_all_ranks(p.comm, factored)) return nullptr;
  return solver;
}

}  // namespace ibs
