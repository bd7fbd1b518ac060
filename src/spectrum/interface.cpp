// The public functions of <ibs/spectrum.h>.
#include <ibs/pc.h>
#include <ibs/spectrum.h>

#include "pc/any_type.h"
#include "petsc/floating_point.h"
#include "petsc/text.h"
#include "spectrum/compute.h"

const char *const IBSClaims[] = {"convergence",        "unit_disk",    "real_interval",
                                 "reduced_problem",    "eigenvectors", "multiplicity",
                                 "minimal_polynomial", "conditioning", nullptr};
const char *const IBSVerdicts[] = {"holds", "violated", "not_applicable", "not_computed", nullptr};
const char *const IBSConditionStates[] = {"holds", "fails", "not_computed", nullptr};
const char *const IBSSpectrumStatuses[] = {"verified", "not_applicable", "not_computed", "violated", nullptr};
const char *const IBSSpectrumModes[] = {"auto", "whole", "extremes", nullptr};

struct _n_IBSSpectrum : ibs::spectrum::SpectrumRequest {
  bool type_was_set = false;
  std::optional<ibs::spectrum::Result> result;
};

namespace {

using ibs::boundary;
using ibs::check;
using ibs::fail;
using ibs::text;
using ibs::spectrum::Result;

template <class Pointer>
Pointer required(Pointer pointer, const char *name) {
  if (pointer == nullptr) fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, text(name, " is NULL"));
  return pointer;
}

_n_IBSSpectrum &self(IBSSpectrum spectrum) { return *required(spectrum, "The IBSSpectrum"); }

const Result &computed(IBSSpectrum spectrum) {
  if (!self(spectrum).result) fail(PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call IBSSpectrumCompute() first");
  return *spectrum->result;
}

template <class Target, class Value>
void store(Target *target, const Value &value) {
  if (target != nullptr) *target = value;
}

void require_index(PetscInt index, std::size_t count, const char *what) {
  if (index < 0 || index >= static_cast<PetscInt>(count))
    fail(PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, text("There is no ", what, " ", index, ": there are ", count));
}

void select_type(_n_IBSSpectrum &spectrum, const std::string &name) {
  if (!ibs::is_registered_pc(name))
    fail(spectrum.comm, PETSC_ERR_ARG_UNKNOWN_TYPE, text("Unknown splitting \"", name, "\": ", ibs::kExpectedTypes));
  spectrum.type = name;
}

void select_alpha(_n_IBSSpectrum &spectrum, PetscReal alpha) {
  if (!std::isfinite(alpha) || alpha < 0)
    fail(spectrum.comm, PETSC_ERR_ARG_OUTOFRANGE,
         text("The shift alpha must be finite and at least 0, but is ", alpha));
  spectrum.alpha = alpha;
}

/// PETSc takes an option without a value for one that was not given.
std::optional<std::string> option_value(const _n_IBSSpectrum &spectrum, const char *name) {
  const char *value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, spectrum.prefix.c_str(), name, &value, &given));
  if (given == PETSC_FALSE) return std::nullopt;
  if (value == nullptr) fail(spectrum.comm, PETSC_ERR_ARG_WRONG, text(name, " needs a value"));
  return value;
}

