// Matrix Market, Harwell-Boeing and PETSc binary, and the encodings that all text shares.
#include <random>

#include "parsed.h"

namespace ibs::test {
namespace {

using namespace std::string_literals;

const std::string kCoordinate = "%%MatrixMarket matrix coordinate real general\n";
const std::string kArray = "%%MatrixMarket matrix array real general\n";

TEST_CASE("Matrix Market is read in all its ordinary spellings") {
  const Rows expected = {{1.5, 0}, {0.5, 1500}};
  const std::string entries = "2 2 3\n1 1 1.5\n2 1 0.5\n2 2 1500\n";
  for (const char *banner :
       {"%%MatrixMarket matrix coordinate real general\n", "%MatrixMarket matrix coordinate double general\n",
        "  %%matrixmarket  MATRIX\tCoordinate Real GENERAL \n",
        "\n% above\n%%MatrixMarket matrix coordinate real general\n% caf\xE9\n\n"}) {
    check_reads(banner + entries, expected);
  }
  check_reads(kCoordinate + " 2\t2  3 % sizes\n\n1\t1\t+1.5 \n% between\n2 1 .5 % after\n2.0 +2 1.5D+03", expected);
  check_reads(kCoordinate + "2 2 4\n1 1 1\n2 2 15e2\n1 1 0.5\n2 1 5d-1\n", expected);
  check_reads(kArray + "2 2\n1.5\n.5\n0\n1500\n", expected);
  check_reads(kArray + "1 3\n1 2 3\n", {{1, 2, 3}});
  check_reads(kArray + "1 1\n1e-999\n", {{0}});
  check_reads("%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n", {{0, 1}});
  check_reads("%%MatrixMarket matrix coordinate integer general\n1 2 1\n1 2 -7\n", {{0, -7}});
  check_reads(seed("matrix_market/vector.mtx"), {{7}, {0}, {0}, {8}});
}

TEST_CASE("A wrong Matrix Market file is refused with its line and cause") {
  check_refused(kCoordinate + "2 2 3\n1 1 1\n",
                "f, line 3: too few entries: the header announces 3 but the file has 1");
  check_refused(kCoordinate + "2 2 1\n1 1 1\n1 2 1\n2 2 1\n",
                "line 4: too many entries: the header announces 1 but the file has 3");
  check_refused(kCoordinate + "2 2 1\n0 1 1\n",
                "line 3: row index 0: indices count from 1, so the file may use zero-based");
  check_refused(kCoordinate + "2 2 1\n1 3 1\n", "line 3: column index 3 is out of range");
  check_refused(kCoordinate + "2 2 1\n18446744073709551617 1 1\n", "too large for a row index");
  check_refused(kCoordinate + "2 2 1\n1 1.5 1\n", "expected a column index, found \"1.5\"");
  check_refused(kCoordinate + "2 2 1\n1 1 1.2.3\n", "line 3: expected a number, found \"1.2.3\"");
  check_refused(kCoordinate + "2 2 1\n1 1 1,5\n", "expected a number, found \"1,5\"");
  check_refused(kCoordinate + "2 2 1\n1 1 1.#INF\n", "expected a number");
  check_refused(kCoordinate + "2 2 1\n1 1\n", "expected a number, found nothing");
  check_refused(kCoordinate + "2 2 1\n1 1 nan\n", "NaN");
  check_refused(kCoordinate + "2 2 1\n1 1 -inf\n", "infinite");
  check_refused(kCoordinate + "2 2 1\n1 1 1e999\n", "overflows");
  check_refused(kCoordinate + "2 2 1\n1 1 1 0\n", "unexpected \"0\"");
  check_refused(kCoordinate + "2 2\n", "line 2: expected the sizes");
  check_refused(kCoordinate + "2 -2 0\n", "negative");
  check_refused(kCoordinate, "ends before");
  check_refused(kArray + "2 2\n1 2\n3 4\n", "one value a line");
  check_refused("%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 1 0\n", "line 1: the matrix is complex");
  check_refused("%%MatrixMarkt matrix coordinate real general\n1 1 1\n1 1 1\n", "banner");
  check_refused("2 2 2\n1 1 5\n2 2 6\n", "without its banner");
  check_refused("%%MatrixMarket matrix coordinate integer general\n1 1 1\n1 1 0.5\n", "not a whole number");
  check_refused("%%MatrixMarket matrix coordinate real symmetric\n2 3 0\n", "must be square");
  check_refused("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n",
                "line 4: the matrix is declared");
  check_refused("%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "diagonal");
}

TEST_CASE("Indices of every length are read to the digit") {
  const std::string digits = "9876543210987654321";
  for (std::size_t length = 1; length < digits.size(); ++length) {
    const std::string index = digits.substr(0, length);
    check_refused(text(kCoordinate, "2 2 1\n", index, " 1 1\n"), "row index " + index + " is out of range");
    check_refused(text(kCoordinate, "2 2 1\n1 ", index, " 1\n"), "column index " + index + " is out of range");
  }
  for (const char *entry : {"1: 1 1", "1/ 1 1", "1\xB1 1 1", "1 1 --1", "1 1 -", "1 1-1"})
    check_refused(kCoordinate + "2 2 1\n" + entry, "line 3: expected");
}

TEST_CASE("Values of every length and form are rounded as strtod rounds them") {
  std::mt19937_64 random(1);
  const auto digits = [&](std::size_t count) {
    std::string run;
    while (run.size() < count) run += static_cast<char>('0' + random() % 10);
    return run;
  };
  // The first two lie half way between two doubles.
  std::vector<std::string> words = {"9.007199254740993e+15", "90071992.54740995e+08", "0.0", "5.", "-1e-99"};
  for (std::size_t whole = 0; whole <= 10; ++whole) {
    for (std::size_t decimals = whole == 0 ? 1 : 0; decimals <= 21; ++decimals) {
      for (const std::string &exponent :
           {""s, "e+" + digits(2), "E-" + digits(2), "e1" + digits(2), "e-3" + digits(2)}) {
        words.push_back(
            text(random() % 2 == 0 ? "-" : "", digits(whole), decimals > 0 ? "." : "", digits(decimals), exponent));
      }
    }
  }
  std::string bytes = text(kCoordinate, "1 ", words.size(), " ", words.size(), "\n");
  Rows expected(1);
  for (const std::string &word : words) {
    expected[0].push_back(std::strtod(word.c_str(), nullptr));
    bytes += text("1 ", expected[0].size(), " ", word, "\n");
  }
  check_reads(bytes, expected);
  for (const char *word : {"1e,05", "1e+0x", "1x+05", "1.5.5", "1.-5", "1-5"})
    check_refused(kCoordinate + "1 1 1\n1 1 " + word, "line 3: expected a number");
}

TEST_CASE("Line ends, encodings and gzip change nothing") {
  const std::string clean =
      seed(GENERATE("matrix_market/general.mtx", "harwell_boeing/with_rhs.rra", "table/header.csv"));
  const Parsed expected = parsed(clean);
  REQUIRE(expected.rows.size() == 3);
  const std::string windows = replaced(clean, "\n", "\r\n");
  for (const std::string &variant :
       {windows, replaced(clean, "\n", "\r"), clean.substr(0, clean.size() - 1), clean + "\n \n\x1a",
        "\xEF\xBB\xBF" + clean, "\xFF\xFE" + widened(windows), "\xFE\xFF" + widened(clean, true), widened(clean),
        widened(clean, true), "\xFF\xFE\0\0"s + widened(widened(clean)), gzipped(clean),
        gzipped("\xFF\xFE" + widened(clean)), gzipped(clean.substr(0, 20)) + gzipped(clean.substr(20)) + "\0\0"s}) {
    check_reads(variant, expected.rows, expected.names);
  }
}

TEST_CASE("Lines keep their numbers across the reader's buffers") {
  for (const std::string shift : {"%\r\n", "% \r\n", "%  \r\n"}) {
    std::string bytes = kArray + shift + "100001 1\r\n";
    for (int k = 0; k < 100000; ++k) bytes += "1\r\n";
    check_refused(bytes + "x\r\n", "line 100004: expected a number");
  }
}

TEST_CASE("What is no readable file is named") {
  const std::string packed = gzipped(seed("matrix_market/general.mtx"));
  check_refused("", "f: the file is empty");
  check_refused("\n# nothing\n", "the file is empty");
  for (const std::size_t lost : {1, 8, 30})
    check_refused(packed.substr(0, packed.size() - lost), "gzip data is cut off");
  check_refused(packed.substr(0, packed.size() - 8) + "12345678", "gzip data is damaged");
  check_refused("\xFF\xFE" + widened("1,2\n") + "3", "cut off inside a character");
  check_refused("PK\x03\x04 and more", "save the sheet as CSV");
  check_refused("\x7F\x45LF\x02\x01\x01\0\0\0\0\0"s, "neither text nor");
  check_refused("1\n" + std::string(io::kMaxLineBytes + 1, '1'), "line 2: the line is longer than the limit of 64 MiB");
}

/// Two rows and one full column.
std::string harwell_boeing(const std::string &format, const std::string &values, const std::string &type = "RRA") {
  return "Title\n3 1 1 1 0\n" + type + " 2 1 2 0\n(2I3) (2I3) " + format + "\n  1  3\n  1  2\n" + values + "\n";
}

TEST_CASE("Harwell-Boeing files are read with their right-hand sides") {
  const Parsed full = parsed(seed("harwell_boeing/with_rhs.rra"));
  CHECK(full.rows == Rows{{1.5, 0}, {0, 3e-100}, {-20, 4.5}});
  CHECK(full.right_hand_sides == Rows{{1}, {2.5}, {-3}});
  CHECK(parsed(seed("harwell_boeing/sparse_rhs.rua")).right_hand_sides == Rows{{0}, {5}});
  check_reads(seed("harwell_boeing/pattern.rb"), {{1, 0, 0}, {0, 1, 0}, {1, 0, 1}});
}

TEST_CASE("Fortran fields are converted as Fortran does") {
  const Rows expected = {{1.5}, {-25}};
  check_reads(harwell_boeing("(2E9.3)", "1.500E+00-2.50E+01"), expected);
  check_reads(harwell_boeing("(1P2D10.3)", " 1.500D 00-2.500D 01"), expected);
  check_reads(harwell_boeing("(2P,2F8.1)", "   150.0 -2500.0"), expected);
  check_reads(harwell_boeing("(2f5.2)", "  150-2500"), expected);
  check_reads(harwell_boeing("(2(2X,ES9.2E2))", "xx 0.15+001xx-0.25+002"), expected);
  check_reads(harwell_boeing("(4E9.3)", "1.500E+00-2.50E+01   0457D 01"), expected);
  check_reads(harwell_boeing("(1E9.3)", "1.500E+00\n-2.50E+01"), expected);
  check_reads(harwell_boeing("(2E12.3)", "  1.500E+00 -2.500E+01"), expected);
  check_reads(harwell_boeing("(3E25.16)", "1.5 -25"), expected);
  check_reads(harwell_boeing("(2I4)", "   3-250", "ira"), {{3}, {-250}});
}

TEST_CASE("A wrong Harwell-Boeing file is refused with its line and cause") {
  const std::string good = harwell_boeing("(2F4.1)", " 1.5 2.5");
  check_refused(replaced(good, "RRA", "CRA"), "line 3: the matrix is complex");
  check_refused(replaced(good, "RRA", "RRE"), "line 3: the matrix is elemental");
  check_refused(replaced(good, "2F4.1", "2Q4"), "line 4: cannot understand the Fortran format \"(2Q4)\"");
  check_refused(replaced(good, "  1  3", "  0  2"), "zero-based");
  check_refused(replaced(good, "  1  3", "  1  4"), "announces 2 entries but the column pointers span 3");
  check_refused(replaced(good, "  1  2", "  1  3"), "line 6: row index 3 is out of range");
  check_refused(replaced(good, " 1.5 2.5\n", ""), "too few values: the header announces 2 but the file has 0");
  check_refused(replaced(good, " 2.5", ""), "line 7: too few values");
  check_refused(replaced(good, " 2.5", " NaN"), "NaN");
  check_refused(replaced(good, " 2.5", "2..5"), "line 7: columns 5 to 8: expected a number, found \"2..5\"");
  check_refused(good + " 3.5\n", "line 8: the file goes on");
}

TEST_CASE("PETSc binary is read with either index width") {
  const Parsed sparse = parsed(seed("petsc_binary/sparse.petsc"));
  CHECK(sparse.rows == Rows{{1.5, 0}, {0, 0}, {-2, 3}});
  CHECK(sparse.right_hand_sides == Rows{{1}, {2}, {3}});
  check_reads(seed("petsc_binary/dense64.petsc"), {{1, 2}, {3, 4}});
  check_reads(gzipped(seed("petsc_binary/vector.petsc")), {{1}, {2}, {3}});
}

TEST_CASE("A wrong PETSc binary file is refused") {
  const std::string dense = seed("petsc_binary/dense64.petsc");
  for (std::size_t size = 8; size < dense.size(); ++size) check_refused(dense.substr(0, size), "cut off");
  check_refused(dense.substr(0, dense.size() - 8), "it has 3 of 4 values");
  check_refused(dense + dense.substr(32), "complex");
  check_refused(dense.substr(0, dense.size() - 8) + "\x7F\xF8\0\0\0\0\0\0"s, "value 4 is NaN");
  std::string sparse = seed("petsc_binary/sparse.petsc");
  sparse[39] = 2;
  check_refused(sparse, "row 3 has the zero-based column index 2");
}

}  // namespace
}  // namespace ibs::test
