// Several right-hand sides, whose cycles share the passes over the matrices and P̂.
#include <deque>

#include "refine/loop.h"

namespace ibs {

bool Refinement::can_solve_together(const Goal &goal) const {
  return evidence_.is_current && phat_generation_ == ladder_.generation() && evidence_.probe_passed &&
         !evidence_.precise && !goal.minres && verdict_.definiteness != ILS_DEFINITENESS_VIOLATED;
}

/// Each task has its own Loop, and so the same tests and the same estimate as a single solve. One whose cycle ends in a
/// way that may change P̂ or the verdict drops out, and goes on alone once the others are done.
std::vector<Outcome> Refinement::solve_together(const std::vector<RefinementTask> &tasks) {
  const int count = static_cast<int>(tasks.size());
  const std::size_t n = s_.local_size();
  std::deque<Loop> loops;
  for (const RefinementTask &task : tasks)
    loops.emplace_back(*this, task.goal, task.budget, Candidate(s_, task.b, task.x, task.sums));
  std::vector<std::optional<Outcome>> outcomes(count);
  IteratesOf<Wide> v;
  WideLanes sharing{};
  std::fill_n(sharing.begin(), count, true);
  while (sharing != WideLanes{}) {
    std::vector<Cycle> cycles;
    cycles.reserve(count);
    for (const Loop &loop : loops) cycles.push_back(loop.begin_shared_cycle());
    std::array<const double *, Wide::kLanes> gradients{};
    for (int k = 0; k < count; ++k) gradients[k] = sharing[k] ? loops[k].gradient().data() : nullptr;
    v.r.resize(n);
    for (std::size_t j = 0; j < n; ++j)
      for (int k = 0; k < Wide::kLanes; ++k) v.r[j][k] = gradients[k] != nullptr ? gradients[k][j] : 0;
    const auto supervise = [&](int k, const Report &report) { return cycles[k](report)[kSolution]; };
    const WideLanes failed = conjugate_gradients({s_, ladder_.solver(), evidence_.sensitivity, v, sharing, supervise});
    for (int k = 0; k < count; ++k) {
      const CycleEnd end = cycles[k].end();
      sharing[k] = sharing[k] && !failed[k] &&
                   (end == CycleEnd::kNothingToDo || end == CycleEnd::kConverged || end == CycleEnd::kLimit);
      if (!sharing[k]) continue;
      iterates_.x.resize(n);
      for (std::size_t j = 0; cycles[k].last().iteration > 0 && j < n; ++j) iterates_.x[j] = Pair{v.x[j][k], 0};
      outcomes[k] = loops[k].end_shared_cycle(cycles[k]);
      sharing[k] = !outcomes[k];
    }
  }
  v = {};
  std::vector<Outcome> all(count);
  for (int k = 0; k < count; ++k) all[k] = outcomes[k] ? *outcomes[k] : loops[k].run();
  return all;
}

}  // namespace ibs
