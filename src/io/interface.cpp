// The public functions of ibs/io.h.
#include <ibs/io.h>

#include "io/read.h"
#include "io/write.h"
#include "petsc/text.h"

namespace {

void require(const void *argument, const char *name) {
  if (argument == nullptr) ibs::fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, ibs::text("The argument ", name, " is NULL"));
}

template <class Handle, class Write>
void write_whole(Handle object, const char *path, Write write) {
  require(path, "path");
  MPI_Comm comm = ibs::comm_of(object);
  ibs::io::format_of(comm, path);
  ibs::io::OutputFile file(comm, path);
  write(object, {}, file);
  file.commit();
}

}  // namespace

PetscErrorCode IBSMatRead(MPI_Comm comm, const char path[], Mat *A) {
  return ibs::boundary([&] {
    require(path, "path");
    require(A, "A");
    *A = nullptr;
    *A = ibs::io::read_file(comm, path).matrix.release();
  });
}

PetscErrorCode IBSVecRead(MPI_Comm comm, const char path[], Vec *v) {
  return ibs::boundary([&] {
    require(path, "path");
    require(v, "v");
    *v = nullptr;
    *v = ibs::io::read_vector(comm, path).release();
  });
}

PetscErrorCode IBSMatWrite(Mat A, const char path[]) {
  return ibs::boundary([&] {
    require(A, "A");
    write_whole(A, path, ibs::io::write_matrix);
  });
}

PetscErrorCode IBSVecWrite(Vec v, const char path[]) {
  return ibs::boundary([&] {
    require(v, "v");
    write_whole(v, path, ibs::io::write_vector);
  });
}
