// NumPy's files. The seeds were written by NumPy and SciPy; tests/python/test_files.py tries every type and format.
#include "parsed.h"

namespace ibs::test {
namespace {

const Rows kNumpyRows = {{1.5, 0}, {0, -2}, {3, 4}, {0, 0}};

TEST_CASE("What NumPy and SciPy save is read, gzipped or not") {
  for (const char *name : {"rows.npy", "columns_half.npy", "csr.npz", "coo.npz", "dia.npz", "bsr.npz", "problem.npz"}) {
    check_reads(seed(text("numpy/", name)), kNumpyRows);
    check_reads(gzipped(seed(text("numpy/", name))), kNumpyRows);
  }
  CHECK(parsed(seed("numpy/problem.npz")).right_hand_sides == Rows{{-1}, {2}, {3}, {4}});
}

TEST_CASE("A NumPy file that is cut off, damaged or of another kind is refused") {
  const std::string array = seed("numpy/rows.npy");
  check_refused(array.substr(0, array.size() - 9), "is cut off: it has 6 of its 8 values");
  check_refused(array + array, "several arrays");
  check_refused(replaced(array, "'<f8'", "'|O' "), "pickled Python objects, which are never read");
  check_refused(replaced(array, "'<f8'", "'<c8'"), "is complex");
  check_refused(replaced(array, "(4, 2), }", "(2,2,2),}"), "has 3 dimensions");
  const std::string archive = seed("numpy/coo.npz");
  for (std::size_t size = 64; size < archive.size(); size += 7) check_refused(archive.substr(0, size), "cut off");
  // The two highest bytes of 1.5.
  check_refused(replaced(archive, "\xF8\x3F", "\xF9\x3F"), "a checksum is wrong");
  check_refused(replaced(archive, ".npy", ".xml"), "a zip archive or a workbook");
}

}  // namespace
}  // namespace ibs::test
