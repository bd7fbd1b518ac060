// Shorthands for the tests of reading and writing.
#pragma once

#include <ibs/io.h>

#include "io/scratch.h"
#include "support/catch.h"
#include "support/distributed.h"

namespace ibs::test {

inline void require_success(const std::function<PetscErrorCode()> &call) {
  const std::string message = error_of(call);
  CAPTURE(message);
  REQUIRE(message.empty());
}

inline Owner<Mat> matrix_from(const std::string &path) {
  Owner<Mat> a;
  require_success([&] { return IBSMatRead(PETSC_COMM_WORLD, path.c_str(), a.out()); });
  return a;
}

inline Vector vector_from(const std::string &path) {
  Owner<Vec> v;
  require_success([&] { return IBSVecRead(PETSC_COMM_WORLD, path.c_str(), v.out()); });
  return gather(v);
}

inline void check_mentions(const std::string &message, const std::string &part) {
  CAPTURE(message, part);
  CHECK(message.find(part) != std::string::npos);
}

inline void check_unreadable(const std::string &path, const std::string &part) {
  Owner<Mat> a;
  check_mentions(error_of([&] { return IBSMatRead(PETSC_COMM_WORLD, path.c_str(), a.out()); }), part);
  CHECK(a.get() == nullptr);
}

inline void check_equal(Mat a, const Dense &expected) {
  const Dense found = gather(a);
  CHECK(found.rows == expected.rows);
  CHECK(found.columns == expected.columns);
  CHECK((found.values == expected.values));
}

}  // namespace ibs::test
