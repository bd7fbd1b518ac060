// The R of a QR factorization as P̂, for κ(A1) above 1e8, where P has no Cholesky factor: LAPACK's or SuiteSparseQR's.
#include "phat/cholesky/analysis.h"
#include "phat/dense/dense_factors.h"
#include "phat/dense/panels.h"
#include "phat/first_rank.h"
#include "phat/kind.h"
#include "phat/measure.h"
#include "phat/petsc_solver.h"
#include "system/row_scatter.h"

namespace ibs {
namespace {

#ifdef PETSC_HAVE_SUITESPARSE
constexpr bool kHasSparseQr = true;
#else
constexpr bool kHasSparseQr = false;
#endif

/// The rows of all ranks on the first one.
Csr gather_rows(const std::vector<ScaledTerm> &terms, PetscInt longest, PetscLayout layout) {
  const Layout whole(layout->comm, rank_in(layout->comm) == 0 ? layout->N : 0);
  RowScatter scatter(whole);
  Csr &outgoing = scatter.rows_for(0);
  for (const ScaledTerm &term : terms) {
    for_each_row(*term.rows, [&](PetscInt length, const PetscInt *columns, const double *values) {
      if (length == 0 || length > longest) return;
      for (PetscInt k = 0; k < length; ++k) outgoing.push(columns[k], values[k]);
      outgoing.end_row();
    });
  }
  return scatter.deliver();
}

/// SuiteSparseQR of `rows` · diag(scale), stacked on the root of `diagonal`, which is at least `floor`.
std::unique_ptr<PHatSolver> sequential_qr(Csr rows, const Reals &scale, const Reals &diagonal, double floor) {
  const auto n = static_cast<PetscInt>(scale.size());
  for (PetscInt k = 0; k < rows.entries(); ++k) rows.value[k] *= scale[rows.column[k]];
  for (PetscInt j = 0; j < n; ++j) {
    rows.push(j, std::max(floor, std::sqrt(diagonal[j]) * scale[j]));
    rows.end_row();
  }
  Owner<Mat> stacked;
  Owner<Mat> normal;
  check(MatCreate(PETSC_COMM_SELF, stacked.out()));
  check(MatSetSizes(stacked, rows.rows(), n, rows.rows(), n));
  check(MatSetType(stacked, MATSEQAIJ));
  check(MatSeqAIJSetPreallocationCSR(stacked, rows.start.data(), rows.column.data(), rows.value.data()));
  check(MatCreateNormal(stacked, normal.out()));
  return petsc_solver(normal, "ils_qr_", [](PC pc) {
    check(PCSetType(pc, PCQR));
    check(PCFactorSetMatSolverType(pc, MATSOLVERSPQR));
  });
}

/// SuiteSparseQR is sequential, so the rows of at most `longest` entries go to the first rank.
std::shared_ptr<PHatSolver> sparse_qr(const Reduced &s, const std::vector<ScaledTerm> &terms, PetscInt longest) {
  // PETSc has SuiteSparseQR drop columns below an absolute 1e-10. Columns this long, stacked on a diagonal at the level
  // of their rounding error, never get there.
  constexpr int kLengthExponent = 40;
  const double floor = std::ldexp(std::numeric_limits<double>::epsilon(), kLengthExponent);
  Reals scale = s.column_squares();
  for (double &entry : scale) entry = std::ldexp(1.0, kLengthExponent - (entry > 0 ? std::ilogb(entry) / 2 : 0));
  const Reals whole_scale = FirstRank(s.layout()).gather(scale);
  const auto &added = s.problem().diagonal.plus;
  const Reals whole_diagonal = FirstRank(s.layout()).gather(added ? *added : Reals(scale.size(), 0.0));
  Csr rows = gather_rows(terms, longest, s.layout());
  std::shared_ptr<PHatSolver> sequential;
  if (rank_in(s.comm()) == 0) sequential = sequential_qr(std::move(rows), whole_scale, whole_diagonal, floor);
  if (!on_any_rank(s.comm(), sequential != nullptr)) return nullptr;
  return std::make_shared<ScaledSolver>(std::make_shared<FirstRankSolver>(s.layout(), sequential), std::move(scale));
}

/// R has the pattern of the Cholesky factor. Until that is analysed, the least that it can be.
FactorSize size_of_r(const Facts &f) {
  if (f.factor) return f.factor->size;
  return std::isinf(f.factor_floor) ? FactorSize{HUGE_VAL, HUGE_VAL} : least_factor(f).size;
}

Cost sparse_qr_cost(const Facts &f) {
  constexpr double kTimesCholesky = 20;  // SuiteSparseQR beside our factor, on the real problems
  constexpr Cost kPerEntry = 200;        // to gather and to order A1
  const Cost cholesky = facts_of_local_factor(size_of_r(f), f.n, f.gram_entries()).set_up;
  return kTimesCholesky * std::max(cholesky, f.factor_floor) + kPerEntry * f.a1.entries;
}

Cost dense_qr_cost(const Facts &f) {
  constexpr double kFlopsPerProduct = 4;  // Householder's 2, at half the speed of SYRK
  return kFlopsPerProduct * f.a1.rows * f.n * f.n / kBlas3FlopsPerUnit / f.ranks;
}

/// QR is sparse where that is possible and predicted to be cheaper, or where dense QR does not fit.
bool prefers_sparse_qr(const Facts &f) {
  constexpr Cost kNegligible = 1e8;  // dense QR also takes A2 and the long rows in
  if (!kHasSparseQr || !f.structure || f.is_given) return false;
  return dense_memory(f) > f.memory || sparse_qr_cost(f) + kNegligible < dense_qr_cost(f);
}

double qr_memory(const Facts &f) {
  if (!prefers_sparse_qr(f)) return dense_memory(f);
  // The first rank holds A1 three times over, and SuiteSparseQR keeps its Householder vectors beside R.
  constexpr double kTimesR = 6;
  return 3 * f.ranks * f.gram_bytes() + kTimesR * kBytesPerEntry * size_of_r(f).entries;
}

Cost qr_solve_cost(const Facts &f) {
  constexpr Cost kPerEntry = 10;  // PETSc applies it to one vector at a time
  return prefers_sparse_qr(f) ? kPerEntry * size_of_r(f).entries : dense_solve_cost(f);
}

std::optional<Forecast> qr_forecast(const Facts &f, const Outlook &) {
  return Forecast{prefers_sparse_qr(f) ? sparse_qr_cost(f) : dense_qr_cost(f),
                  kSolvesWithFactor + (prefers_sparse_qr(f) ? f.iterations_for_long_rows() : 0)};
}

PHat build_qr(Ingredients &from, double a2_weight) {
  const Reduced &s = from.s();
  const Facts &f = from.facts();
  a2_weight = dense_weight(s, a2_weight);
  if (!prefers_sparse_qr(f)) {
    const auto [solver, recipe] = dense_qr(s, a2_weight);
    return {solver, recipe, "dense QR of " + from.name_of(recipe), from.gives_s(recipe)};
  }
  std::vector<ScaledTerm> terms = scaled_terms(s.plus_rows(), 1);
  const bool stacked = a2_weight > 0 && !s.minus_rows().empty() && all_stored_as(RowStorage::kSparse, s.minus_rows());
  if (stacked) terms = scaled_terms(s.minus_rows(), 1, terms);
  const Recipe recipe{stacked ? 1.0 : 0.0, 0};
  PHat phat{sparse_qr(s, terms, longest_useful_row(f.a1.entries)), recipe,
            "sparse QR (SuiteSparseQR) of " + from.name_of(recipe)};
  phat.lacks_long_rows = f.a1.long_rows > 0;
  phat.is_s = from.gives_s(recipe) && !phat.lacks_long_rows;
  return phat;
}

}  // namespace

extern const PHatKind kQrKind{"qr",   ILS_PHAT_QR, Strength::kOrthogonal, Needs::kEntries, no_obstacle,
                              always, qr_memory,   qr_solve_cost,         qr_forecast,     build_qr};

}  // namespace ibs
