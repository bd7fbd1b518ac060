#include "front/reference_levels.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>

#include "petsc/mpi.h"

namespace ibs::front {
namespace {

/// Disjoint sets, each named by its least member.
class ConnectedParts {
 public:
  explicit ConnectedParts(std::size_t size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }

  PetscInt part_of(PetscInt member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  /// False if they were in one part already.
  bool join(PetscInt a, PetscInt b) {
    a = part_of(a);
    b = part_of(b);
    parents_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }
  /// Joins what any rank has joined. Collective.
  void agree(MPI_Comm comm) {
    std::vector<PetscInt> least(parents_.size());
    const auto size = static_cast<PetscInt>(least.size());
    for (bool has_changed = true; on_any_rank(comm, has_changed);) {
      for (PetscInt member = 0; member < size; ++member) least[member] = part_of(member);
      reduce_in_place(comm, least.data(), static_cast<int>(size), MPI_MIN);
      has_changed = false;
      for (PetscInt member = 0; member < size; ++member) has_changed = join(member, least[member]) || has_changed;
    }
  }

 private:
  std::vector<PetscInt> parents_;
};

/// Elimination is exact modulo this prime, 2³¹ − 1.
constexpr std::int64_t kPrime = 2147483647;

/// The coefficients of a sum of indicators that is zero in every row. The key is the turn in which a level is offered
/// as a reference.
using Relation = std::map<PetscInt, std::int64_t>;

/// By Fermat's little theorem.
std::int64_t inverse_of(std::int64_t number) {
  std::int64_t inverse = 1;
  for (std::int64_t exponent = kPrime - 2; exponent > 0; exponent /= 2, number = number * number % kPrime) {
    if (exponent % 2 != 0) inverse = inverse * number % kPrime;
  }
  return inverse;
}

/// A row echelon form, by its pivots, which are 1. Those do not depend on the order of the relations.
std::map<PetscInt, Relation> echelon_form(std::vector<Relation> relations) {
  // The short ones come first, so that they do not fill in.
  std::stable_sort(relations.begin(), relations.end(),
                   [](const auto &a, const auto &b) { return a.size() < b.size(); });
  std::map<PetscInt, Relation> echelon;
  for (Relation &relation : relations) {
    while (!relation.empty()) {
      const PetscInt turn = relation.begin()->first;
      const std::int64_t lead = relation.begin()->second;
      const auto pivot = echelon.find(turn);
      if (pivot == echelon.end()) {
        const std::int64_t inverse = inverse_of(lead);
        for (auto &term : relation) term.second = term.second * inverse % kPrime;
        echelon[turn].swap(relation);
        break;
      }
      for (const auto &[other, coefficient] : pivot->second) {
        std::int64_t &sum = relation[other];
        sum = (sum + (kPrime - lead) * coefficient) % kPrime;
        if (sum == 0) relation.erase(other);
      }
    }
  }
  return echelon;
}

/// The levels of `second` follow those of `first`.
ConnectedParts parts_of(MPI_Comm comm, const FactorCodes &first, const FactorCodes &second,
                        const std::vector<bool> &counts) {
  ConnectedParts parts(first.levels + second.levels);
  std::size_t count = first.in_use.size() + second.in_use.size();
  for (std::size_t i = 0; i < counts.size() && count > 1; ++i) {
    if (counts[i] && parts.join(static_cast<PetscInt>(first.codes[i]),
                                static_cast<PetscInt>(first.levels) + static_cast<PetscInt>(second.codes[i]))) {
      --count;
    }
  }
  parts.agree(comm);
  return parts;
}

using Turns =
    std::vector<std::vector<PetscInt>>;  // of each level of each factor; an intercept comes after all `levels`

/// Whether each turn is a reference, from the relations between two factors.
std::vector<bool> references_by_parts(MPI_Comm comm, const std::vector<FactorCodes> &factors, const Turns &turns,
                                      PetscInt levels, const std::vector<bool> &counts, bool intercept) {
  std::vector<Relation> relations;
  if (intercept && !factors.empty()) {
    Relation &with_intercept = relations.emplace_back(Relation{{levels, kPrime - 1}});
    for (const PetscInt level : factors[0].in_use) with_intercept[turns[0][level]] = 1;
  }
  for (std::size_t k = 1; k < factors.size(); ++k) {
    for (std::size_t j = 0; j < k; ++j) {
      ConnectedParts parts = parts_of(comm, factors[j], factors[k], counts);
      std::map<PetscInt, Relation> of_parts;
      for (const PetscInt level : factors[j].in_use) of_parts[parts.part_of(level)][turns[j][level]] = kPrime - 1;
      for (const PetscInt level : factors[k].in_use)
        of_parts[parts.part_of(static_cast<PetscInt>(factors[j].levels) + level)][turns[k][level]] = 1;
      // That of a single part follows from the relations of the two factors with the first.
      if (j > 0 && of_parts.size() == 1) continue;
      for (auto &part : of_parts) relations.push_back(std::move(part.second));
    }
  }

  std::vector<bool> is_reference(levels + 1, false);
  for (const auto &pivot : echelon_form(std::move(relations))) is_reference[pivot.first] = true;
  return is_reference;
}

/// The same from all relations, by eliminating in DᵀD from the last turn to the first, where D has the indicators. A
/// column of D that depends on those before it leaves a row of zeros.
std::vector<bool> references_by_elimination(MPI_Comm comm, const std::vector<FactorCodes> &factors, const Turns &turns,
                                            PetscInt levels, const std::vector<bool> &counts, bool intercept) {
  const PetscInt size = levels + 1;
  std::vector<std::int64_t> gram(size * size, 0);
  std::vector<PetscInt> ones(factors.size() + (intercept ? 1 : 0), levels);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (!counts[i]) continue;
    for (std::size_t k = 0; k < factors.size(); ++k) ones[k] = turns[k][static_cast<std::size_t>(factors[k].codes[i])];
    for (const PetscInt row : ones) {
      for (const PetscInt column : ones) ++gram[row * size + column];
    }
  }
  reduce_in_place(comm, gram.data(), static_cast<int>(gram.size()), MPI_SUM);
  for (std::int64_t &entry : gram) entry %= kPrime;

