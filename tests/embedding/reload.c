/* A program that knows nothing of ibs, and gets it from -dll_append each time that it initializes PETSc. */
#include <petscksp.h>

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  for (int life = 0; life < 3; ++life) {
    PC pc;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
    PetscCall(PCSetType(pc, "ibs4"));
    PetscCall(PCView(pc, NULL));
    PetscCall(PCDestroy(&pc));
    PetscCall(PetscFinalize());
  }
  return MPI_Finalize();
}
