// The preconditioners that compare and spectrum are asked for. Everything here is collective.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "petsc/replaced_option.h"

namespace ibs::cli {

/// The name of the preconditioner of -M.
inline constexpr const char *kMatrixMethod = "M";

struct Method {
  std::string name;                  // a PC type, or kMatrixMethod
  std::optional<std::string> alpha;  // as the user wrote it; none for the type's own
};

/// One for each type of -pc_type, or else of `otherwise`, and each α of -pc_ibs_alpha; then that of -M.
/// A baseline with a shift would only repeat one of ibs1 to ibs4, so beside any of those it keeps its α = 0.
/// On a problem `from_paper` the default α is that of its tables.
std::vector<Method> requested_methods(const char *otherwise, bool from_paper);

/// Whether -pc_ibs_alpha has several values.
bool sweeps_alpha();

/// For as long as it lives, -pc_type and -pc_ibs_alpha are those of one method.
class MethodOptions {
 public:
  explicit MethodOptions(const Method &method);

 private:
  ReplacedOption type_;
  ReplacedOption alpha_;
};

}  // namespace ibs::cli
