// MAT-files. Those in scipy/ were written by scipy.io.savemat, problem.mat with compression.
#include <csignal>
#include <random>

#include "fuzz/contract.h"
#include "io/parse/isolated.h"
#include "io/parse/mat_container.h"
#include "parsed.h"

#ifdef IBS_HAVE_MATIO
#include <matio.h>
#endif

namespace ibs::test {
namespace {

#ifdef IBS_HAVE_MATIO

const Rows kSaved = {{0.1, 0}, {0, -1.0 / 3}, {5e-324, 1e300}};
const std::string kProblem = IBS_SCIPY_SAMPLES "/problem.mat";
const std::string kVariables = IBS_SCIPY_SAMPLES "/variables.mat";

Parsed parsed_file(const std::string &name) {
  return parsed_by([&](io::Sink &a, io::Sink &b) { return io::parse_file(name, {}, a, b); });
}

void check_file_refused(const std::string &name, const std::string &part) {
  const std::string fault = parsed_file(name).fault;
  CAPTURE(name, fault, part);
  CHECK(fault.find(part) != std::string::npos);
}

/// The file has one variable, so that any shorter one is incomplete.
void check_cut_off(const std::string &bytes, std::size_t step) {
  for (std::size_t size = 129; size < bytes.size(); size += step)
    check_refused(bytes.substr(0, size), "the MAT-file is cut off");
  check_refused(bytes.substr(0, bytes.size() - 1), "the MAT-file is cut off");
}

TEST_CASE("What SciPy saves is read as the same doubles") {
  CHECK(parsed_file(kVariables + ":dense").rows == kSaved);
  CHECK(parsed_file(kVariables + ":sparse").rows == kSaved);
  CHECK(parsed_file(kVariables + ":row").rows == Rows{{1, -2, 3}});
  CHECK(parsed_file(kVariables + ":single").rows == Rows{{0.5}});
  CHECK(parsed_file(kVariables + ":mask").rows == Rows{{1, 0}, {0, 0}, {1, 1}});
  CHECK(parsed_file(kVariables + ":zero").rows == Rows{{0}, {0}});
  check_file_refused(kVariables + ":z", "z is complex");
  check_file_refused(kVariables + ":cube", "cube has 3 dimensions");
  check_file_refused(kVariables + ":holes", "row 1, column 2 of holes is NaN");
  check_file_refused(kVariables + ":words",
                     "no numeric variable \"words\"; it has dense (3 x 2), sparse (3 x 2, sparse)");
  check_file_refused(kVariables, "add :NAME to the file's name to pick one of dense (3 x 2), sparse");
  // The number of rows of the first array, and the length of its name.
  for (const std::size_t at : {160, 175}) {
    std::string bytes = bytes_of(kVariables);
    bytes[at] = 9;
    check_refused(bytes, "the MAT-file is damaged: the sizes in the array at byte 136 disagree");
  }
}

TEST_CASE("A SuiteSparse Problem gives its A and b") {
  for (const Parsed &problem :
       {parsed_file(kProblem), parsed_file(kProblem + ":Problem"), parsed(gzipped(bytes_of(kProblem)))}) {
    CHECK(problem.rows == kSaved);
    CHECK(problem.right_hand_sides == Rows{{1}, {2}, {3.141592653589793}});
  }
  CHECK(parsed_file(kProblem + ":Problem.aux.lo").rows == Rows{{4, 5}});
  std::string bytes = bytes_of(kProblem);
  check_cut_off(bytes, 13);
  check_refused(bytes.substr(0, 60), "the MAT-file is cut off");
  bytes.back() ^= 1;
  check_refused(bytes, "the compressed data is damaged");
}

TEST_CASE("A struct's b may be a row") {
  CHECK(parsed_file(IBS_SCIPY_SAMPLES "/row_b.mat:model").right_hand_sides == Rows{{1}, {2}, {3}});
}

TEST_CASE("Version 4 is read, full and sparse") {
  const std::string path = IBS_SCIPY_SAMPLES "/version4.mat";
  CHECK(parsed_file(path + ":dense").rows == kSaved);
  CHECK(parsed_file(path + ":sparse").rows == kSaved);
  const std::string bytes = bytes_of(path);
  check_refused(bytes.substr(0, 40), "the MAT-file is cut off");
  check_refused(bytes.substr(0, bytes.size() - 1), "the MAT-file is cut off");
}

TEST_CASE("A reader that crashes or never ends gets a message") {
  const auto fault_of = [](void (*misbehave)()) {
    return parsed_by([&](io::Sink &a, io::Sink &b) {
             const auto parse = [&](io::Sink &, io::Sink &) {
               misbehave();
               return io::Labels();
             };
             return io::parse_isolated(parse, a, b, 1, "damaged");
           })
        .fault;
  };
  CHECK(fault_of([] {}).empty());
  CHECK(fault_of([] { std::raise(SIGSEGV); }) == "f: damaged");
  CHECK(fault_of([] {
          for (volatile bool goes_on = true; goes_on;) {
          }
        }) == "f: damaged");
}

TEST_CASE("Version 7.3 is read like version 5") {
  std::size_t shape[] = {3, 2};
  double full[] = {0.1, 0, 5e-324, 0, -1.0 / 3, 1e300};
  double nonzeros[] = {0.1, 5e-324, -1.0 / 3, 1e300};
  mat_uint32_t rows[] = {0, 2, 1, 2};
  mat_uint32_t starts[] = {0, 2, 4};
  mat_sparse_t sparse = {4, rows, 4, starts, 3, 4, nonzeros};
  for (const bool is_sparse : {false, true}) {
    const io::TemporaryCopy file(*io::open_memory(""));
    mat_t *output = Mat_CreateVer(file.path().c_str(), nullptr, MAT_FT_MAT73);
    REQUIRE(output != nullptr);
    matvar_t *a = is_sparse ? Mat_VarCreate("A", MAT_C_SPARSE, MAT_T_DOUBLE, 2, shape, &sparse, 0)
                            : Mat_VarCreate("A", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape, full, 0);
    Mat_VarWrite(output, a, MAT_COMPRESSION_ZLIB);
    Mat_VarFree(a);
    Mat_Close(output);
    CHECK(parsed_file(file.path()).rows == kSaved);
    const std::string bytes = bytes_of(file.path());
    check_cut_off(bytes, 401);
    check_refused(replaced(bytes, "TREE", "tree"), "damaged");
    std::mt19937_64 random(1);
    int refused = 0;
    for (int trial = 0; trial < 12; ++trial) {
      std::string damaged = bytes;
      for (int k = 0; k < 20; ++k) damaged[512 + random() % (bytes.size() - 512)] = static_cast<char>(random());
      refused += accepts(Parser::any, damaged) ? 0 : 1;
    }
    CHECK(refused > 0);
  }
}

#else

TEST_CASE("Without matio a MAT-file is refused with the remedy") {
  check_refused("MATLAB 5.0 MAT-file" + std::string(106, '\0') + "\x01IM", "built without matio");
}

#endif

}  // namespace
}  // namespace ibs::test
