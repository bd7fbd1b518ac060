#include "cli/methods.h"

#include <algorithm>
#include <cmath>

#include "cli/options.h"
#include "io/parse/number.h"
#include "io/parse/words.h"
#include "pc/any_type.h"

namespace ibs::cli {
namespace {

/// What reproduces the paper's tables (docs/method/paper.md).
constexpr const char *kPaperAlpha = "1";

std::vector<std::string> requested_shifts() {
  std::vector<std::string> shifts = list_of("-pc_ibs_alpha", "");
  for (const std::string &word : shifts) {
    const double alpha = io::to_real(word).value_or(NAN);
    if (!std::isfinite(alpha)) reject("-pc_ibs_alpha: expected a number, found ", io::in_quotes(word));
    if (alpha < 0) reject("-pc_ibs_alpha must not be negative, found ", word);
  }
  if (shifts.size() > 1 && flag_of("-pc_ibs_auto"))
    reject("a list in -pc_ibs_alpha and -pc_ibs_auto do not go together: the automatic P^ has no shift to vary");
  return shifts;
}

bool is_shifted(const std::string &type) {
  const Splitting *splitting = find_splitting(type);
  return splitting != nullptr && splitting->shifted;
}

}  // namespace

std::vector<Method> requested_methods(const char *otherwise, bool from_paper) {
  const std::vector<std::string> types = list_of("-pc_type", otherwise);
  const std::vector<std::string> shifts = requested_shifts();
  const bool any_shifted = std::any_of(types.begin(), types.end(), is_shifted);
  const bool has_paper_alpha = from_paper && !is_given("-Phat") && !flag_of("-pc_ibs_auto");
  std::vector<Method> methods;
  for (const std::string &type : types) {
    if (!is_registered_pc(type)) reject("Unknown splitting ", io::in_quotes(type), ": ", kExpectedTypes);
    if (!shifts.empty() && (any_shifted ? is_shifted(type) : find_splitting(type) != nullptr)) {
      for (const std::string &alpha : shifts) methods.push_back({type, alpha});
    } else {
      methods.push_back({type, has_paper_alpha && is_shifted(type) ? std::optional(kPaperAlpha) : std::nullopt});
    }
  }
  if (is_given("-M")) methods.push_back({kMatrixMethod, std::nullopt});
  return methods;
}

bool sweeps_alpha() { return list_of("-pc_ibs_alpha", "").size() > 1; }

MethodOptions::MethodOptions(const Method &method)
    : type_("-pc_type", method.name == kMatrixMethod ? nullptr : method.name.c_str()),
      alpha_("-pc_ibs_alpha", method.alpha ? method.alpha->c_str() : nullptr) {}

}  // namespace ibs::cli
