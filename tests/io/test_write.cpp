// From distributed matrices to files.
#include <fcntl.h>
#include <sys/resource.h>

#include <csignal>
#include <limits>

#include "files.h"
#include "io/read.h"
#include "io/write.h"

namespace ibs::test {
namespace {

TEST_CASE("Write then read is exact in every format") {
  const std::string name = GENERATE("a.mtx", "a.csv", "a.petsc", "a.MTX.gz");
  CAPTURE(name);
  const Scratch scratch;
  const std::string path = scratch.path(name);
  Random random(1);
  for (const int rows : {2, 4000}) {
    const Dense a = random_matrix(rows, 12, random, 0.8);
    for (const Storage storage : {Storage::kSparse, Storage::kDense}) {
      check(IBSMatWrite(distribute(a, storage), path.c_str()));
      check_equal(matrix_from(path), a);
    }
  }
  using Limits = std::numeric_limits<double>;
  const Vector extremes = {0.1, -0.0, 1.0 / 3, Limits::max(), Limits::min(), -Limits::denorm_min(), 1e22, 123456};
  check(IBSVecWrite(distribute(extremes), path.c_str()));
  CHECK(vector_from(path) == extremes);
  // Equal bytes also show that a zero keeps its sign.
  const std::string bytes = scratch.read(name);
  check(IBSVecWrite(io::read_vector(PETSC_COMM_WORLD, path), path.c_str()));
  CHECK(scratch.read(name) == bytes);
  CHECK(scratch.file_count() == 1);
}

TEST_CASE("The text formats are written as specified") {
  const Scratch scratch;
  const Dense a = {{0.1, 0}, {0, -2}};
  check(IBSMatWrite(distribute(a), scratch.path("a.mtx").c_str()));
  CHECK(scratch.read("a.mtx") ==
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 0.10000000000000001\n2 2 -2\n");
  check(IBSMatWrite(distribute(a), scratch.path("a.csv").c_str()));
  CHECK(scratch.read("a.csv") == "0.10000000000000001,0\n0,-2\n");
}

TEST_CASE("PETSc reads what is written here, and the reverse") {
  const Storage storage = GENERATE(Storage::kSparse, Storage::kDense);
  const Scratch scratch;
  const std::string path = scratch.path("a.petsc");
  Random random(2);
  const Dense a = random_matrix(9, 5, random, 0.5);
  const Vector b = random_vector(9, random);
  Owner<PetscViewer> viewer;

  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), FILE_MODE_WRITE, viewer.out()));
  check(MatView(distribute(a, storage), viewer));
  check(VecView(distribute(b), viewer));
  viewer.reset();
  check_equal(matrix_from(path), a);
  CHECK(is_dense(matrix_from(path)) == (storage == Storage::kDense));
  CHECK(vector_from(path) == b);

  Owner<Mat> loaded;
  check(IBSMatWrite(distribute(a, storage), path.c_str()));
  check(MatCreate(PETSC_COMM_WORLD, loaded.out()));
  check(MatSetType(loaded, storage == Storage::kDense ? MATDENSE : MATAIJ));
  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), FILE_MODE_READ, viewer.out()));
  check(MatLoad(loaded, viewer));
  check_equal(loaded, a);

  const Owner<Vec> v = range_vector(loaded);
  check(IBSVecWrite(distribute(b), path.c_str()));
  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), FILE_MODE_READ, viewer.out()));
  check(VecLoad(v, viewer));
  CHECK(gather(v) == b);
}

TEST_CASE("Names stay text for a spreadsheet, and read back") {
  const Scratch scratch;
  const std::vector<std::string> names = {"plain", "=1+1", "a, \"b\"", "2020", "@x"};
  io::OutputFile labelled(PETSC_COMM_WORLD, scratch.path("x.csv"));
  io::write_vector(distribute(Vector{1, 2, 3, 4, 5}), names, labelled);
  labelled.commit();
  CHECK(scratch.read("x.csv") == "name,value\nplain,1\n\"'=1+1\",2\n\"a, \"\"b\"\"\",3\n\"'2020\",4\n\"'@x\",5\n");
  CHECK(vector_from(scratch.path("x.csv")) == Vector{1, 2, 3, 4, 5});

  io::OutputFile table(PETSC_COMM_WORLD, scratch.path("a.csv"));
  io::write_matrix(distribute(Dense{{1, 2, 3, 4, 5}}), names, table);
  table.commit();
  CHECK(io::read_file(PETSC_COMM_WORLD, scratch.path("a.csv")).labels.names == names);
}

TEST_CASE("A write that fails leaves the older file whole, and nothing else") {
  const Scratch scratch;
  const std::string path = scratch.write("x.mtx", "older");
  Random random(3);
  const Owner<Vec> v = distribute(random_vector(40000, random));

  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{1000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string message = error_of([&] { return IBSVecWrite(v, path.c_str()); });
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  check_mentions(message, "x.mtx: cannot write the file: File too large");
  check_mentions(error_of([&] { return IBSVecWrite(v, scratch.path("no/x.mtx").c_str()); }), "No such file");
  check_mentions(error_of([&] { return IBSVecWrite(v, scratch.path("x.txt").c_str()); }),
                 ".mtx, .csv, .petsc, .npy or .mat");
  CHECK(scratch.read("x.mtx") == "older");
  CHECK(scratch.file_count() == 1);
}

TEST_CASE("A file has no name while it is written, so that a killed run leaves nothing") {
  const Scratch scratch;
  const int trial = open(scratch.path(".").c_str(), O_TMPFILE | O_WRONLY, 0600);
  const bool is_supported = trial >= 0 && close(trial) == 0;
  io::OutputFile file(PETSC_COMM_WORLD, scratch.path("x.csv"));
  if (file.is_root()) file.append("1\n");
  file.end_round();
  CHECK(scratch.file_count() == (is_supported ? 0 : 1));
  file.commit();
  CHECK(scratch.read("x.csv") == "1\n");
  CHECK(scratch.file_count() == 1);
}

TEST_CASE("A link is written through, and the file keeps its permissions") {
  namespace fs = std::filesystem;
  const Scratch scratch;
  const std::string target = scratch.write("target.csv", "older");
  if (rank_in(PETSC_COMM_WORLD) == 0) {
    fs::permissions(target, fs::perms::owner_read | fs::perms::owner_write);
    fs::create_symlink("target.csv", scratch.path("link.csv"));
  }
  check(IBSVecWrite(distribute(Vector{1}), scratch.path("link.csv").c_str()));
  CHECK(scratch.read("target.csv") == "1\n");
  CHECK(fs::status(target).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
}

}  // namespace
}  // namespace ibs::test
