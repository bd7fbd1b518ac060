// The examples of Kaveh Shaldehi and Salkuyeh, arXiv:2603.00419.
#include <cmath>
#include <cstdlib>

#include "benchmarks/problems/problem.h"
#include "generators/catalogue.h"

namespace ibs::bench {

std::vector<Recipe> paper_recipes() {
  std::vector<Recipe> recipes;
  const char *data = std::getenv("IBS_TEST_DATA");
  if (data != nullptr && *data != '\0') {
    const std::string folder = std::string(data) + "/paper";
    for (const std::string name :
         {"tols340", "tols1090", "tols2000", "tols4000", "sherman1", "sherman2", "sherman3", "sherman4", "sherman5"}) {
      recipes.push_back({name, "columns scaled to unit 1-norm; A2 = 6 I", "minres",
                         [=](double) { return NamedProblem(PETSC_COMM_WORLD, name, folder).create(); }});
    }
  }
  for (const int n : {400, 800, 1200, 1600, 10000}) {
    recipes.push_back({"hilbert" + std::to_string(n), "Hilbert matrix; A2 = 0.7 I", "minres",
                       [=](double scale) { return hilbert_problem(scaled_count(n, std::sqrt(scale))); }});
  }
  return recipes;
}

}  // namespace ibs::bench
