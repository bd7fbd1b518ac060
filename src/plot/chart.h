// Curves in panels with one legend, and the two ways to draw them.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ibs::plot {

struct Point {
  double x;
  double y;
};

/// What is drawn of a curve. Dashes and marks tell curves apart where there is no colour.
enum class Trace : unsigned char { kLine, kSamples, kMarksOnly, kGuide };

struct Curve {
  std::size_t entry;  // of the legend, which also picks the style; a guide has none
  std::vector<Point> points;
  Trace trace = Trace::kLine;
};

struct Axis {
  std::string title;
  bool is_logarithmic = false;
  std::optional<double> zero_at = {};  // the power of ten that stands for 0 on a logarithmic axis
  double least_end = 0;                // of a linear axis
};

struct Panel {
  std::string title;
  std::string subtitle;
  Axis x;
  Axis y;
  std::vector<Curve> curves;  // finite, and positive where the axis is logarithmic
  bool has_equal_scales = false;
};

struct Chart {
  std::string description;  // for those who cannot see the picture
  std::vector<std::string> legend;
  std::vector<Panel> panels;  // two in a row
};

/// The range of an axis and its ticks, as exponents of ten if it is logarithmic.
struct Scale {
  Scale(const Panel &panel, const Axis &axis, double Point::*coordinate);

  bool is_logarithmic;
  double low = 0;
  double high = 0;
  std::vector<double> ticks;

  /// From 0 at `low` to 1 at `high`.
  [[nodiscard]] double share(double value) const;
};

/// The points of a curve that are far enough apart to be seen, and among them those that get a mark.
struct Drawn {
  Drawn(const Curve &curve, const Scale &x, const Scale &y);

  std::vector<Point> points;
  std::vector<std::size_t> marked;
};

std::string as_svg(const Chart &chart);
/// For pgfplots.
std::string as_latex(const Chart &chart);

}  // namespace ibs::plot
