#include "cli/diagnostics.h"

#include "cli/options.h"
#include "cli/uncertainty.h"

namespace ibs::cli {
namespace {

/// Writes b − A x to the places that the rows were given at, from `offset` on.
void insert_residuals(const GivenRows &given, std::size_t k, Vec x, PetscInt offset, Vec all) {
  const Owner<Vec> image = range_vector(given.a);
  check(MatMult(given.a, x, image));
  check(VecScale(image, -1));
  if (!given.b.empty()) add(image, 1, given.b[k]);
  PetscInt row = first_index_of(image);
  for (const double residual : ReadEntries(image))
    check(VecSetValue(all, offset + static_cast<PetscInt>(given.rows.given_row(row++)), residual, INSERT_VALUES));
}

/// NaN for each row given.
Owner<Vec> vector_of_given_rows(const InputBlocks &blocks) {
  Owner<Vec> v;
  check(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, static_cast<PetscInt>(blocks.rows_given), v.out()));
  for (double &entry : WriteEntries(v)) entry = NAN;
  return v;
}

void assemble(Vec v) {
  check(VecAssemblyBegin(v));
  check(VecAssemblyEnd(v));
}

/// `values` has the rows of A1.
Owner<Vec> in_given_order(const InputBlocks &blocks, Vec values, double of_dropped) {
  Owner<Vec> all = vector_of_given_rows(blocks);
  const auto set = [&](io::Count row, double value) {
    check(VecSetValue(all, static_cast<PetscInt>(row), value, INSERT_VALUES));
  };
  std::optional<ReadEntries> places;
  if (blocks.places_of_a1 != nullptr) places.emplace(blocks.places_of_a1);
  const ReadEntries entries(values);
  for (PetscInt i = 0, first = first_index_of(values); i < entries.size(); ++i)
    set(blocks.rows.given_row(places ? static_cast<io::Count>((*places)[i]) : first + i), entries[i]);
  if (rank_in(PETSC_COMM_WORLD) == 0)
    for (const io::Count row : blocks.rows.dropped()) set(row, of_dropped);
  assemble(all);
  return all;
}

}  // namespace

Options influence_options() {
  return {kLeveragesOption,
          kStandardizedOption,
          kLeaveOneOutOption,
          {"-gcv", OptionKind::kFlag, "", "report the effective number of unknowns, and generalized cross-validation"}};
}

bool wants_influence() {
  const Options options = influence_options();
  return std::any_of(options.begin(), options.end(), [](const Option &option) {
    return option.kind == OptionKind::kFlag ? flag_of(option.name) : is_given(option.name);
  });
}

Vectors residuals_of(const InputBlocks &blocks, const Vectors &x) {
  Vectors residuals;
  for (std::size_t k = 0; k < x.size(); ++k) {
    Vec all = residuals.emplace_back(vector_of_given_rows(blocks));
    PetscInt offset = 0;
    for (const GivenRows &given : blocks.given) {
      insert_residuals(given, k, x[k], offset, all);
      offset += static_cast<PetscInt>(given.rows.given());
    }
    assemble(all);
  }
  return residuals;
}

std::pair<PetscInt, double> Influence::worst_row() const {
  const ReadEntries entries(standardized[0]);
  PetscInt row = PETSC_MAX_INT;
  double worst = 0;
  for (PetscInt i = 0, first = first_index_of(standardized[0]); i < entries.size(); ++i)
    if (std::abs(entries[i]) > std::abs(worst)) std::tie(row, worst) = std::pair{first + i, entries[i]};
  const double largest = reduce(PETSC_COMM_WORLD, std::abs(worst), MPI_MAX);
  const auto first = reduce<PetscInt>(PETSC_COMM_WORLD, std::abs(worst) == largest ? row : PETSC_MAX_INT, MPI_MIN);
  return {largest > 0 ? first : -1, reduce(PETSC_COMM_WORLD, row == first ? worst : 0.0, MPI_SUM)};
}

Influence influence_of(ILS ils, const InputBlocks &blocks, const Vectors &x) {
  Influence influence;
  const auto unknown = [&] {
    Owner<Vec> v = range_vector(blocks.a1);
    for (double &entry : WriteEntries(v)) entry = NAN;
    return v;
  };
  const Owner<Vec> leverages = unknown();
  influence.message = "there are no leverages, as the solve has not converged";
  if (has_converged(ils)) {
    check(ILSComputeLeverages(ils, leverages));
    check(ILSGetLeverageError(ils, &influence.leverage_error));
    influence.message = reason_for_none(ils);
  }
  influence.leverages.push_back(in_given_order(blocks, leverages, 0));
  for (std::size_t k = 0; k < x.size(); ++k) {
    const Owner<Vec> standardized = unknown();
    const Owner<Vec> leave_one_out = unknown();
    double &gcv = influence.gcv.emplace_back(NAN);
    if (influence.message.empty()) {
      check(ILSComputeDiagnostics(ils, blocks.b1[k], vector_at(blocks.b2, k), x[k], leverages, standardized,
                                  leave_one_out, &influence.effective_unknowns, &gcv));
      influence.message = reason_for_none(ils);
    }
    influence.standardized.push_back(in_given_order(blocks, standardized, NAN));
    influence.leave_one_out.push_back(in_given_order(blocks, leave_one_out, NAN));
  }
  return influence;
}

}  // namespace ibs::cli
