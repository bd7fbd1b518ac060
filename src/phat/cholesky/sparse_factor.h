// A sparse Cholesky factorization, in two stages so that its cost is known before it is paid.
#pragma once

#include <new>
#include <string>

#include "factor/analysis.h"
#include "petsc/mpi.h"
#include "phat/facts.h"
#include "phat/phat_solver.h"
#include "system/split_matrix.h"

namespace ibs {

/// The analysis of a pattern, which serves every matrix with that pattern.
class SparseFactor {
 public:
  SparseFactor() = default;
  SparseFactor(const SparseFactor &) = delete;
  SparseFactor &operator=(const SparseFactor &) = delete;
  virtual ~SparseFactor() = default;

  [[nodiscard]] virtual FactorFacts facts() const = 0;
  /// The ordering, and where the factor lives.
  [[nodiscard]] virtual std::string name() const = 0;
  /// Null if `p` is not positive definite. Collective.
  [[nodiscard]] virtual std::shared_ptr<PHatSolver> factor(const SplitMatrix &p, PetscLayout layout) const = 0;
};

/// What a rank pays for a factor of `size` of its own, of a matrix with so many columns and entries.
inline FactorFacts facts_of_local_factor(FactorSize size, double columns, double entries) {
  using namespace factor_cost;
  return {size, arithmetic(size) + kPerEntryOfMatrix * entries + kPerColumn * columns,
          kSolvePerEntry * size.entries + kSolvePerColumn * columns, kBytesPerEntry * size.entries};
}

// The places where a factor can live. Each function is collective, and returns null if the allowance ran out.

/// How many unknowns are coupled to a higher rank. Without them the ranks' blocks are independent.
double interface_size(const SplitMatrix &p);
/// What every rank pays for the dense Schur complement on an interface of that size.
FactorFacts facts_of_interface(double size, double ranks);
/// Each rank factors its interior, and all share the Schur complement on the interface. On one rank there is none.
std::shared_ptr<SparseFactor> substructured_cholesky(const SplitMatrix &p, PetscLayout layout, bool banded,
                                                     Allowance &allowance);
/// The first rank orders and factors the whole.
std::shared_ptr<SparseFactor> gathered_cholesky(const SplitMatrix &p, bool banded, Allowance &allowance);
/// MUMPS on all ranks, for a factor of about `size`. Null without MUMPS.
std::shared_ptr<SparseFactor> mumps_cholesky(FactorSize size, const Facts &facts, const std::string &prefix);
/// MUMPS also orders P, which it gets as it is distributed. Null without MUMPS, or if its analysis fails.
std::shared_ptr<SparseFactor> distributed_cholesky(const SplitMatrix &p, const Facts &facts, const std::string &prefix);

}  // namespace ibs
