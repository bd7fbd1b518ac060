// The choice of how P̂ is solved: a pure function of measured facts.
#pragma once

#include <ibs/ils.h>

#include <algorithm>
#include <bitset>
#include <cmath>
#include <optional>

namespace ibs {

/// Costs are in nominal nanoseconds on one rank. Only their ratios matter, and no clock is read, so a run repeats.
using Cost = double;

constexpr int kWidestBand = 100;

/// What the lengths of the rows tell, summed over all ranks.
struct RowFacts {
  double rows = 0;
  double entries = 0;
  double products = 0;   // Σ length², without the long rows
  double long_rows = 0;  // left out of a sparse P̂, at the price of an iteration each
  double all_products = 0;
  bool dense = false;
  double reach = HUGE_VAL;  // the most columns that a row spans past its first
};

/// What the assembled P tells.
struct Structure {
  double entries = 0;
  double smoothness = 1;      // the Rayleigh quotient of the constant vector, relative to the diagonal
  double positive_share = 0;  // of the weight of the off-diagonal entries; 0 for a Laplacian
  double row_squares = 0;     // Σ (entries of a row)², which hubs dominate
  double separator = 0;       // the widest level of a breadth-first search
  double depth = 0;           // how many levels that search has
  bool banded = false;        // the natural order leaves little fill
};

struct FactorSize {
  double entries = 0;
  double flops = 0;
};

struct Facts {
  double n = 0;
  double ranks = 1;
  double memory = 0;  // bytes that one rank may add
  Cost pass = 0;      // of an iteration without its preconditioner
  bool has_entries = true;
  bool has_sparse_qr = false;
  RowFacts a1;
  RowFacts a2;  // empty if A2ᵀA2 is diagonal
  std::optional<Structure> structure;
  std::optional<FactorSize> factor;
  std::bitset<ILS_PHAT_QR + 1> tried;
  double condition = 1;      // of the scaled S, at least
  bool on_diagonal = false;  // the present P̂
  bool indefinite = false;
  bool ill_conditioned = false;  // a Cholesky factor needed a shift, or refinement stalled
};

struct Step {
  enum Action { kStay, kFormProduct, kAnalyse, kBuild };
  Action action = kStay;
  ILSPHatType type = ILS_PHAT_AUTO;  // what to build
  Cost cost = 0;                     // predicted, to the end of the solve
};

/// What to do when going on as before is predicted to cost `remaining`.
Step next_step(const Facts &facts, Cost remaining);

/// The bytes that one rank needs for `type`, as far as the facts tell.
double memory_for(const Facts &facts, ILSPHatType type);
Cost solve_cost(const Facts &facts, ILSPHatType type);

/// Each cut between two ranks leaves out a term of rank twice the reach, and CG needs a step for each.
inline double band_iterations(const Facts &f) { return 2 + 2 * f.a1.reach * (f.ranks - 1); }

/// Whether the graph of P branches out like a random network, so that it has no small separators.
inline bool is_expander(const Facts &f) { return f.structure->separator > std::max(f.n / 10, 1000.0); }

/// QR is sparse where that is possible and predicted to be cheaper, or where dense QR does not fit.
bool prefers_sparse_qr(const Facts &facts);

/// The most entries that a row may have and still be worth its fill.
double longest_useful_row(double entries);

}  // namespace ibs
