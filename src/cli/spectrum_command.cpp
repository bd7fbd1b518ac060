// ibs spectrum
#include <ibs/spectrum.h>

#include <algorithm>
#include <functional>
#include <iomanip>
#include <memory>
#include <nlohmann/json.hpp>

#include "cli/charts.h"
#include "cli/matrix_preconditioner.h"
#include "cli/named_problems.h"
#include "cli/options.h"
#include "cli/outputs.h"
#include "cli/preconditioners.h"
#include "io/parse/words.h"
#include "pc/any_type.h"

namespace ibs::cli {
namespace {

#ifdef IBS_HAVE_SPECTRUM

struct DestroySpectrum {
  void operator()(IBSSpectrum spectrum) const { static_cast<void>(IBSSpectrumDestroy(&spectrum)); }
};

/// The check of one method.
class Spectrum {
 public:
  explicit Spectrum(Method method) : method_(std::move(method)) {
    IBSSpectrum handle = nullptr;
    check(IBSSpectrumCreate(PETSC_COMM_WORLD, &handle));
    handle_.reset(handle);
    const MethodOptions own_options(method_);
    check(IBSSpectrumSetFromOptions(handle));
  }

  [[nodiscard]] IBSSpectrum get() const { return handle_.get(); }
  [[nodiscard]] const Method &method() const { return method_; }

  [[nodiscard]] PetscReal alpha() const {
    PetscReal alpha = 0;
    check(IBSSpectrumGetAlpha(get(), &alpha));
    return alpha;
  }

  [[nodiscard]] PetscReal radius() const {
    PetscReal radius = 0;
    check(IBSSpectrumGetSpectralRadius(get(), &radius, nullptr));
    return radius;
  }

  [[nodiscard]] std::vector<plot::Point> eigenvalues() const {
    PetscInt count = 0;
    const PetscReal *real = nullptr;
    const PetscReal *imaginary = nullptr;
    check(IBSSpectrumGetEigenvalues(get(), &count, &real, &imaginary, nullptr));
    std::vector<plot::Point> points(count);
    for (PetscInt i = 0; i < count; ++i) points[i] = {real[i], imaginary[i]};
    return points;
  }

  /// `phat` and `of_matrix`, the preconditioner of -M, may be null.
  void compute(const InputBlocks &problem, Mat phat, PC of_matrix) const {
    const MethodOptions own_options(method_);
    check(IBSSpectrumSetOperators(get(), problem.a1, problem.a2));
    check(IBSSpectrumSetPHat(get(), phat));
    if (method_.name == kMatrixMethod) check(IBSSpectrumSetPC(get(), of_matrix));
    check(IBSSpectrumCompute(get()));
  }

