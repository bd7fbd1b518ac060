// The ways in which a program offers a P̂ through its KSP. Each is tried, and set aside if it does not serve.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "ksp/callers_pc.h"
#include "ksp/operator.h"

namespace ibs {

/// With neither a matrix nor an inverse, P̂ is left to the solver.
struct Offer {
  std::string name;
  Owner<Mat> matrix;
  Owner<Mat> inverse;    // gives only products
  bool insists = false;  // on a matrix that the solver would pass over for a dense factor of its own

  [[nodiscard]] bool is_empty() const { return name.empty(); }
};

/// All but the getters is collective.
class Offers {
 public:
  /// Best first, for the system that `op` poses. The last is empty.
  std::vector<Offer> collect(const CallersPC &pc, const KspOperator &op, const Posed &posed);
  /// With `for_good`, the offer is not made again until forget().
  void set_aside(const std::string &name, const std::string &reason, bool for_good);
  void note_use(const Offer &offer, bool was_used);
  void forget() { *this = {}; }

  /// What became of each offer in the last solve.
  [[nodiscard]] const std::vector<std::string> &notes() const { return notes_; }

 private:
  void add(Offer offer, const std::string &obstacle, std::vector<Offer> &offers);
  void add_from_splitting(PC pc, Mat a1, std::vector<Offer> &offers);

  std::vector<std::string> notes_;
  std::map<std::string, std::string> set_aside_;  // names and reasons
  Owner<Mat> shifted_;                            // αI + P for the α of a splitting
  std::pair<Revision, PetscReal> shifted_from_;
};

}  // namespace ibs
