// The public sample files.
#include <cmath>

#include "files.h"

namespace ibs::test {
namespace {

Dense sample(const std::string &name) { return gather(matrix_from(data_path(name))); }

TEST_CASE("The small Matrix Market samples read to the values that they list", "[data]") {
  const std::string folder = "formats/matrix-market/";
  const auto check_sample = [&](const std::string &name, const Dense &expected) {
    CAPTURE(name);
    check_equal(matrix_from(data_path(folder + name + ".mtx")), expected);
  };
  const std::string fast = "fast_matrix_market/";
  for (const char *name : {"nist_ex1", "nist_ex1_more_freeformat", "windows_lineendings_nist_ex1_more_freeformat"}) {
    check_sample(
        fast + name,
        {{1, 0, 0, 6, 0}, {0, 10.5, 0, 0, 0}, {0, 0, 0.015, 0, 0}, {0, 250.5, 0, -280, 33.32}, {0, 0, 0, 0, 12}});
  }
  for (const char *name :
       {"eye3_pattern", "permissive_banner_one_percent_eye3", "permissive_banner_leading_spaces_eye3"}) {
    check_sample(fast + name, identity(3));
  }
  check_sample(fast + "2col_array", {{10, 20}, {11, 21}, {12, 22}});
  check_sample(fast + "matrix_array_integer_general", {{1, 11}, {2, 22}, {3, 33}});
  check_sample(fast + "array_symmetric", {{1, 22, 33}, {22, 2, 44}, {33, 44, 3}});
  check_sample(fast + "array_skew-symmetric", {{0, -22, -33}, {22, 0, -44}, {33, 44, 0}});
  check_sample(fast + "coordinate_symmetric_row", {{0, 0, 10}, {0, 0, 20}, {10, 20, 30}});
  check_sample(fast + "coordinate_symmetric_row_general_dup", {{0, 0, 10}, {0, 0, 20}, {10, 20, 60}});
  check_sample(fast + "coordinate_skew_symmetric_row", {{0, 0, -10}, {0, 0, -20}, {10, 20, 0}});
  check_sample(fast + "coordinate_pattern_symmetric_row", {{0, 0, 1}, {0, 0, 1}, {1, 1, 0}});
  check_sample("SuiteSparse/rza", {{0, 13, 32}, {-13, 0, 17}, {-32, -17, 0}});
  check_sample("SuiteSparse/fullrsa", {{1.3, 3.4}, {3.4, 7.7}});
  check_sample("SuiteSparse/empty", Dense(3, 4));
  check_sample("SuiteSparse/3by0", Dense(3, 0));
  Dense ones(11, 12);
  ones(0, 0) = ones(4, 0) = ones(1, 3) = ones(3, 4) = ones(5, 6) = 1;
  check_sample("MatrixMarket.jl/test", ones);
  CHECK(vector_from(data_path(folder + fast + "vector_coordinate.mtx")) == Vector{101, 202, 0, 404});
}

TEST_CASE("A matrix is the same in both of its formats", "[data]") {
  const std::string surveying = data_path("formats/harwell-boeing/illc1033.rra");
  check_equal(matrix_from(surveying), sample("lsq/illc1033.mtx"));
  CHECK(vector_from(surveying) == vector_from(data_path("lsq/illc1033_rhs1.mtx")));
  check_equal(matrix_from(data_path("formats/harwell-boeing/can_24.psa")),
              sample("formats/matrix-market/SuiteSparse/can___24.mtx"));
}

TEST_CASE("The Harwell-Boeing samples read to what a Fortran program reads", "[data]") {
  struct Sample {
    const char *name;
    int rows, columns;
    double weighted_sum;  // of (i + 2j) |a_ij| counted from 1, by gfortran's READ with the file's own formats
    double sum;
  };
  for (const Sample &expected : {Sample{"arc130.rua", 130, 130, 8.026392848658576e08, -4.717871064029915e06},
                                 Sample{"bcsstk01.rsa", 48, 48, 3.866424992491763e12, 4.662504341815752e10},
                                 Sample{"farm.rb", 7, 17, 2.685800000000000e04, 1.023000000000000e03},
                                 Sample{"lp_afiro.rra", 27, 51, 7.717307999999999e03, 4.437000000000000e01},
                                 Sample{"west0067.rua", 67, 67, 2.133014928695000e04, 3.430874859999999e01},
                                 Sample{"west0479.rb", 479, 479, 1.149262950622626e09, -1.750540074899769e06}}) {
    CAPTURE(expected.name);
    const Dense a = sample(std::string("formats/harwell-boeing/") + expected.name);
    REQUIRE((a.rows == expected.rows && a.columns == expected.columns));
    double weighted_sum = 0;
    double sum = 0;
    for (int j = 0; j < a.columns; ++j) {
      for (int i = 0; i < a.rows; ++i) {
        weighted_sum += (i + 2 * j + 3) * std::abs(a(i, j));
        sum += a(i, j);
      }
    }
    CHECK(weighted_sum == Approx(expected.weighted_sum).epsilon(1e-13));
    CHECK(sum == Approx(expected.sum).epsilon(1e-12));
  }
  CHECK(vector_from(data_path("formats/harwell-boeing/lp_afiro.rra")).back() == 300);
}

TEST_CASE("The invalid and the unsupported samples are refused for their cause", "[data]") {
  const std::string fast = data_path("formats/matrix-market/fast_matrix_market/");
  for (const char *name : {"eye3_complex", "array_hermitian", "coordinate_hermitian_row"})
    check_unreadable(fast + name + ".mtx", "complex");
  check_unreadable(fast + "invalid_bad_banner.mtx", "line 1: bad Matrix Market banner");
  check_unreadable(fast + "invalid_bad_value.mtx", "expected a number, found \"not_a_double\"");
  check_unreadable(fast + "invalid_indices_out_of_range_1.mtx", "row index 5000 is out of range");
  check_unreadable(fast + "invalid_matrix_coord_too_long.mtx", "announces 3 but the file has 4");
  check_unreadable(fast + "invalid_truncated_lines.mtx", "announces 12 but the file has 2");
  check_unreadable(data_path("formats/matrix-market/SuiteSparse/fullcrud.mtx"), "announces 4 but the file has 3");
  check_unreadable(data_path("formats/matrix-market/SuiteSparse/cha.mtx"), "complex");
  check_unreadable(data_path("formats/harwell-boeing/cg20.cua"), "complex");
  check_unreadable(data_path("formats/harwell-boeing/lap_25.pse"), "elemental");
}

}  // namespace
}  // namespace ibs::test