 private:
  Method method_;
  std::unique_ptr<_n_IBSSpectrum, DestroySpectrum> handle_;
};
using Spectra = std::vector<Spectrum>;

IBSSpectrumStatus spectrum_status(const Spectrum &spectrum) {
  IBSSpectrumStatus status = IBS_SPECTRUM_VERIFIED;
  check(IBSSpectrumGetStatus(spectrum.get(), &status, nullptr));
  return status;
}

/// Null without -M.
Owner<PC> matrix_preconditioner(const InputBlocks &problem) {
  if (!is_given(kMatrixOption.name)) return {};
  Owner<Mat> k;
  Owner<PC> pc;
  check(MatCreateILS(problem.a1, problem.a2, k.out()));
  check(PCCreate(PETSC_COMM_WORLD, pc.out()));
  precondition_with(pc, read_preconditioning_matrix(shape_of(k).rows), k);
  return pc;
}

/// Several spectra add a column for the method, and several shifts one for α.
std::string eigenvalue_table(const Spectra &spectra) {
  const bool named = spectra.size() > 1;
  const bool with_alpha = named && sweeps_alpha();
  std::ostringstream table;
  table << std::setprecision(17) << "real,imag" << (named ? ",pc_type" : "") << (with_alpha ? ",alpha\n" : "\n");
  for (const Spectrum &spectrum : spectra) {
    const std::string alpha = std::isfinite(spectrum.alpha()) ? text(std::setprecision(15), spectrum.alpha()) : "";
    const std::string end = text(named ? "," + spectrum.method().name : "", with_alpha ? "," + alpha : "", "\n");
    for (const plot::Point &mu : spectrum.eigenvalues()) table << mu.x << ',' << mu.y << end;
  }
  return table.str();
}

plot::Chart radii_of(const Spectra &spectra) {
  std::vector<Sample> radii;
  for (const Spectrum &spectrum : spectra) {
    const bool is_swept = spectrum.method().alpha.has_value();
    radii.push_back(
        {honest_name(spectrum.method().name, is_swept ? 1 : 0), is_swept ? spectrum.alpha() : NAN, spectrum.radius()});
  }
  return radius_chart(radii);
}

std::string eigenvalues_as_latex(const std::vector<const Spectrum *> &panels) {
  plot::Chart chart{"Eigenvalues in the complex plane, with the unit circle around 1", {}, {}};
  for (const Spectrum *spectrum : panels) {
    const std::string &name = spectrum->method().name;
    const std::string alpha = std::isfinite(spectrum->alpha()) ? text("α = ", spectrum->alpha(), ", ") : "";
    const bool is_k = name == PCNONE;
    chart.panels.push_back(eigenvalue_panel(is_k ? "K" : honest_name(name, spectrum->alpha()),
                                            is_k ? "" : text(alpha, "ρ(G) = ", spectrum->radius()),
                                            spectrum->eigenvalues()));
  }
  return as_latex(chart);
}

std::string eigenvalues_as_svg(const std::vector<const Spectrum *> &panels) {
  std::vector<IBSSpectrum> handles(panels.size());
  std::transform(panels.begin(), panels.end(), handles.begin(), std::mem_fn(&Spectrum::get));
  char *document = nullptr;
  check(IBSSpectrumCreateSVG(static_cast<PetscInt>(handles.size()), handles.data(), &document));
  std::string svg = document;
  check(PetscFree(document));
  return svg;
}

/// A list of types gets the spectrum of K as its first panel, unless it has given K a place itself.
std::string picture_of(const Spectra &spectra, const InputBlocks &problem) {
  if (sweeps_alpha()) return rendered(radii_of(spectra));
  std::vector<const Spectrum *> panels;
  std::optional<Spectrum> of_k;
  const auto is_k = [](const Spectrum &spectrum) { return spectrum.method().name == PCNONE; };
  if (spectra.size() > 1 && std::none_of(spectra.begin(), spectra.end(), is_k)) {
    panels.push_back(&of_k.emplace(Method{PCNONE, std::nullopt}));
    panels.back()->compute(problem, nullptr, nullptr);
  }
  for (const Spectrum &spectrum : spectra) panels.push_back(&spectrum);
  return plots_as_latex() ? eigenvalues_as_latex(panels) : eigenvalues_as_svg(panels);
}

void add_verdicts(IBSSpectrum spectrum, Report &report) {
  PetscInt conditions = 0;
  check(IBSSpectrumGetConditionCount(spectrum, &conditions));
  report["conditions"] = Report::object();
  for (PetscInt i = 0; i < conditions; ++i) {
    const char *name = nullptr;
    IBSConditionState state = IBS_CONDITION_HOLDS;
    check(IBSSpectrumGetCondition(spectrum, i, &name, &state));
    report["conditions"][name] = IBSConditionStates[state];
  }
  for (int i = 0; i < IBS_CLAIM_COUNT; ++i) {
    IBSVerdict verdict = IBS_VERDICT_HOLDS;
    check(IBSSpectrumGetClaim(spectrum, static_cast<IBSClaim>(i), &verdict, nullptr, nullptr));
    report["claims"][IBSClaims[i]] = IBSVerdicts[verdict];
  }
}

Report splitting_report(const Spectrum &owner) {
  IBSSpectrum spectrum = owner.get();
  IBSSpectrumStatus status = IBS_SPECTRUM_VERIFIED;
  const char *message = nullptr;
  PetscReal radius = 0;
  PetscReal error = 0;
  PetscReal condition = 0;
  PetscInt multiplicity = 0;
  PetscBool whole = PETSC_FALSE;
  check(IBSSpectrumGetStatus(spectrum, &status, &message));
  check(IBSSpectrumGetSpectralRadius(spectrum, &radius, &error));
  check(IBSSpectrumGetPHatCondition(spectrum, &condition));
  check(IBSSpectrumGetUnitMultiplicity(spectrum, &multiplicity));
  check(IBSSpectrumGetEigenvalues(spectrum, nullptr, nullptr, nullptr, &whole));
  Report report = {{"status", IBSSpectrumStatuses[status]},
                   {"pc_type", owner.method().name},
                   {"alpha", owner.alpha()},
                   {"spectral_radius", radius},
                   {"spectral_radius_error", error},
                   {"unit_multiplicity", multiplicity < 0 ? Report() : Report(multiplicity)},
                   {"phat_condition", condition},
                   {"whole_spectrum", whole == PETSC_TRUE}};
  add_verdicts(spectrum, report);
  report["message"] = io::trimmed(io::printable(message));  // its lines as one
  return report;
}

/// The first with the worst status. One that no theorem covers counts only if there is no other.
const Spectrum &worst_of(const Spectra &spectra) {
  const auto badness = [](const Spectrum &spectrum) {
    PetscInt conditions = 0;
    check(IBSSpectrumGetConditionCount(spectrum.get(), &conditions));
    return conditions == 0 ? -1 : static_cast<int>(spectrum_status(spectrum));
  };
  return *std::max_element(spectra.begin(), spectra.end(),
                           [&](const Spectrum &a, const Spectrum &b) { return badness(a) < badness(b); });
}

Report spectrum_report(const Spectra &spectra, const InputBlocks &problem) {
  Report report = splitting_report(worst_of(spectra));
  report["p"] = shape_of(problem.a1).rows;
  report["q"] = shape_of(problem.a2).rows;
  report["n"] = shape_of(problem.a1).columns;
  report["ranks"] = size_of(PETSC_COMM_WORLD);
  if (spectra.size() > 1)
    for (const Spectrum &spectrum : spectra) report["variants"].push_back(splitting_report(spectrum));
  return report;
}

ExitCode run_spectrum() {
  check_phat_options();
  check_plot_option();
  check_csv_option("-eigenvalues");
  const std::optional<NamedProblem> named = requested_problem();
  Spectra spectra;
  for (Method &method : requested_methods(is_given(kMatrixOption.name) ? "" : "ibs4", named && named->is_from_paper()))
    spectra.emplace_back(std::move(method));
  const InputBlocks problem = load_blocks(RightHandSide::kOptional);
  const Owner<Mat> phat = read_phat(problem.a1);
  const Owner<PC> of_matrix = matrix_preconditioner(problem);

  for (const Spectrum &spectrum : spectra) {
    spectrum.compute(problem, phat, of_matrix);
    if (&spectrum != &spectra.front()) print("");
    check(IBSSpectrumView(spectrum.get(), nullptr));
  }

  Outputs outputs;
  outputs.add_text("-eigenvalues", eigenvalue_table(spectra));
  if (is_given("-plot")) outputs.add_text("-plot", picture_of(spectra, problem));
  outputs.add_report(spectrum_report(spectra, problem));
  outputs.commit();
  return spectrum_status(worst_of(spectra)) == IBS_SPECTRUM_VIOLATED ? kClaimViolated : kSuccess;
}

#else

ExitCode run_spectrum() { reject("spectrum needs SLEPc, and this ibs was built without it"); }

#endif

}  // namespace

Command spectrum_command() {
  return {
      "spectrum",
      "check the theorems on the eigenvalues of the preconditioned system, and draw them",
      {"-A1 FILE [-A2 FILE] [options]", "-A FILE [-p ROWS | -signature FILE | -remove_rows LIST] [options]",
       "-problem NAME [-data FOLDER] [options]"},
      block_options() + problem_options(false) +
          Options{
              {"-pc_type", OptionKind::kValue, "LIST",
               "of ibs1 to ibs4, bs1 to bs3, but, none and PETSc's types (default ibs4)"},
              {"-pc_ibs_alpha", OptionKind::kValue, "LIST", "the shifts in P^ = alpha I + P (default: the paper's)"},
              {"-pc_ibs_auto", OptionKind::kFlag, "", "P^ = S for ibs2, ibs4, bs2 and but, and P for the others"},
              kPHatOption,
              kMatrixOption,
              {"-spectrum_mode", OptionKind::kValue, "MODE", "whole, extremes, or auto to go by size (default)"},
              {"-spectrum_pc_type", OptionKind::kValue, "TYPE", "test the conditions by CG, with no factorization"},
              {"-eigenvalues", OptionKind::kOutput, "FILE", "write the eigenvalues as CSV"},
              {"-plot", OptionKind::kOutput, "FILE", "draw them, or rho(G) for a list of shifts, as .svg or .tex"},
              kReportOption},
      "No right-hand side is needed. SLEPc's -eps_* options apply, such as -eps_nev, -eps_tol and -eps_monitor.",
      run_spectrum};
}

}  // namespace ibs::cli