  std::vector<bool> is_reference(size, false);
  for (PetscInt turn = size; turn-- > 0;) {
    const std::int64_t *pivot_row = &gram[turn * size];
    is_reference[turn] = std::all_of(pivot_row, pivot_row + turn + 1, [](std::int64_t entry) { return entry == 0; });
    const std::int64_t inverse = inverse_of(pivot_row[turn]);
    for (PetscInt row = 0; row < turn; ++row) {
      const std::int64_t multiple = kPrime - pivot_row[row] * inverse % kPrime;
      for (PetscInt column = 0; column <= row; ++column) {
        std::int64_t &entry = gram[row * size + column];
        entry = (entry + multiple * pivot_row[column]) % kPrime;
      }
    }
  }
  return is_reference;
}

}  // namespace

std::vector<std::vector<bool>> choose_references(MPI_Comm comm, const std::vector<FactorCodes> &factors,
                                                 const std::vector<bool> &counts, bool intercept) {
  Turns turns(factors.size());
  PetscInt next_turn = 0;
  for (std::size_t k = factors.size(); k-- > 0;) {
    turns[k].assign(factors[k].levels, -1);
    for (const PetscInt level : factors[k].in_use) turns[k][level] = next_turn++;
  }

  constexpr PetscInt kMostToEliminate = 600;  // levels³ / 6 steps, which is about a tenth of a second
  const bool eliminates = factors.size() > 2 && next_turn <= kMostToEliminate;
  const std::vector<bool> of_turns = (eliminates ? references_by_elimination : references_by_parts)(
      comm, factors, turns, next_turn, counts, intercept);
  std::vector<std::vector<bool>> is_reference(factors.size());
  for (std::size_t k = 0; k < factors.size(); ++k) {
    for (const PetscInt turn : turns[k]) is_reference[k].push_back(turn >= 0 && of_turns[turn]);
  }
  return is_reference;
}

}  // namespace ibs::front
