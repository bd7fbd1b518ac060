// ibs spectrum
#include <ibs/spectrum.h>

#include <algorithm>
#include <iomanip>
#include <memory>
#include <nlohmann/json.hpp>

#include "cli/blocks.h"
#include "cli/options.h"
#include "cli/outputs.h"
#include "cli/preconditioners.h"
#include "io/parse/words.h"

namespace ibs::cli {
namespace {

#ifdef IBS_HAVE_SPECTRUM

struct DestroySpectrum {
  void operator()(IBSSpectrum spectrum) const { static_cast<void>(IBSSpectrumDestroy(&spectrum)); }
};
using Spectrum = std::unique_ptr<_n_IBSSpectrum, DestroySpectrum>;
using Spectra = std::vector<Spectrum>;

Spectrum create_spectrum(const std::string &type) {
  IBSSpectrum handle = nullptr;
  check(IBSSpectrumCreate(PETSC_COMM_WORLD, &handle));
  Spectrum spectrum(handle);
  check(IBSSpectrumSetType(handle, type.c_str()));
  check(IBSSpectrumSetFromOptions(handle));
  return spectrum;
}

std::string splitting_of(const Spectrum &spectrum) {
  PCType type = nullptr;
  check(IBSSpectrumGetType(spectrum.get(), &type));
  return type;
}

IBSSpectrumStatus spectrum_status(const Spectrum &spectrum) {
  IBSSpectrumStatus status = IBS_SPECTRUM_VERIFIED;
  check(IBSSpectrumGetStatus(spectrum.get(), &status, nullptr));
  return status;
}

/// One for each word of -pc_type.
Spectra requested_spectra() {
  Spectra spectra;
  for (const std::string &type : requested_types("ibs4")) spectra.push_back(create_spectrum(type));
  return spectra;
}

/// Adds a third column if there are several spectra.
std::string eigenvalue_table(const Spectra &spectra) {
  const bool named = spectra.size() > 1;
  std::ostringstream table;
  table << std::setprecision(17) << (named ? "real,imag,pc_type\n" : "real,imag\n");
  for (const Spectrum &spectrum : spectra) {
    PetscInt count = 0;
    const PetscReal *real = nullptr;
    const PetscReal *imaginary = nullptr;
    check(IBSSpectrumGetEigenvalues(spectrum.get(), &count, &real, &imaginary, nullptr));
    const std::string end = named ? "," + splitting_of(spectrum) + "\n" : "\n";
    for (PetscInt i = 0; i < count; ++i) table << real[i] << ',' << imaginary[i] << end;
  }
  return table.str();
}

/// A list gets the spectrum of K as its first panel, unless it has given K a place itself.
std::string picture_of(const Spectra &spectra, const InputBlocks &problem) {
  std::vector<IBSSpectrum> panels;
  Spectrum of_k;
  const auto is_k = [](const Spectrum &spectrum) { return splitting_of(spectrum) == PCNONE; };
  if (spectra.size() > 1 && std::none_of(spectra.begin(), spectra.end(), is_k)) {
    of_k = create_spectrum(PCNONE);
    check(IBSSpectrumSetOperators(of_k.get(), problem.a1, problem.a2));
    check(IBSSpectrumCompute(of_k.get()));
    panels.push_back(of_k.get());
  }
  for (const Spectrum &spectrum : spectra) panels.push_back(spectrum.get());
  char *document = nullptr;
  check(IBSSpectrumCreateSVG(static_cast<PetscInt>(panels.size()), panels.data(), &document));
  std::string svg = document;
  check(PetscFree(document));
  return svg;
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
  PetscReal alpha = 0;
  PetscReal radius = 0;
  PetscReal error = 0;
  PetscReal condition = 0;
  PetscInt multiplicity = 0;
  PetscBool whole = PETSC_FALSE;
  check(IBSSpectrumGetStatus(spectrum, &status, &message));
  check(IBSSpectrumGetAlpha(spectrum, &alpha));
  check(IBSSpectrumGetSpectralRadius(spectrum, &radius, &error));
  check(IBSSpectrumGetPHatCondition(spectrum, &condition));
  check(IBSSpectrumGetUnitMultiplicity(spectrum, &multiplicity));
  check(IBSSpectrumGetEigenvalues(spectrum, nullptr, nullptr, nullptr, &whole));
  Report report = {{"status", IBSSpectrumStatuses[status]},
                   {"pc_type", splitting_of(owner)},
                   {"alpha", alpha},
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
  check_extension("-plot", ".svg");
  check_extension("-eigenvalues", ".csv");
  const Spectra spectra = requested_spectra();
  const InputBlocks problem = load_blocks(RightHandSide::kOptional);
  const Owner<Mat> phat = read_phat(problem.a1);

  for (const Spectrum &spectrum : spectra) {
    check(IBSSpectrumSetOperators(spectrum.get(), problem.a1, problem.a2));
    check(IBSSpectrumSetPHat(spectrum.get(), phat));
    check(IBSSpectrumCompute(spectrum.get()));
    if (spectrum != spectra.front()) print("");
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
      {"-A1 FILE [-A2 FILE] [options]", "-A FILE [-p ROWS | -signature FILE | -remove_rows LIST] [options]"},
      block_options() +
          Options{{"-pc_type", OptionKind::kValue, "LIST",
                   "of ibs1 to ibs4, bs1 to bs3, but, none and PETSc's types (default ibs4)"},
                  {"-pc_ibs_alpha", OptionKind::kValue, "X", "the shift in P^ = alpha I + P (default: the paper's)"},
                  {"-pc_ibs_auto", OptionKind::kFlag, "", "P^ = S for ibs2, ibs4, bs2 and but, and P for the others"},
                  kPHatOption,
                  {"-spectrum_mode", OptionKind::kValue, "MODE", "whole, extremes, or auto to go by size (default)"},
                  {"-spectrum_pc_type", OptionKind::kValue, "TYPE", "test the conditions by CG, with no factorization"},
                  {"-eigenvalues", OptionKind::kOutput, "FILE", "write the eigenvalues as CSV"},
                  {"-plot", OptionKind::kOutput, "FILE", "draw them as SVG; a list of types also draws those of K"},
                  kReportOption},
      "No right-hand side is needed. SLEPc's -eps_* options apply, such as -eps_nev, -eps_tol and -eps_monitor.",
      run_spectrum};
}

}  // namespace ibs::cli
