// The trial of -pc_ibs_auto as a solve of an ILS object.
#include "ksp/block_column.h"
#include "pc/trial.h"
#include "solver/solver.h"

namespace ibs {
namespace {

/// A trial with P only picks a preconditioner, and the plan has judged one long before this.
constexpr PetscInt kMostIterationsWithP = 300;

class IlsTrialSolver final : public TrialSolver {
 public:
  explicit IlsTrialSolver(MPI_Comm comm) { check(ILSCreate(comm, ils_.out())); }

  Trial run(const TrialProblem &problem) override {
    const BlockSystem &system = problem.system;
    Solver &solver = Solver::of(ils_);
    solver.set_operators(system.a1, problem.with_a2 ? system.a2.get() : nullptr);
    solver.settings.rtol = std::min(Settings{}.rtol, problem.rtol);
    solver.settings.max_iterations = problem.with_a2 ? Settings{}.max_iterations : kMostIterationsWithP;
    solver.settings.initial_guess = problem.has_guess;
    Trial trial;
    if (problem.f != nullptr) {
      const BlockColumn part(system, false, problem.f, problem.u);
      solver.solve({part.column()});
      trial.x = share(part.column().x);
    } else {
      solver.solve({{range_vector(system.a1), nullptr, domain_vector(system.a1)}});
    }
    const Answer &answer = solver.answers().front();
    if (answer.definiteness == ILS_DEFINITENESS_VIOLATED) trial.finding = Trial::Finding::kIndefinite;
    if (answer.status == ILS_SINGULAR) trial.finding = Trial::Finding::kSingular;
    trial.is_accurate = answer.status == ILS_MINIMIZER || answer.status == ILS_STATIONARY_POINT;
    trial.iterations = answer.iterations;
    Ladder &ladder = solver.prepared().refinement().ladder();
    ladder.start();
    trial.preconditioner = ladder.description();
    trial.iterations_with_last_preconditioner = static_cast<PetscInt>(ladder.iterations());
    return trial;
  }

  void precondition(Vec in, Vec out) override {
    const Solver &solver = Solver::of(ils_);
    const double factor = solver.prepared().scale();
    solver.prepared().layout().to_working(ReadEntries(in).data(), entries_);
    r_.resize(entries_.size());
    z_.resize(entries_.size());
    for (std::size_t j = 0; j < entries_.size(); ++j) r_[j] = Pair{factor * entries_[j], 0};
    solver.prepared().refinement().ladder().solver().solve(r_, z_, {true, false});
    for (std::size_t j = 0; j < entries_.size(); ++j) entries_[j] = factor * z_[j][0];
    solver.prepared().layout().to_caller(entries_.data(), WriteEntries(out).data());
  }

 private:
  Owner<ILS> ils_;
  Reals entries_;
  Pairs r_;
  Pairs z_;
};

}  // namespace

std::shared_ptr<TrialSolver> make_trial_solver(MPI_Comm comm) { return std::make_shared<IlsTrialSolver>(comm); }

}  // namespace ibs
