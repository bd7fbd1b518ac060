// Tells a mistyped option from one that a run did not need.
#pragma once

#include <petscsys.h>

#include <map>
#include <set>
#include <string>
#include <string_view>

namespace ibs::front {

/// The names, with their dash, and the values of the options that nothing has read. Null is PETSc's own database.
std::map<std::string, std::string> unread_options(PetscOptions options);

/// Whether `name`, in lower case, is one of the usual options that a run may leave unread, under any of the solvers'
/// prefixes. PETSc knows an option only once some code reads it, so any other unread name counts as a mistake.
bool may_stay_unread(std::string_view name);

/// Those options, under the prefixes that `name` has or may have been meant to have.
std::set<std::string> usual_options_like(std::string_view name);

/// The candidate that `word` is most likely a slip for; empty if none is near. Letter case counts.
std::string nearest(std::string_view word, const std::set<std::string> &candidates);

}  // namespace ibs::front
