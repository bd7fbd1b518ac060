// Sparse Cholesky on any number of ranks, where few unknowns separate the ranks' blocks.
#include "phat/cholesky/local_factor.h"
#include "phat/cholesky/sparse_factor.h"
#include "phat/dense/dense_factors.h"
#include "phat/dense/square.h"
#include "phat/out_of_memory.h"
#include "system/halo.h"

namespace ibs {
namespace {

bool reaches_higher_rank(const SplitMatrix &p, PetscInt i) {
  return p.off.start[i] < p.off.start[i + 1] && p.ghosts[p.off.column[p.off.start[i + 1] - 1]] > p.first;
}

/// How a rank's unknowns divide. Its local matrix has the interior first and then the border: the part of the interface
/// that it touches, which is its ghosts on lower ranks and its own part.
struct Substructure {
  Substructure(const SplitMatrix &p, PetscLayout layout)
      : first(p.first),
        starts(layout->range, layout->range + layout->size),
        ghosts(p.ghosts),
        number(p.rows(), -1),
        place(p.rows()) {
    for (PetscInt i = 0; i < p.rows(); ++i) (reaches_higher_rank(p, i) ? own_interface : interior).push_back(i);
    const auto count = static_cast<PetscInt>(own_interface.size());
    size = reduce(p.comm, count, MPI_SUM);
    if (size == 0) return;
    PetscInt end = 0;
    check_mpi(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, p.comm));
    for (PetscInt k = 0; k < count; ++k) number[own_interface[k]] = end - count + k;
    Reals arrived(p.ghosts.size());
    Halo(layout, p.ghosts).gather(Reals(number.begin(), number.end()).data(), arrived.data());
    ghost_number.assign(arrived.begin(), arrived.end());

    for (std::size_t k = 0; k < interior.size(); ++k) place[interior[k]] = static_cast<PetscInt>(k);
    for (std::size_t g = 0; g < p.ghosts.size() && p.ghosts[g] < p.first; ++g) border.push_back(ghost_number[g]);
    for (const PetscInt i : own_interface) {
      place[i] = static_cast<PetscInt>(interior.size() + border.size());
      border.push_back(number[i]);
    }
  }

  /// The interior's rows of `p`. Those of the border are empty, which is all that a factorization reads of them.
  [[nodiscard]] Csr local_matrix(const SplitMatrix &p) const {
    Csr local = interior_pattern(p);
    local.value.resize(local.column.size());
    double *next = local.value.data();
    for (const PetscInt i : interior)
      for (const Csr *part : {&p.own, &p.off})
        next = std::copy(part->value.data() + part->start[i], part->value.data() + part->start[i + 1], next);
    local.start.resize(local.start.size() + border.size(), local.entries());
    return local;
  }

  /// Its symmetric pattern, with nothing among the border.
  [[nodiscard]] Csr local_pattern(const SplitMatrix &p) const {
    Csr local = interior_pattern(p);
    const PetscInt inner = local.rows();
    const auto for_each_border_entry = [&](const auto &visit) {
      for (PetscInt i = 0; i < inner; ++i)
        for (PetscInt k = local.start[i], end = local.start[i + 1]; k < end; ++k)
          if (local.column[k] >= inner) visit(i, local.column[k] - inner);
    };
    Indices next(border.size() + 1, 0);
    next[0] = local.entries();
    for_each_border_entry([&](PetscInt, PetscInt j) { ++next[j + 1]; });
    std::partial_sum(next.begin(), next.end(), next.begin());
    local.start.insert(local.start.end(), next.begin() + 1, next.end());
    local.column.resize(next.back());
    for_each_border_entry([&](PetscInt i, PetscInt j) { local.column[next[j]++] = i; });
    return local;
  }

  [[nodiscard]] Csr interior_pattern(const SplitMatrix &p) const {
    const auto inner = static_cast<PetscInt>(interior.size());
    Csr local;
    local.start.reserve(inner + border.size() + 1);
    local.column.resize(p.own.entries() + 2 * p.off.entries());  // with room for the border's rows
    PetscInt *next = local.column.data();
    for (const PetscInt i : interior) {
      for (PetscInt k = p.own.start[i], end = p.own.start[i + 1]; k < end; ++k) *next++ = place[p.own.column[k]];
      for (PetscInt k = p.off.start[i], end = p.off.start[i + 1]; k < end; ++k) *next++ = inner + p.off.column[k];
      local.start.push_back(static_cast<PetscInt>(next - local.column.data()));
    }
    local.column.resize(local.entries());
    return local;
  }

