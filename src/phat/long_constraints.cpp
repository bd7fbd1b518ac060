#include "phat/long_constraints.h"

#include "phat/dense/square.h"
#include "phat/measure.h"
#include "system/row_sums.h"
#include "system/unit_vectors.h"

namespace ibs {
namespace {

/// M + UᵀU, through the system [M Uᵀ; U −I][z; λ] = [r; 0], with Z = M⁻¹Uᵀ and G = I + U Z. Woodbury's formula would
/// lose the digits by which M is nearly singular. Here λ is corrected once, which wins them back.
class WithLongRows final : public PHatSolver {
 public:
  WithLongRows(MPI_Comm comm, std::shared_ptr<PHatSolver> inner, std::vector<Reals> u)
      : comm_(comm), inner_(std::move(inner)), u_(std::move(u)), g_(static_cast<PetscInt>(u_.size())) {
    const std::size_t n = u_.front().size();
    Pairs in(n);
    Pairs out(n);
    for (std::size_t k = 0; k < u_.size(); k += 2) {
      const std::size_t next = std::min(k + 1, u_.size() - 1);
      for (std::size_t j = 0; j < n; ++j) in[j] = Pair{u_[k][j], u_[next][j]};
      inner_->solve(in, out, {true, true});
      const Pairs products = shares_of_products(u_, out);
      for (std::size_t column = k; column <= next; ++column) {
        Reals &z = z_.emplace_back(n);
        for (std::size_t j = 0; j < n; ++j) z[j] = out[j][column - k];
        for (std::size_t i = 0; i <= column; ++i)
          g_(static_cast<PetscInt>(i), static_cast<PetscInt>(column)) = products[i][column - k];
      }
    }
    g_.sum_over_ranks(comm);
    constexpr double kRounding = 1e-14;  // keeps G definite where constraints are redundant
    for (PetscInt k = 0; k < g_.n; ++k) g_(k, k) += 1 + kRounding * g_(k, k);
    is_definite_ = g_.factor(comm);
  }

  [[nodiscard]] bool is_definite() const { return is_definite_; }

  void solve(const Pairs &r, Pairs &z, Lanes lanes) override {
    Pairs lambda = shares_of_products(z_, r);
    g_.solve_sum(comm_, lambda);
    rest_ = r;
    subtract(u_, lambda, rest_);
    inner_->solve(rest_, z, lanes);
    Pairs correction = shares_of_products(u_, z);
    for (std::size_t k = 0; rank_in(comm_) == 0 && k < lambda.size(); ++k) correction[k] -= lambda[k];
    g_.solve_sum(comm_, correction);
    subtract(z_, correction, z);
  }

 private:
  static Pairs shares_of_products(const std::vector<Reals> &vectors, const Pairs &v) {
    Pairs products(vectors.size());
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      Pair sum = {};
      for (std::size_t j = 0; j < v.size(); ++j) sum += vectors[k][j] * v[j];
      products[k] = sum;
    }
    return products;
  }

  static void subtract(const std::vector<Reals> &vectors, const Pairs &factors, Pairs &v) {
    for (std::size_t k = 0; k < vectors.size(); ++k)
      for (std::size_t j = 0; j < v.size(); ++j) v[j] -= vectors[k][j] * factors[k];
  }

  MPI_Comm comm_;
  std::shared_ptr<PHatSolver> inner_;
  std::vector<Reals> u_;
  std::vector<Reals> z_;
  Square g_;  // factored
  bool is_definite_ = false;
  Pairs rest_;
};

}  // namespace

Reals mark_long_constraints(const Reduced &s, const Facts &f) {
  Reals marks =
      row_sums(s.problem().terms[kConstraints]->matrix, s.column_squares(), [](double, double) { return 1.0; });
  const double longest = f.a1.dense ? HUGE_VAL : static_cast<double>(longest_useful_row(f.a1.entries));
  for (double &length : marks) length = length > longest ? 1 : 0;
  return marks;
}

void add_long_constraints(Ingredients &from, PHat &phat) {
  const Reduced &s = from.s();
  const SignedRows &constraints = s.plus_rows().back();
  if (constraints.term != kConstraints || dynamic_cast<const TriangularSolver *>(phat.solver.get()) != nullptr) return;
  Reals marks = mark_long_constraints(s, from.facts());
  for (std::size_t i = 0; i < marks.size(); ++i) marks[i] *= constraints->weight(static_cast<PetscInt>(i));
  const double count = count_of(s.comm(), marks);
  if (count == 0 || count > kMostLongConstraints) return;
  std::vector<Reals> rows;
  for_each_unit_vector(s.comm(), marks, [&](Reals unit) {
    for (std::size_t i = 0; i < unit.size(); ++i) unit[i] = unit[i] != 0 ? 1 / std::sqrt(marks[i]) : 0;
    rows.push_back(std::move(constraints->transposed_products({unit.data()}).front()));
  });
  auto whole = std::make_shared<WithLongRows>(s.comm(), phat.solver, std::move(rows));
  if (!whole->is_definite()) return;
  phat.solver = std::move(whole);
  phat.description += ", with the long constraints added";
  phat.refactor = {};
}

}  // namespace ibs
