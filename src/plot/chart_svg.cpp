// A chart as an SVG document.
#include <utility>

#include "plot/chart.h"
#include "plot/style.h"

namespace ibs::plot {
namespace {

// In pixels.
constexpr double kFrameWidth = 320;
constexpr double kWiderLabels = 16;  // than those of a spectrum, as in 1e−12
constexpr double kPanelWidth = kWiderLabels + kLeft + kFrameWidth + kRight;
constexpr double kSampleLength = 40;
constexpr double kLegendGap = 18;

std::string xml_text(const std::string &words) {
  std::string escaped;
  for (const char c : words) escaped += c == '<' ? "&lt;" : c == '>' ? "&gt;" : c == '&' ? "&amp;" : std::string(1, c);
  return escaped;
}

std::string line_style(std::size_t entry) {
  const Style style = style_of(entry);
  return text(R"( fill="none" stroke-width="1.6")", attribute("stroke", style.colour),
              attribute("stroke-dasharray", style.dash.svg));
}

std::string mark_at(std::size_t entry, double x, double y) {
  const Style style = style_of(entry);
  return text("<path", attribute("d", text(std::fixed, std::setprecision(1), "M", x, " ", y, style.mark.svg)),
              R"( fill="none" stroke-width="1.4")", attribute("stroke", style.colour), "/>\n");
}

std::string tick_label(const Axis &axis, double tick) {
  if (!axis.is_logarithmic) return typeset(tick, 6);
  if (axis.zero_at && std::lround(std::log10(*axis.zero_at)) == std::lround(tick)) return "0";
  return std::abs(tick) <= 2 ? typeset(std::pow(10, tick), 3) : "1e" + typeset(tick, 3);
}

std::string draw_curve(const Curve &curve, const Scale &x, const Scale &y) {
  const Drawn drawn(curve, x, y);
  const auto place_of = [&](const Point &point) {
    return Point{kFrameWidth * x.share(point.x), kSide * (1 - y.share(point.y))};
  };
  std::string points;
  for (const Point &point : drawn.points)
    points +=
        text(points.empty() ? "" : " ", std::fixed, std::setprecision(1), place_of(point).x, ",", place_of(point).y);
  const std::string style = curve.trace == Trace::kGuide ? R"( fill="none" stroke="#8a939e")" : line_style(curve.entry);
  std::string svg =
      curve.trace == Trace::kMarksOnly ? "" : text("<polyline", attribute("points", points), style, "/>\n");
  for (const std::size_t k : drawn.marked)
    svg += mark_at(curve.entry, place_of(drawn.points[k]).x, place_of(drawn.points[k]).y);
  return svg;
}

std::string draw_panel(const Panel &panel) {
  const Scale x(panel, panel.x, &Point::x);
  const Scale y(panel, panel.y, &Point::y);
  std::string svg = heading(kFrameWidth, xml_text(panel.title), xml_text(panel.subtitle));
  for (const double tick : y.ticks) {
    const double height = kSide * (y.high - tick) / (y.high - y.low);
    svg += segment(0, height, kFrameWidth, height, "#e3e6ea") + y_tick(height, tick_label(panel.y, tick));
  }
  for (const double tick : x.ticks)
    svg += x_tick(kFrameWidth * (tick - x.low) / (x.high - x.low), tick_label(panel.x, tick));
  for (const Curve &curve : panel.curves) svg += draw_curve(curve, x, y);
  return svg + frame(kFrameWidth) + x_title(kFrameWidth, xml_text(panel.x.title)) +
         panel_at(-kWiderLabels, 0, y_title(xml_text(panel.y.title)));
}

/// The lines of the legend, each centred, from `top` down.
std::vector<std::string> legend_lines(const std::vector<std::string> &names, double chart_width, double top) {
  std::vector<std::string> lines;
  std::string line;
  double width = 0;
  const auto end_line = [&] {
    const double y = top + kLegendHeight * static_cast<double>(lines.size() + 1) - 14;
    lines.push_back(panel_at((chart_width - width + kLegendGap) / 2, y, std::exchange(line, "")));
    width = 0;
  };
  for (std::size_t i = 0; i < names.size(); ++i) {
    const double length = kSampleLength + 6 + kCharacterWidth * static_cast<double>(names[i].size()) + kLegendGap;
    if (width > 0 && width + length > chart_width) end_line();
    line += text("<path", attribute("d", text("M", std::lround(width), " -4h", kSampleLength)), line_style(i), "/>\n",
                 mark_at(i, width + kSampleLength / 2, -4),
                 label(width + kSampleLength + 6, 0, "start", xml_text(names[i])));
    width += length;
  }
  end_line();
  return lines;
}

}  // namespace

std::string as_svg(const Chart &chart) {
  const std::size_t count = chart.panels.size();
  const std::size_t rows = (count + 1) / 2;
  const double width = kPanelWidth * (count > 1 ? 2 : 1);
  const double height = kPanelHeight * static_cast<double>(rows);
  std::string body;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t row = i / 2;
    body += panel_at(kWiderLabels + kLeft + kPanelWidth * static_cast<double>(i % 2),
                     kTop + kPanelHeight * static_cast<double>(row), draw_panel(chart.panels[i]));
  }
  const std::vector<std::string> legend = legend_lines(chart.legend, width, height);
  for (const std::string &line : legend) body += line;
  return document(width, height + kLegendHeight * static_cast<double>(legend.size()), chart.description.c_str(), body);
}

}  // namespace ibs::plot