  /// This rank's columns of `p` among the interface.
  [[nodiscard]] Square interface_block(const SplitMatrix &p) const {
    Square block(size);
    for (const PetscInt i : own_interface) {
      for (PetscInt k = p.own.start[i]; k < p.own.start[i + 1]; ++k)
        if (const PetscInt j = number[p.own.column[k]]; j >= 0) block(j, number[i]) = p.own.value[k];
      for (PetscInt k = p.off.start[i]; k < p.off.start[i + 1]; ++k)
        if (const PetscInt j = ghost_number[p.off.column[k]]; j >= 0) block(j, number[i]) = p.off.value[k];
    }
    return block;
  }

  PetscInt first;                // the global number of row 0
  std::vector<PetscInt> starts;  // the same for each rank
  std::vector<PetscInt> ghosts;
  PetscInt size = 0;      // of the whole interface
  Indices interior;       // local rows
  Indices own_interface;  // local rows
  Indices number;         // of each local row on the interface, or -1
  Indices ghost_number;   // the same for the ghosts
  Indices border;         // numbers on the interface, ascending
  Indices place;          // of each local row in the local matrix
};

class SubstructuredSolver final : public PHatSolver, public Invertible {
 public:
  SubstructuredSolver(MPI_Comm comm, std::shared_ptr<const Substructure> parts, SupernodalFactor interior, Square schur)
      : comm_(comm),
        parts_(std::move(parts)),
        interior_(std::move(interior)),
        schur_(std::move(schur)),
        row_at_(parts_->interior.size()) {
    for (std::size_t k = 0; k < row_at_.size(); ++k) row_at_[k] = parts_->interior[interior_.symbolic().column_at[k]];
  }

  void solve(const Pairs &r, Pairs &z, Lanes) override { solve_any(r, z); }
  void solve_wide(const Wides &r, Wides &z) override { solve_any(r, z); }

  Reals inverse_diagonal() override {
    const SelectedInverse inverse = selected_inverse();
    Reals diagonal(parts_->number.size());
    for (std::size_t j = 0; j < diagonal.size(); ++j) {
      const PetscInt global = parts_->first + static_cast<PetscInt>(j);
      diagonal[j] = inverse.entry(global, global);
    }
    return diagonal;
  }

  /// On the interface, the inverse is that of the Schur complement. What a row reaches on lower ranks is in its border.
  SelectedInverse selected_inverse() override {
    const Substructure &parts = *parts_;
    Square shared = schur_.inverse();
    Square on_border(static_cast<PetscInt>(parts.border.size()));
    for (PetscInt j = 0; j < on_border.n; ++j)
      for (PetscInt i = j; i < on_border.n; ++i) on_border(i, j) = shared(parts.border[j], parts.border[i]);
    Indices place = parts.place;
    for (std::size_t k = 0; k < row_at_.size(); ++k) place[row_at_[k]] = static_cast<PetscInt>(k);
    const auto place_of = [&parts, place = std::move(place)](PetscInt j) {
      if (j >= parts.first) return place[j - parts.first];
      return static_cast<PetscInt>(std::lower_bound(parts.ghosts.begin(), parts.ghosts.end(), j) -
                                   parts.ghosts.begin() + parts.interior.size());
    };
    const auto holder = [&starts = parts.starts](PetscInt i) {
      return static_cast<int>(std::upper_bound(starts.begin(), starts.end(), i) - starts.begin() - 1);
    };
    const auto z =
        std::make_shared<const SelectedInversion>(interior_.view(), on_border.n, std::move(on_border.values));
    return {holder, [z, place_of](PetscInt i, PetscInt j) { return (*z)(place_of(i), place_of(j)); }};
  }

 private:
  template <class T>
  void solve_any(const Buffer<T> &r, Buffer<T> &z) {
    const Substructure &parts = *parts_;
    const std::size_t inner = row_at_.size();
    Buffer<T> &work = work_.of<T>(inner + parts.border.size());
    for (std::size_t k = 0; k < inner; ++k) work[k] = r[row_at_[k]];
    std::fill(work.begin() + inner, work.end(), T{});
    kernels::forward_substitute(interior_.view(), work.data());

    Buffer<T> shared(parts.size, T{});
    for (const PetscInt i : parts.own_interface) shared[parts.number[i]] = r[i];
    for (std::size_t k = 0; k < parts.border.size(); ++k) shared[parts.border[k]] += work[inner + k];
    schur_.solve_sum(comm_, shared);
    for (std::size_t k = 0; k < parts.border.size(); ++k) work[inner + k] = shared[parts.border[k]];
    for (const PetscInt i : parts.own_interface) z[i] = shared[parts.number[i]];

    kernels::backward_substitute(interior_.view(), work.data());
    log_flops<T>(4 * interior_.symbolic().size.entries);
    for (std::size_t k = 0; k < inner; ++k) z[row_at_[k]] = work[k];
  }

