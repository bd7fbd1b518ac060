#include "cli/charts.h"

#include <algorithm>

#include "cli/options.h"
#include "pc/splitting.h"

namespace ibs::cli {
namespace {

using plot::Chart;
using plot::Panel;
using plot::Point;
using plot::Trace;

/// A residual of zero is drawn here, below all that rounding leaves.
constexpr double kSmallestShown = 1e-17;
/// Values that differ by more than this factor get a logarithmic axis, since the smaller would be lost on a linear one.
constexpr double kWideSpread = 10;
/// So that the ticks are whole numbers.
constexpr double kFewestIterations = 5;
/// The resolution of MPI_Wtime, at worst.
constexpr double kShortestTime = 1e-6;
constexpr const char *kTimeTitle = "seconds, with the set-up";

/// Adds `name` if it is new.
std::size_t place_in(std::vector<std::string> &names, const std::string &name) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found != names.end()) return found - names.begin();
  names.push_back(name);
  return names.size() - 1;
}

bool is_wide(const std::vector<double> &values) {
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  return !values.empty() && *least > 0 && *most > kWideSpread * *least;
}

std::vector<std::vector<const TrialResult *>> by_problem(const std::vector<TrialResult> &results) {
  std::vector<std::vector<const TrialResult *>> groups;
  for (const TrialResult &result : results) {
    if (groups.empty() || groups.back().front()->problem != result.problem) groups.emplace_back();
    groups.back().push_back(&result);
  }
  return groups;
}

/// Logarithmic, with 0 a decade or more before the least other α.
plot::Axis alpha_axis(const std::vector<Sample> &samples) {
  double least = INFINITY;
  bool has_zero = false;
  for (const Sample &sample : samples) {
    if (sample.alpha > 0) least = std::min(least, sample.alpha);
    has_zero = has_zero || sample.alpha == 0;
  }
  plot::Axis axis{"α", true};
  if (has_zero) axis.zero_at = std::isfinite(least) ? std::pow(10, std::floor(std::log10(least)) - 1) : 1;
  return axis;
}

/// A method that is not swept is a level line, and a value that is not finite is left out.
Panel against_alpha(const std::vector<Sample> &samples, const char *quantity, std::vector<std::string> &legend) {
  Panel panel{"", "", alpha_axis(samples), {quantity}, {}};
  std::vector<double> places;
  std::vector<double> values;
  for (const Sample &sample : samples) {
    if (std::isfinite(sample.alpha)) places.push_back(sample.alpha > 0 ? sample.alpha : panel.x.zero_at.value_or(1));
    if (std::isfinite(sample.value)) values.push_back(sample.value);
  }
  if (places.empty()) places = {1, 10};
  panel.y.is_logarithmic = is_wide(values);
  const auto [first, last] = std::minmax_element(places.begin(), places.end());
  for (const Sample &sample : samples) {
    const std::size_t entry = place_in(legend, sample.method);
    if (panel.curves.empty() || panel.curves.back().entry != entry)
      panel.curves.push_back({entry, {}, Trace::kSamples});
    if (!std::isfinite(sample.value)) continue;
    std::vector<Point> &points = panel.curves.back().points;
    if (std::isfinite(sample.alpha)) {
      points.push_back({sample.alpha > 0 ? sample.alpha : *first, sample.value});
    } else {
      points = {{*first, sample.value}, {*last, sample.value}};
    }
    std::sort(points.begin(), points.end(), [](const Point &a, const Point &b) { return a.x < b.x; });
  }
  return panel;
}

/// Those that did not converge, as a subtitle.
std::string note_on_failures(const std::vector<const TrialResult *> &runs) {
  const auto count = std::count_if(runs.begin(), runs.end(), [](const TrialResult *run) { return !run->converged; });
  return count == 0 ? "" : text("without ", count, " of ", runs.size(), " runs, which did not converge");
}

}  // namespace

