// Tables as programs and people write them.
#include "parsed.h"

namespace ibs::test {
namespace {

const Rows kTable = {{1.5, 2}, {-3, 4.25}};
const Names kNames = {"x", "y"};
constexpr io::Wanted kVector = io::Wanted::kVector;

TEST_CASE("The separator and the decimal mark are found") {
  for (const char *bytes :
       {"1.5,2\n-3,4.25\n", "1.5, 2\n-3, 4.25\n", "1.5;2\n-3;4.25\n", "1.5\t2\n-3\t4.25\n", "  1.5   2\n -3 \t 4.25 \n",
        "1,5;2\n-3;4,25\n", "1,5\t2\n-3\t4,25\n", "1,5 2\n-3 4,25\n", "\"1,5\",2\n-3,\"4,25\"\n",
        "\"1.5\",\"2\"\n\"-3\",\"4.25\"\n", "1.5,2,\n-3,4.25,\n", "1.5\t\t2\n-3\t\t4.25\n", "sep=|\n1.5|2\n-3|4.25\n",
        ",,\n,1.5,2\n,,\n,-3,4.25\n", "1.5,2\n\xE2\x88\x92\x33,\xC2\xA0\x34.25\n", "+1.5e0,2.\n-.3D1,425E-2",
        "# made by hand\n% and more of it\n\n1.5 2 # first\n\n# between\n-3 4.25\n", "Some results\n1.5,2\n-3,4.25\n",
        "Results of run 5\n1.5 2\n-3 4.25\n"}) {
    check_reads(bytes, kTable);
  }
  check_reads("1,0\n0,1\n", {{1, 0}, {0, 1}});
  check_reads("1,2,3\n", {{1, 2, 3}}, {}, kVector);
  check_reads("7", {{7}});
}

TEST_CASE("The header is found under titles, and names the columns") {
  for (const char *bytes :
       {"x,y\n1.5,2\n-3,4.25\n", " x , y \n\n1.5,2\n-3,4.25\n", "\"x\";\"y\"\n1,5;2\n-3;4,25\n",
        "x y\n1.5 2\n-3 4.25\n", "Survey 2020,\n,\nx,y\n1.5,2\n-3,4.25\n", "Survey, north\nx,y\n1.5,2\n-3,4.25\n",
        "2020 survey\nCount,2\nx,y\n1.5,2\n-3,4.25\n", "My data\nx y\n1.5 2\n-3 4.25\n",
        "x,y\n(m),[kg]\n1.5,2\n-3,4.25\n", "# x,y\n1.5,2\n-3,4.25\n", "x,,y\n1.5,,2\n-3,,4.25\n"}) {
    check_reads(bytes, kTable, kNames);
  }
  check_reads("\"a, \"\"b\"\"\",\"two\nlines\"\n1,2\n", {{1, 2}}, {"a, \"b\"", "two lines"});
  check_reads("H\xF6he;Gr\xC3\xB6\xC3\x9F\x65\n1;2\n", {{1, 2}}, {"Höhe", "Größe"});
  check_reads("\xFF\xFE" + widened("\xB5m\tt\n1\t2\n"), {{1, 2}}, {"µm", "t"});
  check_reads("Preis (\x80);\x93\x9F\x94\n1;2\n", {{1, 2}}, {"Preis (€)", "“Ÿ”"});
  check_reads("#,x\n1,2\n", {{1, 2}}, {"#", "x"});
  check_reads("A title of words\nthe height\n1\n2\n", {{1}, {2}}, {"the height"});
  CHECK(parsed("Title\nx,y\n1,2\n").notes == Names{"line 1 is read as a title"});
}

TEST_CASE("Units may be dashes, and a missing value under the header is none") {
  for (const char *units : {"m,-", "-,(kg)", "[-],[kg]", "-,-"})
    check_reads(text("x,y\n", units, "\n1.5,2\n-3,4.25\n"), kTable, kNames);
  CHECK(parsed("x,y\nm,-\n1,2\n").notes == Names{"line 2 is read as units"});
  check_refused("x,y\n1,-\n1,2\n", "line 2: column 2");
  check_refused("x,y\n1,2\n-,-\n", "line 3: column 1");
  for (const char *missing : {"\"\"", "-"}) check_refused(text("x\n", missing, "\n2\n4\n"), "line 2: column 1 (x)");
}

TEST_CASE("True and False are 1 and 0") {
  check_reads("x,y\n2,True\n3,FALSE\n", {{2, 1}, {3, 0}}, kNames);
  check_reads("x;y\ntrue;false\nfalse;true\n", {{1, 0}, {0, 1}}, kNames);
  check_reads("True\nFalse\n", {{1}, {0}});
  check_reads("true,predicted\n1,2\n", {{1, 2}}, {"true", "predicted"});
}

TEST_CASE("The row labels of R and pandas are left out, with a note") {
  for (const char *bytes :
       {"\"\",\"x\",\"y\"\n\"1\",1.5,2\n\"2\",-3,4.25\n", ",x,y\n0,1.5,2\n1,-3,4.25\n",
        "\"x\" \"y\"\n\"first row\" 1.5 2\n\"2\" -3 4.25\n", "\"\";\"x\";\"y\"\n\"a\";1,5;2\n\"b\";-3;4,25\n"}) {
    check_reads(bytes, kTable, kNames);
    CHECK(parsed(bytes).notes == Names{"the first column is read as row labels"});
  }
  check_reads("name,value\nslope,2\n", {{2}}, {"value"});
}

TEST_CASE("Row labels that are numbers never pass for data in silence") {
  for (const char *bytes :
       {"x y\n1 1.5 2\n2 -3 4.25\n", "     x     y\n0  1.5  2.00\n1 -3.0  4.25\n", "x y\n7 1.5 2\n2 -3 4.25\n"})
    check_refused(bytes, "line 1: found 2 words above 3 columns, of which the first may number the rows");
  check_refused("\"1\" 1.5 2\n\"2\" -3 4.25\n", "line 1: only the first column is in quotes");
  check_reads("\"id\",\"x\"\n\"1\",1.5\n\"2\",-3\n", {{1, 1.5}, {2, -3}}, {"id", "x"});
  CHECK(parsed(",x,y\n0.5,1,2\n1.5,2,3\n").notes == Names{"the first column has no name, but is read as data"});
}

TEST_CASE("A header of numbers is taken only where its writer has marked it") {
  check_reads(",0,1\n0,1.5,2.0\n1,-3.0,4.25\n", kTable);
  check_reads(",0\n0,1.5\n1,-3.0\n", {{1.5}, {-3}}, {}, kVector);
  check_refused(",0,1\n5,1.5,2\n6,-3,4.25\n", "line 1: column 1: the cell is empty");
  for (const char *bytes :
       {"\"2019\",\"2nd\"\n1.5,2\n-3,4.25\n", "\"\",\"2019\",\"2nd\"\n\"1\",1.5,2\n\"2\",-3,4.25\n"}) {
    check_reads(bytes, kTable, {"2019", "2nd"});
    CHECK(parsed(bytes).notes.at(0) == "line 1 is read as a header");
  }
  check_reads("\"1\",\"2\"\n\"3\",\"4\"\n", {{1, 2}, {3, 4}});
  check_reads("\"1,5\",\"2,5\"\n3,4\n", {{1.5, 2.5}, {3, 4}});
  check_refused("\"NA\",\"NA\"\n3,4\n", "line 1: column 1");
  check_reads("0,1\n1.5,2.0\n", {{0, 1}, {1.5, 2}});
  CHECK(parsed("0,1\n1.5,2.0\n").notes.size() == 1);
  CHECK(parsed("0,1\n1.5,2\n").notes.empty());
}

TEST_CASE("Of Octave's text format only one full matrix is read") {
  std::string bytes = "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 2\n -3 4.25\n\n";
  check_reads(bytes, kTable);
  const std::string second = "# name: B\n# type: matrix\n# rows: 1\n# columns: 2\n 7 8\n";
  check_refused(bytes + second, "line 9: a second Octave variable");
  for (int k = 0; k < 300; ++k) bytes += " 1 2\n";
  check_refused(bytes + second, "line 309: a second Octave variable");
  for (const char *type : {"diagonal matrix", "sparse matrix", "double_range", "int32 matrix\n# ndims: 2"})
    check_refused(text("# name: A\n# type: ", type, "\n1\n1\n"), "Octave's text format");
  check_reads("# type: calibration\n1\n", {{1}});
}

TEST_CASE("A row of data is never dropped as a header") {
  for (const char *first : {"1,abc", "abc,2", "1.2.3,4..5", "NA,NA", "nan,nan", "#N/A,2", "#DIV/0!,#DIV/0!", "1,", ",2",
                            "12kg,3kg", "(1),(2)", "x,2019"}) {
    check_refused(first + std::string("\n3,4\n5,6\n"), "f, line 1: column");
    check_refused("x,y\n" + std::string(first) + "\n3,4\n5,6\n", "f, line 2: column");
  }
  for (const char *first : {"1.O", "NA", "about 1.5"})
    check_refused(first + std::string("\n2\n3\n"), "line 1: column 1");
  check_refused("y\nabc\n2\n3\n", "line 2: column 1 (y): expected a number, found \"abc\"");
  check_refused("x,y\nabc\n3,4\n", "line 2: ragged row");
  check_refused("x,y\nabc,def\n3,4\n", "line 2: expected numbers under the header of line 1");
  check_refused("1,2\n3,4,5\n6,7,8\n", "line 2: ragged row");
}

TEST_CASE("A wrong table is refused with its line and cause") {
  check_refused("x,y,z\n1,2,3\n4,5\n", "line 3: ragged row: it has 2 cells but line 1 has 3");
  check_refused("x,y\n1,2,3\n4,5,6\n", "line 2: ragged row");
  check_refused("1 2\n3 4 5\n", "line 2: ragged row");
  check_refused("x,y,z\n1,2,3\n4,,6\n", "line 3: column 2 (y): the cell is empty");
  check_refused("1\t2\t3\n4\t\t6\n", "line 2: column 2: the cell is empty");
  check_refused("1,,3\n4,,6\n", "line 1: column 2: the cell is empty");
  check_refused("1\n\"\"\n3\n", "line 2: column 1: the cell is empty");
  check_refused("x,y\n1,2\nTotal,2\n", "line 3: column 1 (x): expected a number, found \"Total\"");
  check_refused("kind,y\ncat,2\ndog,3\n", "line 2: column 1 (kind): expected a number");
  check_refused("1,2\n3,1e999\n", "overflows");
  check_refused("1 2\n3 4 %\n", "line 2");
  check_refused("1+2j,3+4j\n", "complex");
  check_refused("x,y\n", "no row of numbers");
  check_refused("\"x,y\n1,2\n", "line 1: a quote is not closed");
}

TEST_CASE("A comma or a point that may group thousands is not guessed at") {
  check_refused("1;2.5\n3;4,5\n", "use one decimal mark");
  check_refused("1\t2,500\n3\t4\n", "line 1: the comma in \"2,500\" is either");
  check_refused("1;1.234,5\n", "without thousands separators");
  check_reads("1;2,500\n", {{1, 2.5}});
  CHECK(parsed("1;2.500\n").notes.size() == 1);
  CHECK(parsed("1;2.500\n1;0.5\n").notes.empty());
}

TEST_CASE("One column with decimal commas is told from two columns of integers") {
  const Rows column = {{1.5}, {2.25}};
  check_reads("y\n1,5\n2,25\n", column, {"y"}, kVector);
  check_reads("sep=;\n1,5\n2,25\n", column, {}, kVector);
  check_reads("1,5\n2\n", {{1.5}, {2}}, {}, kVector);
  check_reads("1,5\n2,05\n", {{1.5}, {2.05}}, {}, kVector);
  check_reads("x,y\n1,5\n2,25\n", {{1, 5}, {2, 25}}, kNames);
  check_refused("1,5\n2,25\n", "either two columns or one number", kVector);
  check_refused("y\n1,5\n2,25\n", "either two columns or one number");
}

TEST_CASE("Rows past the sample are held to its layout") {
  std::string bytes = "x,,y\n";
  for (int k = 0; k < 500; ++k) bytes += "1,,2\n";
  CHECK(parsed(bytes + "# late\n\n,,\n3,,4").rows.size() == 501);
  check_refused(bytes + "1,7,2\n", "line 502: column 2 holds \"7\"");
  check_refused(bytes + "#N/A,,2\n", "line 502: column 1 (x)");
}

}  // namespace
}  // namespace ibs::test