void read_options(_n_IBSSpectrum &spectrum) {
  spectrum.reads_options = true;
  if (!spectrum.type_was_set)
    if (const auto type = option_value(spectrum, "-pc_type")) select_type(spectrum, *type);
  if (const auto alpha = option_value(spectrum, "-pc_ibs_alpha")) {
    char *end = nullptr;
    const double value = std::strtod(alpha->c_str(), &end);
    if (*end != '\0')
      fail(spectrum.comm, PETSC_ERR_ARG_WRONG, text("-pc_ibs_alpha needs a number, not \"", *alpha, "\""));
    select_alpha(spectrum, value);
  }
  PetscBool automatic = spectrum.automatic ? PETSC_TRUE : PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, spectrum.prefix.c_str(), "-pc_ibs_auto", &automatic, nullptr));
  spectrum.automatic = automatic == PETSC_TRUE;
  if (const auto mode = option_value(spectrum, "-spectrum_mode")) {
    const char *const *end = IBSSpectrumModes + IBS_SPECTRUM_EXTREMES + 1;
    const char *const *found = std::find(+IBSSpectrumModes, end, *mode);
    if (found == end)
      fail(spectrum.comm, PETSC_ERR_ARG_WRONG, text("-spectrum_mode is auto, whole or extremes, not \"", *mode, "\""));
    spectrum.mode = static_cast<IBSSpectrumMode>(found - IBSSpectrumModes);
  }
}

}  // namespace

PetscErrorCode IBSSpectrumCreate(MPI_Comm comm, IBSSpectrum *spectrum) {
  return boundary([&] {
    required(spectrum, "The address for the IBSSpectrum");
    check(IBSInitializePackage());
    *spectrum = new _n_IBSSpectrum;
    (*spectrum)->comm = comm;
  });
}

PetscErrorCode IBSSpectrumDestroy(IBSSpectrum *spectrum) {
  return boundary([&] { delete std::exchange(*required(spectrum, "The address of the IBSSpectrum"), nullptr); });
}

PetscErrorCode IBSSpectrumSetOperators(IBSSpectrum spectrum, Mat A1, Mat A2) {
  return boundary([&] {
    self(spectrum).a1 = ibs::share(required(A1, "A1"));
    self(spectrum).a2 = ibs::share(A2);
  });
}

PetscErrorCode IBSSpectrumSetType(IBSSpectrum spectrum, PCType type) {
  return boundary([&] {
    select_type(self(spectrum), required(type, "The type"));
    spectrum->type_was_set = true;
  });
}

PetscErrorCode IBSSpectrumGetType(IBSSpectrum spectrum, PCType *type) {
  return boundary([&] { store(type, type_under_test(self(spectrum))); });
}

PetscErrorCode IBSSpectrumSetAlpha(IBSSpectrum spectrum, PetscReal alpha) {
  return boundary([&] { select_alpha(self(spectrum), alpha); });
}

PetscErrorCode IBSSpectrumSetPHat(IBSSpectrum spectrum, Mat Phat) {
  return boundary([&] { self(spectrum).phat = ibs::share(Phat); });
}

PetscErrorCode IBSSpectrumSetAuto(IBSSpectrum spectrum, PetscBool automatic) {
  return boundary([&] { self(spectrum).automatic = automatic != PETSC_FALSE; });
}

PetscErrorCode IBSSpectrumSetPC(IBSSpectrum spectrum, PC pc) {
  return boundary([&] { self(spectrum).pc = ibs::share(pc); });
}

PetscErrorCode IBSSpectrumSetMode(IBSSpectrum spectrum, IBSSpectrumMode mode) {
  return boundary([&] { self(spectrum).mode = mode; });
}

PetscErrorCode IBSSpectrumSetOptionsPrefix(IBSSpectrum spectrum, const char prefix[]) {
  return boundary([&] { self(spectrum).prefix = prefix != nullptr ? prefix : ""; });
}

PetscErrorCode IBSSpectrumSetFromOptions(IBSSpectrum spectrum) {
  return boundary([&] { read_options(self(spectrum)); });
}

PetscErrorCode IBSSpectrumCompute(IBSSpectrum spectrum) {
  return boundary([&] {
    const ibs::WithoutTraps untrapped;  // NaN stands for what is not known
    self(spectrum).result.reset();
    spectrum->result = ibs::spectrum::compute(*spectrum);
  });
}

PetscErrorCode IBSSpectrumGetStatus(IBSSpectrum spectrum, IBSSpectrumStatus *status, const char *message[]) {
  return boundary([&] {
    store(status, computed(spectrum).verdicts.status);
    store(message, computed(spectrum).verdicts.message.c_str());
  });
}

