#include "fit/row_forms.h"

#include <limits>

#include "phat/dense/panels.h"
#include "phat/dense/square.h"
#include "system/all_to_all.h"

namespace ibs {
namespace {

/// ‖R⁻ᵀa‖², in which nothing cancels.
Reals by_triangular_solves(const TriangularSolver &factor, const Term &term) {
  Reals counts(term.local_rows());
  for (std::size_t i = 0; i < counts.size(); ++i) counts[i] = term.weight(static_cast<PetscInt>(i)) != 0 ? 1 : 0;
  Owner<Mat> dense = share(term.matrix.get());
  if (!is_dense(dense)) check(MatConvert(term.matrix, MATDENSE, MAT_INITIAL_MATRIX, dense.out()));
  Reals forms(counts.size(), 0.0);
  std::size_t row = 0;
  for_each_panel<double>(DenseRows(dense, std::make_shared<const Reals>(counts)), factor.scale(),
                         [&](double *panel, PetscBLASInt rows, PetscBLASInt stride) {
                           for (const double form : factor.forms_of_scaled_rows(panel, rows, stride)) {
                             while (counts[row] == 0) ++row;
                             forms[row++] = form;
                           }
                         });
  return forms;
}

/// The sums Σ aⱼ aₖ Zⱼₖ, whose entries Z are fetched in batches from the ranks that hold them.
class FormsByEntries {
 public:
  FormsByEntries(const SelectedInverse &inverse, const Term &term)
      : inverse_(inverse), term_(term), a_(term.matrix), forms_(a_.rows, 0.0), sizes_(a_.rows, 0.0) {}

  std::optional<Reals> compute(double tolerance) {
    constexpr std::size_t kBatch = std::size_t{1} << 20;  // entries from other ranks
    const int self = rank_in(a_.comm);
    std::vector<std::pair<PetscInt, double>> entries;
    for (PetscInt i = 0; on_any_rank(a_.comm, i < a_.rows);) {
      std::vector<std::vector<Request>> requests(size_of(a_.comm));
      for (std::size_t waiting = 0; i < a_.rows && waiting < kBatch; ++i) {
        entries.clear();
        if (term_.weight(i) != 0)
          a_.for_each_entry(i, [&](PetscInt j, double value) { entries.emplace_back(a_.global_column(j), value); });
        std::sort(entries.begin(), entries.end());
        for (std::size_t k = 0; k < entries.size(); ++k) {
          const int holder = inverse_.holder(entries[k].first);
          for (std::size_t m = 0; m <= k; ++m) {
            const Request request{
                {entries[k].first, entries[m].first}, i, (m < k ? 2 : 1) * entries[k].second * entries[m].second};
            if (holder == self) add(request, inverse_.entry(request.place[0], request.place[1]));
            if (holder != self) requests[holder].push_back(request);
          }
          waiting += holder != self ? k + 1 : 0;
        }
      }
      if (requests.size() > 1) fetch(requests);
    }
    constexpr double kRoundingOfEntry = 4 * std::numeric_limits<double>::epsilon();
    bool is_accurate = true;
    for (PetscInt i = 0; i < a_.rows; ++i)
      is_accurate = is_accurate && kRoundingOfEntry * std::abs(term_.weight(i)) * sizes_[i] <= tolerance;
    return on_all_ranks(a_.comm, is_accurate) ? std::optional(std::move(forms_)) : std::nullopt;
  }

 private:
  using Place = std::array<PetscInt, 2>;
  struct Request {
    Place place;
    PetscInt row;
    double factor;
  };

  void add(const Request &request, double entry) {
    forms_[request.row] += request.factor * entry;
    sizes_[request.row] += std::abs(request.factor * entry);
  }

  void fetch(const std::vector<std::vector<Request>> &requests) {
    std::vector<int> counts;
    std::vector<Place> places;
    for (const std::vector<Request> &of_rank : requests) {
      counts.push_back(static_cast<int>(of_rank.size()));
      for (const Request &request : of_rank) places.push_back(request.place);
    }
    const AllToAll exchange(a_.comm, std::move(counts));
    std::vector<double> values;
    for (const Place &place : exchange.send(places)) values.push_back(inverse_.entry(place[0], place[1]));
    values = exchange.answer(values);
    const double *next = values.data();
    for (const std::vector<Request> &of_rank : requests)
      for (const Request &request : of_rank) add(request, *next++);
  }

  const SelectedInverse &inverse_;
  const Term &term_;
  AijView a_;
  Reals forms_;
  Reals sizes_;  // of their terms
};

}  // namespace

std::optional<Reals> row_forms(const Ladder &ladder, const Term &term, double tolerance) {
  constexpr double kAffordableEntries = 1e7;  // of a dense copy of sparse rows
  const auto [rows, columns] = shape_of(term.matrix);
  const auto *dense = dynamic_cast<const TriangularSolver *>(&ladder.solver());
  if (dense != nullptr && is_dense(term.matrix)) return by_triangular_solves(*dense, term);
  auto *factor = dynamic_cast<Invertible *>(&ladder.solver());
  const SelectedInverse inverse =
      factor != nullptr && is_aij(term.matrix) ? factor->selected_inverse() : SelectedInverse();
  std::optional<Reals> forms = inverse.holder ? FormsByEntries(inverse, term).compute(tolerance) : std::nullopt;
  if (!forms && dense != nullptr && static_cast<double>(rows) * static_cast<double>(columns) <= kAffordableEntries)
    return by_triangular_solves(*dense, term);
  return forms;
}

}  // namespace ibs
