// The spectra as an SVG document.
#include <cctype>
#include <set>

#include "pc/splitting.h"
#include "plot/svg.h"
#include "spectrum/result.h"

namespace ibs::spectrum {
namespace {

using namespace plot;

constexpr double kPanelWidth = kLeft + kSide + kRight;
constexpr std::size_t kMostLabels = 6;

std::string disk_style() { return R"( fill="#eef3f8" stroke="#5c6773" stroke-dasharray="4 3")"; }
std::string marker_style() {
  return text(R"( fill-opacity="0.3")", attribute("fill", kBlue), attribute("stroke", kBlue));
}

/// The square of the complex plane that a panel shows: the disk and all eigenvalues, at one scale on both axes.
struct Window {
  explicit Window(const Result &result) {
    const double low = result.real.empty() ? 0 : std::min(0.0, result.real.front());
    const double high = result.real.empty() ? 2 : std::max(2.0, result.real.back());
    centre = (low + high) / 2;
    half = (high - low) / 2;
    for (const double height : result.imaginary) half = std::max(half, std::abs(height));
    half *= 1.15;
  }

  [[nodiscard]] double length(double distance) const { return distance / half * kSide / 2; }
  [[nodiscard]] double x(double real) const { return kSide / 2 + length(real - centre); }
  [[nodiscard]] double y(double imaginary) const { return kSide / 2 - length(imaginary); }

  [[nodiscard]] std::vector<double> ticks(double middle) const { return ticks_between(middle - half, middle + half); }

  double centre;
  double half;
};

std::string draw_axes(const Window &window) {
  std::string svg = segment(0, kSide / 2, kSide, kSide / 2, "#b8bec6") +
                    segment(window.x(0), 0, window.x(0), kSide, "#b8bec6") + frame(kSide);
  for (const double tick : window.ticks(window.centre)) svg += x_tick(window.x(tick), typeset(tick, 4));
  std::size_t longest = 0;
  for (const double tick : window.ticks(0)) {
    svg += y_tick(window.y(tick), typeset(tick, 4));
    longest = std::max(longest, typeset(std::abs(tick), 4).size());
  }
  const std::string mu = R"(<tspan font-style="italic">μ</tspan>)";
  // Long tick labels leave no room beside them.
  return svg + x_title(kSide, "Re " + mu) + (longest > 3 ? label(8, 16, "start", "Im " + mu) : y_title("Im " + mu));
}

std::string draw_eigenvalues(const Result &result, const Window &window) {
  std::string svg = text("<g", marker_style(), ">\n");
  std::set<std::pair<long, long>> drawn;  // one marker for each half pixel keeps the file small
  for (std::size_t i = 0; i < result.real.size(); ++i) {
    const double x = window.x(result.real[i]);
    const double y = window.y(result.imaginary[i]);
    if (drawn.emplace(std::lround(2 * x), std::lround(2 * y)).second) svg += circle(x, y, 3);
  }
  return svg + "</g>\n";
}

struct Cluster {
  std::complex<double> value;
  PetscInt count;
};

/// The eigenvalues that are repeated to within their error bound, the most frequent first.
std::vector<Cluster> repeated_eigenvalues(const Result &result) {
  if (!result.whole) return {{1, result.measured.least_multiplicity}};
  const double reach = result.measured.radius.error;
  std::vector<Cluster> clusters{{1, 0}};
  for (std::size_t i = 0; i < result.real.size(); ++i) {
    const std::complex<double> value(result.real[i], result.imaginary[i]);
    if (std::abs(value - 1.0) <= reach) {
      ++clusters.front().count;
    } else if (std::abs(value - clusters.back().value) <= reach) {
      ++clusters.back().count;
    } else {
      clusters.push_back({value, 1});
    }
  }
  std::stable_sort(clusters.begin(), clusters.end(),
                   [](const Cluster &a, const Cluster &b) { return a.count > b.count; });
  return clusters;
}

/// Each label goes above its eigenvalue, or below if that place is taken, or is left out.
std::string draw_multiplicities(const Result &result, const Window &window) {
  struct Place {
    double x, y, width;
  };
  std::vector<Place> taken;
  std::string svg;
  for (const Cluster &cluster : repeated_eigenvalues(result)) {
    if (cluster.count < 2 || taken.size() == kMostLabels) break;
    const double x = window.x(cluster.value.real());
    const double y = window.y(cluster.value.imag());
    const double width = kCharacterWidth * static_cast<double>(text(cluster.count).size() + 2);
    for (const double side : {-1.0, 1.0}) {
      const Place place{std::clamp(x, width / 2, kSide - width / 2), y + 24 * side, width};
      const auto overlaps = [&](const Place &other) {
        return std::abs(other.x - place.x) < (other.width + width) / 2 && std::abs(other.y - place.y) < 14;
      };
      if (std::any_of(taken.begin(), taken.end(), overlaps)) continue;
      taken.push_back(place);
      // A patch keeps the edge of the disk out of the label.
      if (std::abs(std::hypot(place.x - window.x(1), place.y - window.y(0)) - window.length(1)) < width / 2)
        svg += text("<rect", attribute("x", place.x - width / 2 + 3), attribute("y", place.y - 7),
                    attribute("width", width - 6), R"( height="14" fill="#ffffff"/>)", "\n");
      svg += circle(x, y, 3, attribute("fill", kOrange)) + segment(x, y, x, y + 16 * side, kOrange) +
             label(place.x, place.y + 5, "middle", text(result.whole ? "×" : "≥", cluster.count),
                   attribute("fill", kOrange));
      break;
    }
  }
  return svg;
}

std::string subtitle(const Result &result) {
  if (result.real.empty()) return "no spectrum";
  if (result.name == PCNONE)
    return text("from ", typeset(result.real.front(), 3), " to ", typeset(result.real.back(), 3));
  const double radius = result.measured.radius.value;
  const double gap = 1 - radius;
  return text(result.phat_is_s ? "P̂ = S, " : "",
              std::isfinite(result.alpha) ? text("α = ", typeset(result.alpha, 3), ", ") : "", "ρ(G) = ",
              gap > result.measured.radius.error && gap < 1e-3 ? "1 − " + typeset(gap, 2) : typeset(radius, 4));
}

std::string draw_panel(const Result &result, double left, double top) {
  const Window window(result);
  std::string title = honest_name(result.name, result.alpha);
  std::transform(title.begin(), title.end(), title.begin(), [](unsigned char c) { return std::toupper(c); });
  if (result.name == PCNONE) title = "K";
  if (!result.whole) title += " (extremes only)";
  return panel_at(
      left, top,
      text(plot::heading(kSide, title, subtitle(result)),
           circle(window.x(1), window.y(0), std::max(window.length(1), 0.1), disk_style()), draw_axes(window),
           draw_eigenvalues(result, window), result.real.empty() ? "" : draw_multiplicities(result, window)));
}

/// Centred on `x`, and narrower than one panel.
std::string draw_legend(double x, double y) {
  return circle(x - 148, y - 4, 3, marker_style()) + label(x - 140, y, "start", "eigenvalue") +
         label(x - 60, y, "start", "×k", attribute("fill", kOrange)) + label(x - 39, y, "start", "multiplicity") +
         circle(x + 52, y - 4, 7, disk_style()) + label(x + 64, y, "start", "|μ − 1| &lt; 1");
}

}  // namespace

std::string as_svg(const std::vector<const Result *> &results) {
  const std::size_t count = results.size();
  const std::size_t columns = count == 4 ? 2 : std::min<std::size_t>(count, 3);
  const std::size_t rows = (count + columns - 1) / columns;
  const double width = kPanelWidth * static_cast<double>(columns);
  const double height = kPanelHeight * static_cast<double>(rows) + kLegendHeight;
  std::string svg;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t row = i / columns;
    const std::size_t in_row = std::min(columns, count - row * columns);
    const double column = static_cast<double>(i % columns) + static_cast<double>(columns - in_row) / 2;
    svg += draw_panel(*results[i], kLeft + column * kPanelWidth, kTop + static_cast<double>(row) * kPanelHeight);
  }
  return document(width, height, "Eigenvalues in the complex plane, with the unit disk around 1",
                  svg + draw_legend(width / 2, height - 14));
}

}  // namespace ibs::spectrum
