// What the plugin adds to PETSc's global state: its types and a citation.
#pragma once

namespace ibs {

/// To be called once after each PetscInitialize.
void register_preconditioners();

/// Adds the paper and ibs itself to -citations.
void cite_paper();

}  // namespace ibs
