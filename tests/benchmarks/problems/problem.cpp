#include "benchmarks/problems/problem.h"

#include <cmath>

#include "benchmarks/stock/reference.h"

namespace ibs::bench {

Instance with_margin(const Rows &a1, const Rows &a2, double margin, const std::string &solver) {
  Instance problem = with_normal_sides(sparse_matrix(a1), sparse_matrix(a2));
  const double factor = std::sqrt((1 - margin) / largest_quotient(problem, solver));
  // Three digits hide the rounding that depends on the number of ranks.
  const double unit = std::pow(10, std::floor(std::log10(factor)) - 2);
  check(MatScale(problem.a2, unit * std::round(factor / unit)));
  return problem;
}

Instance half_shifted(const Rows &a1, const std::string &solver) {
  return with_margin(a1, diagonal_rows(a1.columns, a1.columns, 1), 0.5, solver);
}

}  // namespace ibs::bench
