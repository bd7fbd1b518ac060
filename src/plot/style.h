// How the curves of a chart look. The counts of dashes and marks are coprime, so 30 curves differ even in grey.
#pragma once

#include <array>
#include <cstddef>

#include "plot/svg.h"

namespace ibs::plot {

struct Dash {
  const char *svg;
  const char *pgf;
};

struct Mark {
  const char *svg;  // a path from its centre
  const char *pgf;
};

struct Style {
  const char *colour;
  Dash dash;
  Mark mark;
};

inline Style style_of(std::size_t entry) {
  constexpr std::array kColours{kBlue, kOrange, "#00795c", "#8e4a9e", "#5c6773", "#a87800"};
  constexpr std::array<Dash, 5> kDashes{{{"none", "solid"},
                                         {"6 4", "dashed"},
                                         {"2 3", "densely dotted"},
                                         {"10 3 2 3", "dashdotted"},
                                         {"10 3 2 3 2 3", "dashdotdotted"}}};
  constexpr std::array<Mark, 6> kMarks{{{"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "o"},
                                        {"m-3.5-3.5h7v7h-7z", "square"},
                                        {"m0-5l4.5 8h-9z", "triangle"},
                                        {"m-4-4l8 8m0-8l-8 8", "x"},
                                        {"m0-5l4 5-4 5-4-5z", "diamond"},
                                        {"m-5 0h10m-5-5v10", "+"}}};
  return {kColours[entry % kColours.size()], kDashes[entry % kDashes.size()], kMarks[entry % kMarks.size()]};
}

}  // namespace ibs::plot
