#include "pc/package.h"

#include "pc/callbacks.h"
#include "pc/splitting.h"

namespace ibs {
namespace {

constexpr const char *kCitation =
    "@misc{KavehShaldehiSalkuyeh2026,\n"
    "  author = {M. {Kaveh Shaldehi} and D. K. Salkuyeh},\n"
    "  title = {Inexact versions of several block-splitting preconditioners for indefinite least squares problems},\n"
    "  year = {2026},\n"
    "  eprint = {2603.00419},\n"
    "  archivePrefix = {arXiv}\n"
    "}\n"
    "@misc{ibs,\n"
    "  author = {{The ibs developers}},\n"
    "  title = {{ibs}: indefinite least squares for {PETSc}},\n"
    "  note = {Software}\n"
    "}\n";

PetscBool is_cited = PETSC_FALSE;

}  // namespace

void register_preconditioners() {
  for (const Splitting &splitting : kSplittings) check(PCRegister(splitting.name, create_named_type));
  is_cited = PETSC_FALSE;  // PetscFinalize forgets the citations along with the types
}

void cite_paper() { check(PetscCitationsRegister(kCitation, &is_cited)); }

}  // namespace ibs
