// A chart for pgfplots. Each row of panels is one picture, so that a page may end between two.
#include "plot/chart.h"
#include "plot/latex.h"
#include "plot/style.h"

namespace ibs::plot {
namespace {

std::string pgf_style(std::size_t entry) {
  const Style style = style_of(entry);
  const auto channel = [&](int k) { return std::stoi(std::string(style.colour + 1 + 2 * k, 2), nullptr, 16); };
  return text("color={rgb,255:red,", channel(0), ";green,", channel(1), ";blue,", channel(2), "}, thick, ",
              style.dash.pgf, ", mark=", style.mark.pgf, ", mark options={solid}");
}

/// `name` is x or y.
std::string axis_keys(const char *name, const Axis &axis, const Scale &scale) {
  std::string keys = text(name, "label={", latex_text(axis.title), "}, ");
  if (!axis.is_logarithmic) return keys;
  std::string ticks;
  std::string labels;
  for (const double tick : scale.ticks) {
    const bool is_zero = axis.zero_at && labels.empty();
    ticks += text(ticks.empty() ? "" : ",", "1e", tick);
    labels += is_zero ? "$0$" : text(labels.empty() ? "" : ",", "$10^{", tick, "}$");
  }
  return text(keys, name, "mode=log, ", name, "min=", std::pow(10, scale.low), ", ", name,
              "max=", std::pow(10, scale.high), ", ", name, "tick={", ticks, "}, ", name, "ticklabels={", labels,
              "}, ");
}

std::string add_plot(const Curve &curve, const Scale &x, const Scale &y) {
  const Drawn drawn(curve, x, y);
  std::string keys = curve.trace == Trace::kGuide ? "gray, no marks" : pgf_style(curve.entry);
  if (curve.trace == Trace::kMarksOnly) keys += ", only marks, thin";
  if (curve.trace == Trace::kLine) {
    std::string indices;
    for (const std::size_t k : drawn.marked) indices += text(indices.empty() ? "" : ",", k + 1);
    keys += indices.empty() ? ", no marks" : ", mark indices={" + indices + "}";
  }
  std::string plot = text("\\addplot[", keys, "] coordinates {\n");
  for (const Point &point : drawn.points) plot += text("  (", point.x, ",", point.y, ")\n");
  return drawn.points.empty() ? "" : plot + "};\n";
}

std::string draw_axis(const Panel &panel, bool is_second) {
  const Scale x(panel, panel.x, &Point::x);
  const Scale y(panel, panel.y, &Point::y);
  std::string latex =
      text("\\begin{axis}[scale only axis, width=0.35\\linewidth, height=0.3\\linewidth, font=\\small, ymajorgrids, ",
           is_second ? "xshift=0.5\\linewidth, " : "", panel.has_equal_scales ? "axis equal, " : "", "\n  ",
           axis_keys("x", panel.x, x), "\n  ", axis_keys("y", panel.y, y), "\n  title style={align=center}, title={",
           latex_text(panel.title), panel.subtitle.empty() ? "" : "\\\\", latex_text(panel.subtitle), "}]\n");
  for (const Curve &curve : panel.curves) latex += add_plot(curve, x, y);
  return latex + "\\end{axis}\n";
}

}  // namespace

std::string as_latex(const Chart &chart) {
  std::string body = text("% ", latex_text(chart.description), ". It needs \\usepackage{pgfplots}.\n\\begin{center}\n");
  for (std::size_t i = 0; i < chart.panels.size(); i += 2) {
    body += text("\\begin{tikzpicture}\n", draw_axis(chart.panels[i], false),
                 i + 1 < chart.panels.size() ? draw_axis(chart.panels[i + 1], true) : "",
                 "\\end{tikzpicture}\\par\\medskip\n");
  }
  for (std::size_t i = 0; i < chart.legend.size(); ++i) {
    body += text("\\mbox{\\tikz[baseline=-0.5ex]\\draw[", pgf_style(i), ", mark indices={2}] plot coordinates ",
                 "{(0,0) (0.4,0) (0.8,0)}; \\small ", latex_text(chart.legend[i]), "}\\quad\n");
  }
  return latex_file("\\usepackage{pgfplots}\\pgfplotsset{compat=1.16}", body + "\\end{center}\n");
}

}  // namespace ibs::plot