  MPI_Comm comm_;
  std::shared_ptr<const Substructure> parts_;
  SupernodalFactor interior_;
  Square schur_;
  Indices row_at_;  // the local row at each interior place of the factor
  WorkArrays work_;
};

class SubstructuredFactor final : public SparseFactor {
 public:
  SubstructuredFactor(std::shared_ptr<const Substructure> parts, Analysis analysis, FactorFacts facts)
      : parts_(std::move(parts)), analysis_(std::move(analysis)), facts_(facts) {}

  [[nodiscard]] FactorFacts facts() const override { return facts_; }
  [[nodiscard]] std::string name() const override {
    return name_of(analysis_.ordering) + (parts_->size > 0 ? ", interface of " + std::to_string(parts_->size) : "");
  }

  [[nodiscard]] std::shared_ptr<PHatSolver> factor(const SplitMatrix &p, PetscLayout) const override {
    const Substructure &parts = *parts_;
    SupernodalFactor interior(analysis_.symbolic);
    Square schur;
    bool definite = false;
    within_memory(p.comm, [&] {
      definite = parts.size == 0 ? interior.factor(p.own) : interior.factor(parts.local_matrix(p));
      schur = parts.interface_block(p);
    });
    if (!on_all_ranks(p.comm, definite)) return nullptr;
    if (parts.size == 0) return std::make_shared<LocalFactor>(std::move(interior));
    const auto inner = static_cast<PetscInt>(parts.interior.size());
    interior.for_each_trailing_entry([&](PetscInt i, PetscInt j, double value) {
      schur(parts.border[j - inner], parts.border[i - inner]) += value;
    });
    schur.sum_over_ranks(p.comm);
    if (!schur.factor(p.comm)) return nullptr;
    return std::make_shared<SubstructuredSolver>(p.comm, parts_, std::move(interior), std::move(schur));
  }

 private:
  std::shared_ptr<const Substructure> parts_;
  Analysis analysis_;
  FactorFacts facts_;
};

}  // namespace

double interface_size(const SplitMatrix &p) {
  double count = 0;
  for (PetscInt i = 0; i < p.rows() && !p.ghosts.empty(); ++i) count += reaches_higher_rank(p, i) ? 1 : 0;
  return reduce(p.comm, count, MPI_SUM);
}

FactorFacts facts_of_interface(double size, double ranks) {
  constexpr Cost kToSumEntry = 8;  // for each doubling of the ranks
  FactorSize dense;
  dense.add_block(size, 0);
  return {dense, dense.flops / kBlas3FlopsPerUnit + kToSumEntry * size * size * std::log2(ranks),
          factor_cost::kSolvePerEntry * dense.entries, 2 * sizeof(double) * size * size};
}

std::shared_ptr<SparseFactor> substructured_cholesky(const SplitMatrix &p, PetscLayout layout, bool banded,
                                                     Allowance &allowance) {
  const auto parts = std::make_shared<const Substructure>(p, layout);
  Analysis analysis;
  within_memory(p.comm, [&] {
    const auto trailing = static_cast<PetscInt>(parts->border.size());
    analysis = parts->size == 0 ? analyse(p.own, 0, banded, allowance)
                                : analyse(parts->local_pattern(p), trailing, banded, allowance);
  });
  if (on_any_rank(p.comm, !analysis.symbolic)) return nullptr;
  // All ranks wait for the busiest, and give the factor one name.
  const FactorFacts local = facts_of_local_factor(allowance.found, p.rows(), p.own.entries());
  std::array most{local.set_up, local.solve, local.bytes, static_cast<double>(analysis.ordering)};
  reduce_in_place(p.comm, most.data(), most.size(), MPI_MAX);
  analysis.ordering = static_cast<Ordering>(most[3]);
  const auto [entries, flops] = sums_over_ranks(p.comm, local.size.entries, local.size.flops);
  const FactorFacts shared = facts_of_interface(parts->size, size_of(p.comm));
  const FactorFacts facts{{entries + shared.size.entries, flops + shared.size.flops},
                          most[0] + shared.set_up,
                          most[1] + shared.solve,
                          most[2] + shared.bytes};
  return std::make_shared<SubstructuredFactor>(parts, std::move(analysis), facts);
}

}  // namespace ibs
