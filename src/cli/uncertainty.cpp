#include "cli/uncertainty.h"

#include <cmath>
#include <set>

#include "cli/fit_options.h"
#include "cli/options.h"
#include "io/parse/number.h"
#include "io/parse/words.h"

namespace ibs::cli {
namespace {

/// Tells the cost once the first solves have shown it, unless it is negligible.
struct CostNotice {
  Progress &progress;
  double started = MPI_Wtime();
  PetscInt first_done = 0;
  bool is_given = false;

  void note(PetscInt done, PetscInt total) {
    constexpr double kNegligibleSeconds = 2;
    constexpr PetscInt kNegligibleSolves = 100;
    progress.set_activity(text("standard error ", done, " of ", total));
    // The first solves also pay for the set-up.
    if (first_done == 0) started = MPI_Wtime();
    if (first_done == 0) first_done = done;
    if (done == first_done || done == total || std::exchange(is_given, true)) return;
    const double seconds = (MPI_Wtime() - started) * static_cast<double>(total - done) / (done - first_done);
    if (seconds < kNegligibleSeconds && total <= kNegligibleSolves) return;
    warn(text("note: no factor gives the standard errors, so they take ", total, " solves and about ",
              std::max(1L, std::lround(seconds)), " s; -standard_errors LIST computes fewer"));
  }
};

/// Has the solver report to a notice for as long as this lives.
class NoticeOfCost {
 public:
  NoticeOfCost(ILS ils, Progress &progress) : ils_(ils), notice_{progress} {
    const auto monitor = [](ILS /*ils*/, PetscInt done, PetscInt total, void *context) {
      return boundary([&] { static_cast<CostNotice *>(context)->note(done, total); });
    };
    check(ILSVarianceMonitorSet(ils, monitor, &notice_));
  }
  NoticeOfCost(const NoticeOfCost &) = delete;
  NoticeOfCost &operator=(const NoticeOfCost &) = delete;
  ~NoticeOfCost() { static_cast<void>(ILSVarianceMonitorSet(ils_, nullptr, nullptr)); }

 private:
  ILS ils_;
  CostNotice notice_;
};

ILSErrorType error_type_named(const std::string &word) {
  for (int type = ILS_ERRORS_CLASSICAL; type <= ILS_ERRORS_HC3; ++type)
    if (io::lower_case(word) == ILSErrorTypes[type]) return static_cast<ILSErrorType>(type);
  reject("-errors: expected classical, hc0, hc1, hc2 or hc3, found ", io::in_quotes(word));
}

/// The standard errors of one solve. After the first reason for none, the others are NaN and cost nothing.
struct ErrorSource {
  ILS ils;
  const InputBlocks &blocks;
  const Vectors &x;
  IS columns;
  StandardErrors &errors;

  void note_reason() const {
    if (errors.message.empty()) errors.message = reason_for_none(ils);
  }

  [[nodiscard]] double variance_of(std::size_t k) const {
    PetscReal variance = NAN;
    if (!errors.message.empty()) return variance;
    if (errors.kind.variance) return *errors.kind.variance;
    check(ILSComputeVariance(ils, blocks.b1[k], vector_at(blocks.b2, k), x[k], &variance));
    note_reason();
    return variance;
  }

  /// Those of a unit variance serve every right-hand side.
  void add_classical() const {
    std::vector<double> variances(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) variances[k] = variance_of(k);
    const Owner<Vec> of_unit_variance = like(x[0]);
    check(ILSComputeStandardErrors(ils, errors.message.empty() ? 1 : NAN, columns, of_unit_variance));
    note_reason();
    const ReadEntries unit(of_unit_variance);
    for (const double variance : variances) {
      const WriteEntries entries(errors.values.emplace_back(like(x[0])));
      for (PetscInt j = 0; j < entries.size(); ++j) entries[j] = std::sqrt(variance) * unit[j];
    }
  }

  void add_robust() const {
    for (std::size_t k = 0; k < x.size(); ++k) {
      Vec values = errors.values.emplace_back(like(x[0]));
      check(errors.message.empty() ? ILSComputeRobustErrors(ils, errors.kind.type, blocks.clusters, blocks.b1[k],
                                                            vector_at(blocks.b2, k), x[k], columns, values)
                                   : ILSComputeStandardErrors(ils, NAN, columns, values));
      note_reason();
    }
  }

