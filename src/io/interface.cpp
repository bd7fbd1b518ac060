// The public functions of ibs/io.h.
#include <ibs/io.h>

#include "generators/catalogue.h"
#include "io/read.h"
#include "io/write.h"
#include "petsc/text.h"

namespace {

void require(const void *argument, const char *name) {
  if (argument == nullptr) ibs::fail(PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, ibs::text("The argument ", name, " is NULL"));
}

/// A library prints nothing unasked, so what was left out of a table is told under -info.
ibs::io::MatrixFile read_with_notes(MPI_Comm comm, const char *path, ibs::io::Wanted wanted) {
  ibs::io::MatrixFile file = ibs::io::read_file(comm, path, wanted);
  file.labels.notes.push_back(file.labels.rows.note_on_skipped());
  for (const std::string &note : file.labels.notes) {
    if (!note.empty()) ibs::check(PetscInfo(file.matrix.get(), "%s: %s\n", path, note.c_str()));
  }
  return file;
}

template <class Handle, class Write>
void write_whole(Handle object, const char *path, Write write, const char *variable) {
  require(path, "path");
  MPI_Comm comm = ibs::comm_of(object);
  ibs::io::format_of(comm, path);
  ibs::io::OutputFile file(comm, path);
  write(object, {}, file, variable);
  file.commit();
}

}  // namespace

PetscErrorCode IBSMatRead(MPI_Comm comm, const char path[], Mat *A) {
  return ibs::boundary([&] {
    require(path, "path");
    require(A, "A");
    *A = nullptr;
    *A = read_with_notes(comm, path, ibs::io::Wanted::kMatrix).matrix.release();
  });
}

PetscErrorCode IBSVecRead(MPI_Comm comm, const char path[], Vec *v) {
  return ibs::boundary([&] {
    require(path, "path");
    require(v, "v");
    *v = nullptr;
    *v = ibs::io::vector_in(read_with_notes(comm, path, ibs::io::Wanted::kVector)).release();
  });
}

PetscErrorCode IBSMatWrite(Mat A, const char path[]) {
  return ibs::boundary([&] {
    require(A, "A");
    write_whole(A, path, ibs::io::write_matrix, "A");
  });
}

PetscErrorCode IBSVecWrite(Vec v, const char path[]) {
  return ibs::boundary([&] {
    require(v, "v");
    write_whole(v, path, ibs::io::write_vector, "x");
  });
}

PetscErrorCode IBSCreateTestProblem(MPI_Comm comm, const char name[], const char folder[], Mat *A1, Mat *A2, Vec *b1,
                                    Vec *b2) {
  return ibs::boundary([&] {
    require(name, "name");
    require(A1, "A1");
    require(A2, "A2");
    require(b1, "b1");
    require(b2, "b2");
    ibs::generators::Instance made =
        ibs::generators::NamedProblem(comm, name, folder != nullptr ? folder : "").create();
    *A1 = made.a1.release();
    *A2 = made.a2.release();
    *b1 = made.b1.release();
    *b2 = made.b2.release();
  });
}