Chart convergence_chart(const std::vector<TrialResult> &results) {
  Chart chart{"The relative residual of each method, against iterations and against time", {}, {}};
  const plot::Axis residual{"RES = ‖f − K u‖ / ‖f‖", true};
  for (const std::vector<const TrialResult *> &runs : by_problem(results)) {
    const std::string &problem = runs.front()->problem;
    Panel by_iteration{
        "Residual by iteration", problem, {"outer iterations", false, {}, kFewestIterations}, residual, {}};
    Panel by_time{"Residual by time", problem, {kTimeTitle}, residual, {}};
    std::vector<double> times;
    for (const TrialResult *run : runs) {
      const std::size_t entry =
          place_in(chart.legend, honest_name(run->name, run->alpha) + (run->converged ? "" : " (not converged)"));
      by_iteration.curves.push_back({entry, {}});
      by_time.curves.push_back({entry, {}});
      for (const HistoryPoint &point : run->history) {
        if (!std::isfinite(point.residual)) break;
        const double shown = std::max(point.residual, kSmallestShown);
        by_iteration.curves.back().points.push_back({static_cast<double>(point.iteration), shown});
        by_time.curves.back().points.push_back({std::max(point.seconds, kShortestTime), shown});
      }
      if (!run->history.empty()) times.push_back(run->history.back().seconds);
    }
    by_time.x.is_logarithmic = is_wide(times);
    chart.panels.insert(chart.panels.end(), {by_iteration, by_time});
  }
  return chart;
}

Chart sweep_chart(const std::vector<TrialResult> &results) {
  Chart chart{"The iterations and the time of each method, against the shift", {}, {}};
  for (const std::vector<const TrialResult *> &runs : by_problem(results)) {
    std::vector<Sample> iterations;
    std::vector<Sample> times;
    for (const TrialResult *run : runs) {
      const std::string name = honest_name(run->name, run->is_swept ? 1 : 0);
      const double alpha = run->is_swept ? run->alpha : NAN;
      iterations.push_back({name, alpha, run->converged ? static_cast<double>(run->iterations) : NAN});
      times.push_back({name, alpha, run->converged ? run->seconds : NAN});
    }
    for (Panel panel : {against_alpha(iterations, "outer iterations", chart.legend),
                        against_alpha(times, kTimeTitle, chart.legend)}) {
      panel.title = runs.front()->problem;
      panel.subtitle = note_on_failures(runs);
      chart.panels.push_back(std::move(panel));
    }
  }
  return chart;
}

Chart radius_chart(const std::vector<Sample> &radii) {
  Chart chart{"The spectral radius of the iteration matrix, against the shift", {}, {}};
  Panel &panel = chart.panels.emplace_back(against_alpha(radii, "ρ(G)", chart.legend));
  panel.title = "Spectral radius";
  panel.subtitle = "the splitting converges below 1";
  panel.y.least_end = 1;
  return chart;
}

Panel eigenvalue_panel(std::string title, std::string subtitle, std::vector<Point> eigenvalues) {
  constexpr int kChords = 120;
  plot::Curve circle{0, {}, Trace::kGuide};
  for (int k = 0; k <= kChords; ++k)
    circle.points.push_back({1 + std::cos(2 * PETSC_PI * k / kChords), std::sin(2 * PETSC_PI * k / kChords)});
  return {std::move(title),
          std::move(subtitle),
          {"Re μ"},
          {"Im μ"},
          {circle, {0, std::move(eigenvalues), Trace::kMarksOnly}},
          true};
}

void check_plot_option() {
  const std::string extension = extension_of("-plot");
  if (!extension.empty() && extension != ".svg" && extension != ".tex")
    reject("-plot writes SVG or pgfplots, so its file should end in .svg or .tex, not ", extension);
}

bool plots_as_latex() { return extension_of("-plot") == ".tex"; }

std::string rendered(const Chart &chart) { return plots_as_latex() ? as_latex(chart) : as_svg(chart); }

}  // namespace ibs::cli
