// A sleeping PC has another table of methods, as if it were of a type of ours.
#include "ksp/sleeping_pc.h"

#include <petsc/private/pcimpl.h>

#include <array>
#include <cstring>
#include <memory>

#include "petsc/mpi.h"

namespace ibs {
namespace {

constexpr const char *kSleepKey = "ibs_sleep";

struct Sleep {
  _PCOps methods;
  bool was_set_up;
  KSP ksp;
};

/// Null while the PC is awake.
Sleep *sleep_of(PC pc) {
  PetscObject container = nullptr;
  void *pointer = nullptr;
  check(PetscObjectQuery(as_object(pc), kSleepKey, &container));
  if (container != nullptr) check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  return static_cast<Sleep *>(pointer);
}

void correct_set_up_flag(PC pc) {
  if (!sleep_of(pc)->was_set_up) forget_set_up(pc);
}

_PCOps sleeping_methods();

/// A setter such as PCShellSetApplyTranspose() may have put in a method during the sleep, which stays.
void restore_methods(PC pc, const _PCOps &own) {
  using Table = std::array<void (*)(), sizeof(_PCOps) / sizeof(void (*)())>;
  const auto as_table = [](const _PCOps &methods) {
    Table table{};
    std::memcpy(table.data(), &methods, sizeof(table));
    return table;
  };
  const Table asleep = as_table(sleeping_methods());
  const Table before = as_table(own);
  Table now = as_table(*pc->ops);
  for (std::size_t k = 0; k < now.size(); ++k)
    if (now[k] == asleep[k]) now[k] = before[k];
  std::memcpy(pc->ops, now.data(), sizeof(now));
}

void wake(PC pc) {
  correct_set_up_flag(pc);
  const std::unique_ptr<Sleep> sleep(sleep_of(pc));
  restore_methods(pc, sleep->methods);
  request_set_up(pc);
  check(PetscObjectCompose(as_object(pc), kSleepKey, nullptr));
}

void disturb(PC pc) {
  request_set_up(sleep_of(pc)->ksp);
  wake(pc);
}

template <auto Method, class... Arguments>
PetscErrorCode wake_and_call(PC pc, Arguments... arguments) {
  return boundary([&] {
    disturb(pc);
    if (pc->ops[0].*Method != nullptr) check((pc->ops[0].*Method)(pc, arguments...));
  });
}

template <auto Method>
PetscErrorCode wake_and_apply(PC pc, Vec in, Vec out) {
  return boundary([&] {
    disturb(pc);
    check(PCSetUp(pc));
    if (pc->ops[0].*Method == nullptr) fail(comm_of(pc), PETSC_ERR_SUP, "The PC has no such method of application");
    check((pc->ops[0].*Method)(pc, in, out));
  });
}

PetscErrorCode wake_for_other_ksp(PC pc, KSP ksp, Vec rhs, Vec solution) {
  return boundary([&] {
    if (ksp == sleep_of(pc)->ksp) return;
    disturb(pc);
    check(PCSetUp(pc));
    check(PCSetUpOnBlocks(pc));
    if (pc->ops->presolve != nullptr) check(pc->ops->presolve(pc, ksp, rhs, solution));
  });
}

PetscErrorCode view_asleep(PC pc, PetscViewer viewer) {
  return boundary([&] {
    correct_set_up_flag(pc);
    if (const auto view = sleep_of(pc)->methods.view) check(view(pc, viewer));
  });
}

_PCOps sleeping_methods() {
  _PCOps methods{};
  methods.apply = wake_and_apply<&_PCOps::apply>;
  methods.applytranspose = wake_and_apply<&_PCOps::applytranspose>;
  methods.presolve = wake_for_other_ksp;
  methods.setfromoptions = wake_and_call<&_PCOps::setfromoptions>;
  methods.reset = wake_and_call<&_PCOps::reset>;
  methods.destroy = wake_and_call<&_PCOps::destroy>;
  methods.view = view_asleep;
  return methods;
}

}  // namespace

void put_to_sleep(PC pc, KSP ksp) {
  if (keeps_sleeping(pc, ksp)) return;
  if (sleep_of(pc) != nullptr) disturb(pc);
  auto sleep = std::make_unique<Sleep>(Sleep{*pc->ops, static_cast<bool>(pc->setupcalled), ksp});
  Owner<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(PetscContainerSetPointer(container, sleep.get()));
  check(PetscObjectCompose(as_object(pc), kSleepKey, as_object(container)));
  static_cast<void>(sleep.release());  // wake() takes it back
  *pc->ops = sleeping_methods();
}

void wake_for(PC pc, KSP ksp) {
  if (keeps_sleeping(pc, ksp)) wake(pc);
}

bool keeps_sleeping(PC pc, KSP ksp) {
  const Sleep *sleep = sleep_of(pc);
  if (sleep == nullptr || sleep->ksp != ksp) return false;
  correct_set_up_flag(pc);
  return true;
}

bool has_pre_solve(PC pc) {
  const Sleep *sleep = sleep_of(pc);
  return (sleep != nullptr ? sleep->methods : *pc->ops).presolve != nullptr;
}

}  // namespace ibs
