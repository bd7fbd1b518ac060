// The benchmark problems. They are the same on any number of ranks.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "generators/problems.h"

namespace ibs::bench {

using namespace generators;

struct Recipe {
  std::string name;
  std::string description;
  /// The peer that is timed first, and so sets the others' time limit. It also gives a generated problem its answer.
  std::string favourite;
  /// `scale` multiplies the unknowns of a sparse problem and the entries of a dense one.
  std::function<Instance(double scale)> generate;
  /// For a problem that is read, a text that changes with its files.
  std::string file_stamp{};
};

std::vector<Recipe> workload_recipes();
/// These include the next two.
std::vector<Recipe> family_recipes();
std::vector<Recipe> network_recipes();
std::vector<Recipe> indicator_recipes();
/// TOLS and SHERMAN are left out unless IBS_TEST_DATA names a folder with paper/tols340.mtx and the others.
std::vector<Recipe> paper_recipes();
/// For total least squares.
std::vector<Recipe> noisy_recipes();

/// As it is, with every tenth row at half its weight through A2, or for total least squares.
enum class RealForm { kOrdinary, kWeighted, kTotal };
/// Whatever is in the folder real/ of IBS_TEST_DATA.
std::vector<Recipe> real_recipes(RealForm form);
/// Those that the scripts of large/ make from public data, into the folder large/ of the default cache.
std::vector<Recipe> large_recipes();

/// Scales A2 so that 1 − λmax(P⁻¹A2ᵀA2) is `margin`, with the stock set-up `solver` for P.
Instance with_margin(const Rows &a1, const Rows &a2, double margin, const std::string &solver);
/// A2 ∝ I, with the margin 0.5.
Instance half_shifted(const Rows &a1, const std::string &solver);

}  // namespace ibs::bench
