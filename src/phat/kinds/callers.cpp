// A P̂ that the caller applies, such as the PC of a KSP. The solver never chooses it, and never leaves it.
#include "phat/kind.h"
#include "phat/petsc_solver.h"

namespace ibs {
namespace {

class ProductSolver final : public PHatSolver {
 public:
  explicit ProductSolver(Mat inverse) : inverse_(share(inverse)), in_(domain_vector(inverse)), out_(like(in_)) {}

  void solve(const Pairs &r, Pairs &z, Lanes lanes) override {
    solve_each_lane(r, z, lanes, in_, out_, [&] { check(MatMult(inverse_, in_, out_)); });
  }

 private:
  Owner<Mat> inverse_;
  Owner<Vec> in_;
  Owner<Vec> out_;
};

double callers_memory(const Facts &) { return 0; }
Cost callers_solve_cost(const Facts &f) { return f.pass; }
std::optional<Forecast> callers_forecast(const Facts &, const Outlook &) { return {}; }

PHat build_callers(Ingredients &from, double /*a2_weight*/) {
  return {std::make_shared<ProductSolver>(from.settings().inverse), {}, "the caller's PC"};
}

}  // namespace

const PHatKind &callers_kind() {
  static const PHatKind kind{"the caller's PC", ILS_PHAT_AUTO, Strength::kLocal, Needs::kProducts,
                             no_obstacle,       never,         callers_memory,   callers_solve_cost,
                             callers_forecast,  build_callers};
  return kind;
}

}  // namespace ibs
