#include "phat/dense/dense_factors.h"

#include <cmath>
#include <limits>

#include "phat/dense/panels.h"
#include "phat/dense/square.h"

namespace ibs {
namespace {

Reals on_every_rank(const Reals &local, PetscLayout layout) {
  Reals whole(layout->N, 0.0);
  std::copy(local.begin(), local.end(), whole.begin() + layout->rstart);
  reduce_in_place(layout->comm, whole.data(), static_cast<int>(whole.size()), MPI_SUM);
  return whole;
}

/// Powers of two that bring the columns near unit length, and round nothing.
Reals column_scale(const Reduced &s) {
  Reals scale = on_every_rank(s.column_squares(), s.layout());
  for (double &entry : scale) entry = entry > 0 ? std::ldexp(1.0, -std::ilogb(entry) / 2) : 1;
  return scale;
}

void add_gram_of_panel(const double *panel, PetscBLASInt rows, PetscBLASInt stride, double weight, Square &gram) {
  const double one = 1;
  BLASsyrk_("U", "T", &gram.n, &rows, &weight, panel, &stride, &one, gram.values.data(), &gram.n);
}

void add_gram(const Rows &a, const Reals &scale, bool single, Square &gram) {
  constexpr double kBlasAdvantage = 8;  // in row length, for a square of it in speed
  const double dense_entries = static_cast<double>(local_shape_of(a.matrix()).rows) * gram.n;
  if (a.storage() == RowStorage::kSparse && kBlasAdvantage * a.entries() < dense_entries) {
    for_each_row(as_sparse(a), [&](PetscInt length, const PetscInt *j, const double *values) {
      for (PetscInt k = 0; k < length; ++k)
        for (PetscInt m = 0; m <= k; ++m)
          gram(std::min(j[m], j[k]), std::max(j[m], j[k])) += (values[m] * scale[j[m]]) * (values[k] * scale[j[k]]);
    });
  } else if (single) {
    Buffer<float> sums(gram.values.size(), 0.0F);
    for_each_panel<float>(a, scale, [&](const float *panel, PetscBLASInt rows, PetscBLASInt stride) {
      const float one = 1;
      BLASssyrk_("U", "T", &gram.n, &rows, &one, panel, &stride, &one, sums.data(), &gram.n);
    });
    std::transform(sums.begin(), sums.end(), gram.values.begin(), gram.values.begin(), std::plus<double>());
  } else {
    for_each_panel<double>(a, scale, [&](const double *panel, PetscBLASInt rows, PetscBLASInt stride) {
      add_gram_of_panel(panel, rows, stride, 1, gram);
    });
  }
}

Square gram_of(const RowSets &sets, const Reals &scale, bool single) {
  Square gram(static_cast<PetscInt>(scale.size()));
  for (const SignedRows &rows : sets) add_gram(*rows, scale, single, gram);
  gram.sum_over_ranks(sets.front()->columns()->comm);
  return gram;
}

/// R becomes the triangle of [R; panel].
void absorb(Square &r, double *panel, PetscBLASInt rows, PetscBLASInt stride, PetscBLASInt triangular_rows = 0) {
  const PetscBLASInt block = std::min<PetscBLASInt>(r.n, 32);
  Reals reflectors(static_cast<std::size_t>(block) * r.n);
  Reals work(reflectors.size());
  PetscBLASInt info = 0;
  LAPACKtpqrt_(&rows, &r.n, &triangular_rows, &block, r.values.data(), &r.n, panel, &stride, reflectors.data(), &block,
               work.data(), &info);
}

/// Merges the ranks' triangles along a binary tree, and gives all of them the result.
void merge_over_ranks(Square &r, MPI_Comm comm) {
  const int rank = rank_in(comm);
  const int ranks = size_of(comm);
  PetscMPIInt tag = 0;
  check(PetscCommGetNewTag(comm, &tag));
  MPI_Datatype column = MPI_DATATYPE_NULL;
  check_mpi(MPI_Type_contiguous(r.n, MPI_DOUBLE, &column));
  check_mpi(MPI_Type_commit(&column));
  for (int distance = 1; distance < ranks && rank % distance == 0; distance *= 2) {
    if (rank % (2 * distance) != 0) {
      check_mpi(MPI_Send(r.values.data(), r.n, column, rank - distance, tag, comm));
    } else if (rank + distance < ranks) {
      Square other(r.n);
      check_mpi(MPI_Recv(other.values.data(), r.n, column, rank + distance, tag, comm, MPI_STATUS_IGNORE));
      absorb(r, other.values.data(), r.n, r.n, r.n);
    }
  }
  check_mpi(MPI_Bcast(r.values.data(), r.n, column, 0, comm));
  check_mpi(MPI_Type_free(&column));
}

/// R ← U R with UᵀU = I + weight · WᵀW and W = A2 R⁻¹. False, with R unchanged, if there is no such U.
bool bring_in(Square &r, const Reduced &s, const Reals &scale, double weight) {
  const double one = 1;
  Square u(r.n);
  for (const SignedRows &minus : s.minus_rows())
    for_each_panel<double>(*minus, scale, [&](double *panel, PetscBLASInt rows, PetscBLASInt stride) {
      BLAStrsm_("R", "U", "N", "N", &rows, &r.n, &one, r.values.data(), &r.n, panel, &stride);
      add_gram_of_panel(panel, rows, stride, weight, u);
    });
  u.sum_over_ranks(s.comm());
  for (PetscInt j = 0; j < u.n; ++j) u(j, j) += 1;
  if (!u.factor(s.comm())) return false;
  BLAStrmm_("L", "U", "N", "N", &r.n, &r.n, &one, u.values.data(), &r.n, r.values.data(), &r.n);
  return true;
}

Factored factored_as(const Reduced &s, Square r, Reals scale, Recipe recipe) {
  Factored factored;
  factored.solver =
      std::make_unique<TriangularSolver>(s.comm(), s.layout()->rstart, s.local_size(), std::move(r), std::move(scale));
  factored.recipe = recipe;
  return factored;
}

}  // namespace

Factored dense_cholesky(const Reduced &s, const Recipes &recipes, bool single) {
  Reals scale = column_scale(s);
  Square plus = gram_of(s.plus_rows(), scale, single);
  if (const auto &added = s.problem().diagonal.plus) {
    const Reals whole = on_every_rank(*added, s.layout());
    for (PetscInt j = 0; j < plus.n; ++j) plus(j, j) += whole[j] * scale[j] * scale[j];
  }
  const bool by_rows = s.minus_term() == MinusTerm::kRows && recipes.front().a2_weight != 0;
  const Square minus = by_rows ? gram_of(s.minus_rows(), scale, single) : Square();
  const Reals minus_diagonal = by_rows ? Reals() : on_every_rank(s.diagonal().minus, s.layout());
  for (const Recipe &recipe : recipes) {
    Square r = plus;
    for (std::size_t k = 0; k < minus.values.size(); ++k) r.values[k] += recipe.a2_weight * minus.values[k];
    for (PetscInt j = 0; j < r.n; ++j)
      r(j, j) += recipe.shift + (by_rows ? 0 : recipe.a2_weight * minus_diagonal[j] * scale[j] * scale[j]);
    if (r.factor(s.comm())) return factored_as(s, std::move(r), std::move(scale), recipe);
  }
  return {};
}

Factored dense_qr(const Reduced &s, double a2_weight) {
  Reals scale = column_scale(s);
  Square r(s.layout()->N);
  const auto take = [&](double *panel, PetscBLASInt rows, PetscBLASInt stride) { absorb(r, panel, rows, stride); };
  if (s.minus_rows().empty()) a2_weight = 0;
  if (const auto &added = s.problem().diagonal.plus)
    for (PetscInt j = s.layout()->rstart; j < s.layout()->rend; ++j)
      r(j, j) = std::sqrt((*added)[j - s.layout()->rstart]) * scale[j];
  s.for_each_row_set([&](const SignedRows &rows, double sign) {
    if (sign > 0 || a2_weight > 0) for_each_panel<double>(*rows, scale, take);
  });
  merge_over_ranks(r, s.comm());
  // A pivot below the rounding error marks a dependent column, which the verdict will find; it must not divide by zero.
  constexpr double kLeastPivot = std::numeric_limits<double>::epsilon();
  for (PetscInt j = 0; j < r.n; ++j)
    if (std::abs(r(j, j)) < kLeastPivot) r(j, j) = kLeastPivot;
  if (a2_weight < 0 && !bring_in(r, s, scale, a2_weight)) a2_weight = 0;
  return factored_as(s, std::move(r), std::move(scale), {a2_weight, 0});
}

}  // namespace ibs
