#include "problem/twins.h"

#include <numeric>

#include "kernels/hash.h"
#include "problem/matching.h"
#include "system/aij_view.h"
#include "system/dense_rows.h"

namespace ibs {
namespace {

/// Some of this rank's rows of a term, ascending.
struct RowList {
  int term;
  Buffer<PetscInt> rows;
};

bool has_readable_rows(const Problem &problem, int term) {
  return problem.terms[term] && (is_aij(problem.terms[term]->matrix) || is_dense(problem.terms[term]->matrix));
}

RowList rows_with_sign(const Problem &problem, int term, double sign) {
  RowList list{term, {}};
  const PetscInt count = has_readable_rows(problem, term) ? problem.terms[term]->local_rows() : 0;
  for (PetscInt i = 0; i < count; ++i)
    if (sign * problem.terms[term]->weight(i) > 0) list.rows.push_back(i);
  return list;
}

/// Calls visit(values, count) for the arrays that hold this rank's entries. Not collective.
template <class Visit>
void for_each_array(Mat a, const Visit &visit) {
  if (is_dense(a)) {
    const kernels::DenseView view = dense_view_of(a);
    for (std::ptrdiff_t j = 0; view.rows > 0 && j < view.columns; ++j) visit(view.value + j * view.stride, view.rows);
    return;
  }
  const AijArrays arrays = arrays_of(a);
  for (const CsrView part : {arrays.own, arrays.off})
    if (part.start != nullptr) visit(part.value, part.start[arrays.rows]);
}

/// Collective.
bool has_empty_row(Mat sparse) {
  const AijView view(sparse);
  bool found = false;
  for (PetscInt i = 0; i < view.rows; ++i) found = found || view.length(i) == 0;
  return on_any_rank(view.comm, found);
}

/// False if no entry of A1 lies in the range of those of a sparse A2, and they share no row of zeros. That is usual for
/// a shift, and spares the search.
bool may_share_rows(Mat a1, Mat a2) {
  if (!is_aij(a2)) return true;
  std::array<double, 2> range{-HUGE_VAL, -HUGE_VAL};  // the least entry, negated, and the greatest
  for_each_array(a2, [&](const double *values, std::ptrdiff_t count) {
    for (std::ptrdiff_t k = 0; k < count; ++k) range = {std::max(range[0], -values[k]), std::max(range[1], values[k])};
  });
  reduce_in_place(comm_of(a1), range.data(), 2, MPI_MAX);
  const bool may_have_zero_row = has_empty_row(a2) || (range[0] >= 0 && range[1] >= 0);
  if (may_have_zero_row && is_aij(a1) && has_empty_row(a1)) return true;
  std::int64_t in_range = 0;
  for_each_array(a1, [&](const double *values, std::ptrdiff_t count) {
    if (in_range > 0) return;
    in_range = kernels::dispatch([=]() IBS_INLINE_LAMBDA {
      std::int64_t found = 0;
      for (std::ptrdiff_t k = 0; k < count; ++k)
        found += (values[k] >= -range[0] && values[k] <= range[1]) || (may_have_zero_row && values[k] == 0) ? 1 : 0;
      return found;
    });
  });
  return on_any_rank(comm_of(a1), in_range > 0);
}

/// Hashes rows with their b and the size of their weight. Another seed gives independent hashes.
class RowHasher {
 public:
  RowHasher(const Problem &problem, const std::vector<Column> &columns, std::uint64_t seed)
      : problem_(problem), columns_(columns), seed_(kernels::scramble(seed)) {}

  /// Not collective.
  [[nodiscard]] Prints hash(const std::vector<RowList> &lists) const {
    Prints prints;
    for (const auto &[term, rows] : lists) {
      if (rows.empty()) continue;
      const std::size_t first = prints.size();
      prints.resize(first + rows.size(), 0);
      add_entries(problem_.terms[term]->matrix, rows, prints.data() + first);
      add_weights_and_b(term, rows, prints.data() + first);
    }
    for (std::uint64_t &print : prints) print = kernels::scramble(print);
    return prints;
  }

 private:
  /// The weight and the right-hand sides count as columns −1, −2 and so on.
  [[nodiscard]] std::uint64_t key_of(std::int64_t column) const {
    constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15ULL;  // spreads neighbours over all 64 bits
    return seed_ + kGoldenRatio * static_cast<std::uint64_t>(column);
  }

  void add_column(std::int64_t column, const double *values, const Buffer<PetscInt> &rows,
                  std::uint64_t *prints) const {
    kernels::dispatch([=, key = key_of(column), count = rows.size(), row = rows.data()]() IBS_INLINE_LAMBDA {
      if (static_cast<std::size_t>(row[count - 1] - row[0]) + 1 == count) {
        for (std::size_t k = 0, first = row[0]; k < count; ++k)
          prints[k] += kernels::entry_fingerprint(key, values[first + k]);
      } else {
        for (std::size_t k = 0; k < count; ++k) prints[k] += kernels::entry_fingerprint(key, values[row[k]]);
      }
    });
  }

