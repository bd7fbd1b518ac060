#include "plot/chart.h"

#include <algorithm>
#include <set>

#include "plot/svg.h"

namespace ibs::plot {
namespace {

constexpr int kMostDecadeTicks = 6;
constexpr double kRoomAtEnd = 0.04;
/// Places along an axis that are told apart: about two for a pixel. It keeps files small, and TeX within its memory.
constexpr double kResolution = 600;
/// Between the marks on a line, in widths of its panel.
constexpr double kMarkSpacing = 0.3;
/// The marks of so many curves take turns, since two methods often share a curve.
constexpr std::size_t kMarkTurns = 4;

}  // namespace

Scale::Scale(const Panel &panel, const Axis &axis, double Point::*coordinate) : is_logarithmic(axis.is_logarithmic) {
  std::vector<double> values;
  for (const Curve &curve : panel.curves)
    for (const Point &point : curve.points) values.push_back(point.*coordinate);
  if (values.empty()) values.push_back(1);
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  if (!is_logarithmic) {
    low = std::min(0.0, *least);
    high = std::max(*most, axis.least_end);
    high = high > low ? high + kRoomAtEnd * (high - low) : low + 1;
    ticks = ticks_between(low, high);
    return;
  }
  const auto first = static_cast<int>(std::floor(std::log10(*least) + PETSC_SMALL));
  const int last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(*most) - PETSC_SMALL)));
  const int step = (last - first + kMostDecadeTicks - 1) / kMostDecadeTicks;
  // The ticks include 1, or else the place of 0.
  for (int decade = first; decade <= last; ++decade)
    if ((decade - (axis.zero_at ? first : 0)) % step == 0) ticks.push_back(decade);
  low = first - kRoomAtEnd * (last - first);
  high = last + kRoomAtEnd * (last - first);
}

double Scale::share(double value) const { return ((is_logarithmic ? std::log10(value) : value) - low) / (high - low); }

Drawn::Drawn(const Curve &curve, const Scale &x, const Scale &y) {
  std::set<std::pair<long, long>> taken;
  double to_next_mark = kMarkSpacing * static_cast<double>(curve.entry % kMarkTurns + 1) / kMarkTurns;
  for (const Point &point : curve.points) {
    const Point place{x.share(point.x), y.share(point.y)};
    const bool is_new = taken.emplace(std::lround(kResolution * place.x), std::lround(kResolution * place.y)).second;
    if (!is_new && curve.trace != Trace::kGuide) continue;
    if (!points.empty())
      to_next_mark -= std::hypot(place.x - x.share(points.back().x), place.y - y.share(points.back().y));
    if (curve.trace == Trace::kLine ? to_next_mark <= 0 : curve.trace != Trace::kGuide) {
      marked.push_back(points.size());
      to_next_mark = kMarkSpacing;
    }
    points.push_back(point);
  }
}

}  // namespace ibs::plot
