// The pictures of -plot, but for the eigenvalues as SVG, which the spectrum library draws.
#pragma once

#include "cli/trial.h"
#include "plot/chart.h"

namespace ibs::cli {

/// For each problem, RES against iterations and against time.
plot::Chart convergence_chart(const std::vector<TrialResult> &results);
/// For each problem, the iterations and the time against α.
plot::Chart sweep_chart(const std::vector<TrialResult> &results);

/// What a sweep found for one method and α. A method that is not swept has the α NaN.
struct Sample {
  std::string method;
  double alpha;
  double value;
};
/// ρ(G) against α.
plot::Chart radius_chart(const std::vector<Sample> &radii);

/// Eigenvalues in the complex plane, with the circle |μ − 1| = 1.
plot::Panel eigenvalue_panel(std::string title, std::string subtitle, std::vector<plot::Point> eigenvalues);

/// Rejects a file for -plot that is neither SVG nor LaTeX. Collective.
void check_plot_option();
bool plots_as_latex();
/// In the format that -plot asks for.
std::string rendered(const plot::Chart &chart);

}  // namespace ibs::cli