  void add_entries(Mat a, const Buffer<PetscInt> &rows, std::uint64_t *prints) const {
    if (is_dense(a)) {
      const kernels::DenseView view = dense_view_of(a);
      for (std::ptrdiff_t j = 0; j < view.columns; ++j) add_column(j, view.value + j * view.stride, rows, prints);
      return;
    }
    const AijView view(a);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      std::uint64_t print = 0;
      view.for_each_entry(rows[k], [&](PetscInt j, double value) {
        print += kernels::entry_fingerprint(key_of(view.global_column(j)), value);
      });
      prints[k] = print;
    }
  }

  void add_weights_and_b(int term, const Buffer<PetscInt> &rows, std::uint64_t *prints) const {
    std::int64_t column = -1;
    for (std::size_t k = 0; k < rows.size(); ++k)
      prints[k] += kernels::entry_fingerprint(key_of(column), std::abs(problem_.terms[term]->weight(rows[k])));
    for (const Column &given : columns_) {
      --column;
      if (given.b(term) != nullptr) add_column(column, ReadEntries(given.b(term)).data(), rows, prints);
    }
  }

  const Problem &problem_;
  const std::vector<Column> &columns_;
  std::uint64_t seed_;
};

void keep_marked(const Marks &marks, std::vector<RowList> &lists) {
  const char *mark = marks.data();
  for (RowList &list : lists) {
    std::size_t kept = 0;
    for (const PetscInt row : list.rows)
      if (*mark++ != 0) list.rows[kept++] = row;
    list.rows.resize(kept);
  }
}

/// A chance match of two hashes would change the answer, so the two sides must also agree in the sum of a second hash.
bool are_same_rows(const RowHasher &hasher, MPI_Comm comm, const Signed<std::vector<RowList>> &sides) {
  const auto sum = [](const Prints &prints) { return std::accumulate(prints.begin(), prints.end(), std::uint64_t{0}); };
  std::uint64_t difference = sum(hasher.hash(sides.plus)) - sum(hasher.hash(sides.minus));
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &difference, 1, MPI_UINT64_T, MPI_SUM, comm));
  return difference == 0;
}

bool has_rows_on_any_rank(MPI_Comm comm, const std::vector<RowList> &lists) {
  return on_any_rank(comm, std::any_of(lists.begin(), lists.end(), [](const RowList &l) { return !l.rows.empty(); }));
}

std::shared_ptr<const Term> without_rows(const Term &term, const std::vector<RowList> &lists) {
  Reals weights(term.local_rows());
  Reals twins(weights.size(), 0.0);
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = term.weight(static_cast<PetscInt>(i));
  for (const RowList &list : lists)
    for (const PetscInt i : list.rows) std::swap(weights[i], twins[i]);
  return std::make_shared<const Term>(Term{share(term.matrix.get()), std::make_shared<const Reals>(std::move(weights)),
                                           term.uniform, std::make_shared<const Reals>(std::move(twins))});
}

}  // namespace

Problem with_twins_merged(Problem problem, const std::vector<Column> &columns) {
  MPI_Comm comm = problem.comm();
  if (!has_readable_rows(problem, kA1) || (!problem.terms[kA1]->weights && !problem.terms[kA2])) return problem;
  Signed<std::vector<RowList>> sides;
  sides.minus.push_back(problem.terms[kA1]->weights ? rows_with_sign(problem, kA1, -1) : RowList{kA1, {}});
  const bool searches_a2 = has_readable_rows(problem, kA2) && may_share_rows(problem.a1(), problem.terms[kA2]->matrix);
  sides.minus.push_back(searches_a2 ? rows_with_sign(problem, kA2, -1) : RowList{kA2, {}});
  if (!has_rows_on_any_rank(comm, sides.minus)) return problem;
  sides.plus.push_back(rows_with_sign(problem, kA1, 1));

  const RowHasher hasher(problem, columns, 0);
  const auto [plus_marks, minus_marks] = match_equal(comm, hasher.hash(sides.plus), hasher.hash(sides.minus));
  keep_marked(plus_marks, sides.plus);
  keep_marked(minus_marks, sides.minus);
  if (!has_rows_on_any_rank(comm, sides.minus) || !are_same_rows({problem, columns, 1}, comm, sides)) return problem;

  problem.terms[kA1] = without_rows(*problem.terms[kA1], {sides.plus[0], sides.minus[0]});
  if (searches_a2) problem.terms[kA2] = without_rows(*problem.terms[kA2], {sides.minus[1]});
  return problem;
}

}  // namespace ibs
