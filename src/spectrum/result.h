// What a check leaves behind, and its two renderings.
#pragma once

#include "spectrum/verdicts.h"

namespace ibs::spectrum {

struct Result {
  std::string name;  // of the splitting
  double alpha = kUnknown;
  bool phat_is_s = false;
  PetscInt p = 0;
  PetscInt n = 0;
  PetscInt q = 0;
  bool whole = false;
  Measurements measured;
  std::vector<PetscReal> real;  // of μ, ascending
  std::vector<PetscReal> imaginary;
  Verdicts verdicts;
};

std::string as_table(const Result &result);
std::string as_svg(const std::vector<const Result *> &results);

}  // namespace ibs::spectrum
