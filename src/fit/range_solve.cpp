#include "fit/range_solve.h"

#include <limits>

#include "fit/null_probe.h"
#include "petsc/log.h"

namespace ibs {
namespace {

constexpr double kUnitRoundoff = std::numeric_limits<double>::epsilon() / 2;
/// CG's residual has a part outside the range of S, of a few rounding errors of the first. Chasing it would diverge.
constexpr double kResidualFloor = 1e-14;
/// An eigenvalue this far below the largest is one of those rounding errors.
constexpr double kLeastEigenvalue = 1e-14;
/// Each cycle gains most of the digits of a double, or nothing.
constexpr int kMostCycles = 8;

/// As in Refinement, lane 0 corrects x while lane 1, the probe, solves S y = 0 from a random y. Here y may end as a
/// null vector. Only once it is flat has CG met every eigenvalue that is not zero, and so only then does the error
/// estimate hold.
class RangeIteration {
 public:
  RangeIteration(Reduced &s, Task &task, double rtol, const GivesWay &gives_way)
      : s_(s),
        task_(task),
        x_(task.x),
        rtol_(rtol),
        gives_way_(gives_way),
        lengths_(column_lengths(s)),
        identity_(Reals(s.local_size(), 1.0)) {}

  Result run() {
    std::fill(x_.begin(), x_.end(), DoubleDouble{});
    for (const double entry : random_probe(s_, lengths_)) v_.x.push_back(Pair{0, entry});
    v_.r.resize(x_.size());
    for (int cycle = 0; cycle < kMostCycles && !is_over_; ++cycle) run_cycle();
    if (!is_measured_) measure_x();

    DoubleDoubles y;
    for (const double entry : probe()) y.push_back({entry, 0});
    if (probe_ == Probe::kFlat && !is_flat_for_any_weights(s_, y)) {
      probe_ = Probe::kOpen;
      is_found_ = false;
      outcome_.estimate = 1;
    }

    Result result;
    result.outcome = outcome_;
    result.outcome.end = is_found_ ? Outcome::kAccurate : task_.budget.is_spent() ? Outcome::kLimit : Outcome::kStalled;
    result.method = "CG on the range of S";
    result.cause = Cause::kNullSpace;
    result.is_unique = probe_ == Probe::kVanished && !lengths_.has_zero;
    if (is_found_) result.definiteness = result.is_unique ? ILS_DEFINITENESS_LIKELY : ILS_DEFINITENESS_VIOLATED;
    const bool slopes = probe_ == Probe::kFlat && slopes_along(s_, probe(), gradient_, task_, is_found_);
    return slopes || probe_ == Probe::kNegative ? unbounded(result, task_) : result;
  }

 private:
  [[nodiscard]] Reals probe() const {
    Reals y(x_.size());
    for (std::size_t j = 0; j < y.size(); ++j) y[j] = v_.x[j][kProbe];
    return y;
  }

  void measure_x() {
    outcome_.objective = s_.gradient(task_.b, x_, gradient_);
    double x_share = 0;
    double g_share = 0;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      x_share += x_[j].high * x_[j].high;
      g_share += gradient_[j] * gradient_[j];
    }
    const auto [x_squares, g_squares] = sums_over_ranks(s_.comm(), x_share, g_share);
    length_ = std::sqrt(x_squares);
    outcome_.gradient_norm = std::sqrt(g_squares);
    outcome_.estimate = 1;
    is_measured_ = true;
  }

  void run_cycle() {
    if (!is_measured_) measure_x();
    const bool probing = probe_ == Probe::kOpen;
    for (Pair &entry : v_.x) entry[kSolution] = 0;
    if (probing) s_.apply(v_.x, v_.r);
    for (std::size_t j = 0; j < x_.size(); ++j) v_.r[j] = Pair{gradient_[j], probing ? -v_.r[j][kProbe] : 0};
    lanes_ = {true, probing};
    const Timed timed("ILSKrylov");
    const Ending ending = conjugate_gradients(
        {s_, identity_, false, seen_, v_, lanes_, [this](const Report &report) { return supervise(report); }});
    if (steps_ > 0) correct_x();
    if (ending.cause == Ending::kNoCurvature && examine(s_, v_.p, ending.lane).kind == Direction::kNegative) {
      probe_ = Probe::kNegative;
      is_over_ = true;
    }
    if (ending.cause != Ending::kStopped && probe_ == Probe::kOpen) measure_probe(scaled_length(s_, probe()));
  }

  /// A product with S leaves the range by rounding errors of ‖A‖‖A v‖. CG divides them by the eigenvalues, as it does
  /// the residual.
  void correct_x() {
    double share = 0;
    for (std::size_t j = 0; j < x_.size(); ++j) share += v_.x[j][kSolution] * gradient_[j];
    const double energy = reduce(s_.comm(), share, MPI_SUM);
    if (!std::isfinite(energy)) {
      is_over_ = true;
      return;
    }
    drift_ += kUnitRoundoff * lengths_.longest * std::sqrt(std::abs(energy)) * seen_.per_energy * seen_.per_energy;
    for (std::size_t j = 0; j < x_.size(); ++j) x_[j] += {v_.x[j][kSolution], 0};
    is_measured_ = false;
  }