  void add_covariance() const {
    check(errors.kind.is_robust() && errors.message.empty()
              ? ILSComputeRobustCovariance(ils, errors.kind.type, blocks.clusters, blocks.b1[0],
                                           vector_at(blocks.b2, 0), x[0], columns, errors.covariance.out())
              : ILSComputeCovariance(ils, variance_of(0), columns, errors.covariance.out()));
    note_reason();
  }
};

}  // namespace

Options uncertainty_options() {
  return {{"-standard_errors", OptionKind::kOptionalValue, "[LIST]",
           "report the standard errors of all columns, or of those listed"},
          {"-errors", OptionKind::kValue, "KIND", "their kind: classical (default), or the robust hc0 to hc3"},
          {"-cluster_column", OptionKind::kValue, "NAME|NUMBER",
           "make them robust to noise that rows with the same label share"},
          {"-variance", OptionKind::kValue, "X", "the variance of a row of weight 1, if it is known"},
          kCovarianceOption,
          {"-rank", OptionKind::kFlag, "", "report the rank, and the columns that the data do not determine"}};
}

std::optional<ErrorKind> requested_error_kind() {
  const auto options = {"-standard_errors", "-errors", "-cluster_column", "-variance", kCovarianceOption.name};
  if (std::none_of(options.begin(), options.end(), is_given)) return std::nullopt;
  ErrorKind kind{error_type_named(value_of("-errors").value_or("classical")), is_given("-cluster_column"), {}};
  if (kind.is_clustered && kind.type >= ILS_ERRORS_HC2) {
    reject("-errors ", ILSErrorTypes[kind.type],
           " and -cluster_column do not go together: clusters have their own correction");
  }
  if (const std::optional<std::string> word = value_of("-variance")) {
    kind.variance = io::to_real(*word);
    if (!kind.variance || !std::isfinite(*kind.variance) || *kind.variance < 0)
      reject("-variance: expected a number of 0 or more, found ", io::in_quotes(*word));
    if (kind.is_robust()) {
      reject("-variance and ", kind.is_clustered ? "-cluster_column" : "-errors",
             " do not go together: robust errors take the noise from the residuals");
    }
  }
  return kind;
}

std::optional<std::vector<PetscInt>> columns_for_standard_errors(const InputBlocks &blocks) {
  if (is_given(kCovarianceOption.name) && blocks.b1.size() > 1)
    reject("-covariance needs one right-hand side, and b has ", blocks.b1.size(), "; -b_column picks one");
  const char *name = "-standard_errors";
  if (!has_value(name)) return std::nullopt;
  const std::vector<PetscInt> listed = blocks.columns.find_all(value_of(name).value_or(""), name);
  const std::set<PetscInt> ascending(listed.begin(), listed.end());
  return std::vector<PetscInt>(ascending.begin(), ascending.end());
}

StandardErrors standard_errors_of(ILS ils, const InputBlocks &blocks, const Vectors &x, const ErrorKind &kind,
                                  const std::optional<std::vector<PetscInt>> &columns, Progress &progress) {
  StandardErrors errors{kind, {}, {}, {}, {}};
  if (!has_converged(ils)) errors.message = "there are no standard errors, as the solve has not converged";
  progress.set_activity("standard errors");
  const NoticeOfCost notice(ils, progress);
  const Owner<IS> chosen = columns ? column_set(*columns) : Owner<IS>();
  const ErrorSource source{ils, blocks, x, chosen, errors};
  kind.is_robust() ? source.add_robust() : source.add_classical();
  if (!is_given(kCovarianceOption.name)) return errors;
  source.add_covariance();
  const std::vector<std::string> names = blocks.columns.names();
  if (!columns || names.empty()) {
    errors.its_names = names;
  } else {
    for (const PetscInt j : *columns) errors.its_names.push_back(names[j]);
  }
  return errors;
}

Rank rank_of(ILS ils, Vec x) {
  Rank rank;
  if (!has_converged(ils)) return rank;
  const Owner<Vec> marks = like(x);
  check(ILSComputeRank(ils, &rank.value, marks));
  const std::vector<double> all = leading_entries(marks, length_of(x));
  for (std::size_t j = 0; j < all.size(); ++j)
    if (all[j] != 0) rank.undetermined.push_back(static_cast<PetscInt>(j));
  return rank;
}

std::string reason_for_none(ILS ils) {
  const char *message = "";
  check(ILSGetVarianceMessage(ils, &message));
  return message;
}

bool has_converged(ILS ils) {
  ILSStatus status = ILS_NOT_CONVERGED;
  check(ILSGetStatus(ils, &status));
  return status != ILS_NOT_CONVERGED;
}

}  // namespace ibs::cli
