// The spectra as an SVG document. It carries its own white ground, so it reads the same on any page.
#include <cctype>
#include <iomanip>
#include <set>

#include "petsc/text.h"
#include "spectrum/result.h"

namespace ibs::spectrum {
namespace {

// In pixels.
constexpr double kSide = 240;
constexpr double kLeft = 62;
constexpr double kTop = 54;
constexpr double kPanelWidth = kLeft + kSide + 18;
constexpr double kPanelHeight = kTop + kSide + 52;
constexpr double kLegendHeight = 26;
constexpr double kCharacterWidth = 8;

constexpr std::size_t kMostLabels = 6;
constexpr const char *kInk = "#1a1a1a";
constexpr const char *kBlue = "#0b5cad";
constexpr const char *kOrange = "#b34700";

/// An attribute of an element.
template <class Value>
std::string attribute(const char *name, const Value &value) {
  return text(" ", name, "=\"", std::fixed, std::setprecision(1), value, "\"");
}

std::string label(double x, double y, const char *anchor, const std::string &words, const std::string &style = "") {
  return text("<text", attribute("x", x), attribute("y", y), attribute("text-anchor", anchor), style, ">", words,
              "</text>\n");
}

std::string segment(double x1, double y1, double x2, double y2, const char *colour) {
  return text("<line", attribute("x1", x1), attribute("y1", y1), attribute("x2", x2), attribute("y2", y2),
              attribute("stroke", colour), "/>\n");
}

std::string circle(double x, double y, double radius, const std::string &style = "") {
  return text("<circle", attribute("cx", x), attribute("cy", y), attribute("r", radius), style, "/>\n");
}

std::string disk_style() { return R"( fill="#eef3f8" stroke="#5c6773" stroke-dasharray="4 3")"; }
std::string marker_style() {
  return text(R"( fill-opacity="0.3")", attribute("fill", kBlue), attribute("stroke", kBlue));
}

/// With true minus signs and a short exponent.
std::string typeset(double value, int digits) {
  std::string number = text(std::setprecision(digits), std::abs(value));
  if (const std::size_t e = number.find('e'); e != std::string::npos) {
    const int exponent = std::stoi(number.substr(e + 1));
    number = text(number.substr(0, e + 1), exponent < 0 ? "−" : "", std::abs(exponent));
  }
  return (value < 0 ? "−" : "") + number;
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

  /// Up to five multiples of 1, 2 or 5 times a power of ten, within `half` of `middle`.
  [[nodiscard]] std::vector<double> ticks(double middle) const {
    const double least = 2 * half / 5;
    double step = std::pow(10, std::floor(std::log10(least)));
    for (const double factor : {2.0, 2.5, 2.0})
      if (step < least) step *= factor;
    std::vector<double> values;
    for (auto i = static_cast<int>(std::ceil((middle - half) / step)); i * step <= middle + half; ++i)
      values.push_back(i * step);
    return values;
  }

  double centre;
  double half;
};

std::string draw_axes(const Window &window) {
  std::string svg = segment(0, kSide / 2, kSide, kSide / 2, "#b8bec6") +
                    segment(window.x(0), 0, window.x(0), kSide, "#b8bec6") +
                    text("<rect", attribute("width", kSide), attribute("height", kSide), attribute("fill", "none"),
                         attribute("stroke", kInk), "/>\n");
  for (const double tick : window.ticks(window.centre))
    svg += segment(window.x(tick), kSide, window.x(tick), kSide - 5, kInk) +
           label(window.x(tick), kSide + 17, "middle", typeset(tick, 4));
  std::size_t longest = 0;
  for (const double tick : window.ticks(0)) {
    svg += segment(0, window.y(tick), 5, window.y(tick), kInk) + label(-5, window.y(tick) + 4, "end", typeset(tick, 4));
    longest = std::max(longest, typeset(std::abs(tick), 4).size());
  }
  const std::string mu = R"(<tspan font-style="italic">μ</tspan>)";
  // Long tick labels leave no room beside them.
  return svg + label(kSide / 2, kSide + 36, "middle", "Re " + mu) +
         (longest > 3 ? label(8, 16, "start", "Im " + mu)
                      : label(-kSide / 2, -44, "middle", "Im " + mu, attribute("transform", "rotate(-90)")));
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
  return text(std::isfinite(result.alpha) ? text("α = ", typeset(result.alpha, 3), ", ") : "", "ρ(G) = ",
              gap > result.measured.radius.error && gap < 1e-3 ? "1 − " + typeset(gap, 2) : typeset(radius, 4));
}

std::string draw_panel(const Result &result, double left, double top) {
  const Window window(result);
  std::string title = result.name;
  std::transform(title.begin(), title.end(), title.begin(), [](unsigned char c) { return std::toupper(c); });
  if (result.name == PCNONE) title = "K";
  if (!result.whole) title += " (extremes only)";
  return text("<g", attribute("transform", text("translate(", std::lround(left), " ", std::lround(top), ")")), ">\n",
              label(kSide / 2, -28, "middle", title, R"( font-size="16" font-weight="bold")"),
              label(kSide / 2, -10, "middle", subtitle(result)),
              circle(window.x(1), window.y(0), std::max(window.length(1), 0.1), disk_style()), draw_axes(window),
              draw_eigenvalues(result, window), result.real.empty() ? "" : draw_multiplicities(result, window),
              "</g>\n");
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
  const long width = std::lround(kPanelWidth * static_cast<double>(columns));
  const long height = std::lround(kPanelHeight * static_cast<double>(rows) + kLegendHeight);
  std::string svg = text(
      R"(<?xml version="1.0" encoding="UTF-8"?>)", "\n<svg", attribute("xmlns", "http://www.w3.org/2000/svg"),
      attribute("width", width), attribute("height", height), attribute("viewBox", text("0 0 ", width, " ", height)),
      R"( role="img" font-family="Helvetica, Arial, sans-serif" font-size="13")", attribute("fill", kInk), ">\n",
      "<title>Eigenvalues in the complex plane, with the unit disk around 1</title>\n", "<rect",
      attribute("width", width), attribute("height", height), R"( rx="6" fill="#ffffff"/>)", "\n");
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t row = i / columns;
    const std::size_t in_row = std::min(columns, count - row * columns);
    const double column = static_cast<double>(i % columns) + static_cast<double>(columns - in_row) / 2;
    svg += draw_panel(*results[i], kLeft + column * kPanelWidth, kTop + static_cast<double>(row) * kPanelHeight);
  }
  return svg + draw_legend(static_cast<double>(width) / 2, static_cast<double>(height) - 14) + "</svg>\n";
}

}  // namespace ibs::spectrum