  Lanes supervise(const Report &report) {
    steps_ = report.iteration;
    const double length = std::max(length_, report.correction);
    if (steps_ == 0) {
      first_ = report.residual;
      if (probe_ != Probe::kOpen) judge_x(report);
    } else {
      ++iterations_;
      task_.budget.count(report.error < length ? report.error / length : 1);
    }
    if (lanes_[kProbe]) lanes_[kProbe] = probe_goes_on(report);
    if (lanes_[kSolution]) lanes_[kSolution] = x_goes_on(report, length);
    const bool lost = seen_.smallest < kLeastEigenvalue * seen_.largest;
    // A last cycle of no iterations judges the x that was reached.
    const bool stops = lost || task_.budget.is_spent() || (!is_over_ && gives_way_(iterations_, predicted(report)));
    if (stops && (steps_ == 0 || probe_ == Probe::kOpen || lost)) is_over_ = true;
    return stops || is_over_ ? Lanes{} : lanes_;
  }

  /// The larger of the two errors that -ils_rtol bounds, in x and in the objective, as a multiple of its bound.
  [[nodiscard]] double excess(const Report &report, double length) const {
    if (report.residual[kSolution] == 0) return 0;
    if (length == 0 || seen_.smallest == HUGE_VAL) return HUGE_VAL;
    const double objective = std::max(outcome_.objective.size - report.descent, 0.0);
    const auto [plus, minus] = task_.sums.b_squares;
    const Tolerance tolerance{rtol_, kUnitRoundoff * std::sqrt(plus + minus) * s_.share_of_typical_rows()};
    return excess_of({report.error, seen_.energy(report.residual[kSolution])}, tolerance.allowed(length, objective));
  }

  void judge_x(const Report &report) {
    const double error = report.error + drift_;
    outcome_.energy_error = seen_.energy(report.residual[kSolution]);
    outcome_.estimate = error == 0 ? 0 : 2 * error < length_ ? std::max(error / length_, kUnitRoundoff) : 1;
    is_found_ = excess(report, length_) <= 1 && outcome_.estimate <= rtol_;
    const bool stalled = report.residual[kSolution] > std::exchange(judged_residual_, report.residual[kSolution]) / 2;
    is_over_ = is_found_ || stalled || drift_ > rtol_ * length_;
  }

  [[nodiscard]] bool x_goes_on(const Report &report, double length) const {
    // Until the probe is done, the error may be larger than it seems.
    const double aim = probe_ == Probe::kOpen ? 1e-3 : 0.3;
    // Columns that depend on each other only up to rounding leave this much of the gradient outside the range.
    const double outside = kUnitRoundoff * lengths_.longest * std::sqrt(outcome_.objective.plus);
    const double residual = report.residual[kSolution];
    return residual > std::max(kResidualFloor * first_[kSolution], outside) &&
           (steps_ == 0 || excess(report, length) > aim);
  }

  bool probe_goes_on(const Report &report) {
    if (report.probe <= probe_target(s_)) probe_ = Probe::kVanished;
    if (probe_ != Probe::kOpen) return false;
    // Measuring takes a product, so it waits for a residual that a flat y could have.
    constexpr int kPeriod = 16;
    const double level = s_.minus_term() == MinusTerm::kNone ? kRoundingLevel : std::sqrt(kRoundingLevel);
    const double residual = report.residual[kProbe];
    const double length = std::max(report.probe, std::sqrt(static_cast<double>(s_.layout()->N)));
    const bool is_due = residual <= level * length * std::sqrt(seen_.largest);
    const bool is_spent = residual <= kUnitRoundoff * kUnitRoundoff * first_[kProbe];
    if (!is_spent && !(is_due && (steps_ < kPeriod || steps_ % kPeriod == 0))) return true;
    // Energy that the residual does not account for needs a new cycle, from the true residual.
    constexpr double kUnaccounted = 10;
    const double energy = measure_probe(report.probe);
    return probe_ == Probe::kOpen && !is_spent && std::sqrt(energy * seen_.smallest) <= kUnaccounted * residual;
  }

  /// Returns |yᵀS y|.
  double measure_probe(double length) {
    image_.resize(x_.size());
    const Signed<Pair> share = s_.apply(v_.x, image_);
    const auto [plus, minus] = sums_over_ranks(s_.comm(), share.plus[kProbe], share.minus[kProbe]);
    if (is_flat(s_, {plus, minus}, length)) probe_ = length <= probe_target(s_) ? Probe::kVanished : Probe::kFlat;
    return std::abs(plus - minus);
  }

  /// At the rate of the probe so far. A short history cannot justify a large expense.
  [[nodiscard]] double predicted(const Report &report) const {
    constexpr double kTrusted = 8;
    const double gained = lanes_[kProbe] ? std::log(first_[kProbe] / report.residual[kProbe]) : 0;
    const double wanted = -std::log(kRoundingLevel);
    return iterations_ * (gained * kTrusted > wanted ? std::max(wanted / gained - 1, 0.0) : kTrusted);
  }

  Reduced &s_;
  Task &task_;
  DoubleDoubles &x_;
  double rtol_;
  const GivesWay &gives_way_;
  ColumnLengths lengths_;
  DiagonalSolver identity_;

  Outcome outcome_;
  Sensitivity seen_;
  Iterates v_;
  Pairs image_;
  Reals gradient_;
  Probe probe_ = Probe::kOpen;
  bool is_measured_ = false;
  bool is_found_ = false;
  bool is_over_ = false;
  double length_ = 0;  // of x
  double drift_ = 0;   // how far x may have left the range of S
  double judged_residual_ = HUGE_VAL;
  int iterations_ = 0;

  // Of the present cycle:
  Lanes lanes_{};
  Pair first_ = {};  // residuals
  int steps_ = 0;
};

}  // namespace

Result solve_in_range(Reduced &s, Task &task, double rtol, const GivesWay &gives_way) {
  s.assembled().reset();  // its products leave the range by far more
  return RangeIteration(s, task, rtol, gives_way).run();
}

}  // namespace ibs