PetscErrorCode IBSSpectrumGetClaim(IBSSpectrum spectrum, IBSClaim claim, IBSVerdict *verdict, const char *predicted[],
                                   const char *measured[]) {
  return boundary([&] {
    require_index(claim, IBS_CLAIM_COUNT, "claim");
    const auto &row = computed(spectrum).verdicts.claims[claim];
    store(verdict, row.verdict);
    store(predicted, row.predicted.c_str());
    store(measured, row.measured.c_str());
  });
}

PetscErrorCode IBSSpectrumGetConditionCount(IBSSpectrum spectrum, PetscInt *count) {
  return boundary([&] { store(count, static_cast<PetscInt>(computed(spectrum).verdicts.conditions.size())); });
}

PetscErrorCode IBSSpectrumGetCondition(IBSSpectrum spectrum, PetscInt index, const char *name[],
                                       IBSConditionState *state) {
  return boundary([&] {
    const auto &conditions = computed(spectrum).verdicts.conditions;
    require_index(index, conditions.size(), "condition");
    store(name, conditions[index].name.c_str());
    store(state, conditions[index].state);
  });
}

PetscErrorCode IBSSpectrumGetEigenvalues(IBSSpectrum spectrum, PetscInt *count, const PetscReal *real[],
                                         const PetscReal *imaginary[], PetscBool *whole) {
  return boundary([&] {
    const Result &result = computed(spectrum);
    store(count, static_cast<PetscInt>(result.real.size()));
    store(real, result.real.data());
    store(imaginary, result.imaginary.data());
    store(whole, result.whole && !result.real.empty() ? PETSC_TRUE : PETSC_FALSE);
  });
}

PetscErrorCode IBSSpectrumGetSpectralRadius(IBSSpectrum spectrum, PetscReal *radius, PetscReal *error) {
  return boundary([&] {
    const auto &estimate = computed(spectrum).measured.radius;
    store(radius, estimate.value);
    store(error, estimate.known() ? estimate.error : estimate.value);
  });
}

PetscErrorCode IBSSpectrumGetUnitMultiplicity(IBSSpectrum spectrum, PetscInt *multiplicity) {
  return boundary([&] { store(multiplicity, computed(spectrum).measured.multiplicity); });
}

PetscErrorCode IBSSpectrumGetPHatCondition(IBSSpectrum spectrum, PetscReal *condition) {
  return boundary([&] { store(condition, computed(spectrum).measured.phat_condition.value); });
}

PetscErrorCode IBSSpectrumGetAlpha(IBSSpectrum spectrum, PetscReal *alpha) {
  return boundary([&] { store(alpha, computed(spectrum).alpha); });
}

PetscErrorCode IBSSpectrumView(IBSSpectrum spectrum, PetscViewer viewer) {
  return boundary([&] {
    const ibs::WithoutTraps untrapped;
    std::istringstream table(as_table(computed(spectrum)));
    if (viewer == nullptr) check(PetscViewerASCIIGetStdout(spectrum->comm, &viewer));
    if (!ibs::has_type(viewer, PETSCVIEWERASCII)) return;
    for (std::string line; std::getline(table, line);) check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
  });
}

PetscErrorCode IBSSpectrumCreateSVG(PetscInt count, const IBSSpectrum spectra[], char *svg[]) {
  return boundary([&] {
    if (count < 1) fail(PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, text("Expected at least one spectrum, not ", count));
    const ibs::WithoutTraps untrapped;
    std::vector<const Result *> results(count);
    std::transform(required(spectra, "The list of spectra"), spectra + count, results.begin(),
                   [](IBSSpectrum spectrum) { return &computed(spectrum); });
    check(PetscStrallocpy(as_svg(results).c_str(), required(svg, "The address for the text")));
  });
}
