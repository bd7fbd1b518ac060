"""Decides, at the first solve, whether MPI and PETSc start together with the other ranks of a launcher.

Starting together waits for all of them, which hangs if only some solve. Starting alone cannot be undone, so mpi4py and
petsc4py would later see a world of one rank. Hence ibs starts together only what the program itself will use.
"""

import inspect
import os
import sys
from enum import IntEnum
from importlib.util import find_spec
from types import CodeType

_IMPORTING_PROCESS = os.getpid()
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")  # from Open MPI, MPICH and srun
_RANKS = ("PMIX_RANK", "PMI_RANK")


class Role(IntEnum):
    """As in runtime.h."""

    WORKER = 0
    ALONE = 1
    SHARES_MPI = 2
    SHARES_PETSC = 3


def _is_worker() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    return os.getpid() != _IMPORTING_PROCESS or bool(multiprocessing and multiprocessing.parent_process())


def _is_launched_with_others() -> bool:
    sizes = [os.environ[name] for name in _SIZES if name in os.environ]
    return sizes[0] != "1" if sizes else any(name in os.environ for name in _RANKS)


def _mentions(code: CodeType, package: str) -> bool:
    return any(_mentions(word, package) if isinstance(word, CodeType) else
               isinstance(word, str) and word.partition(".")[0] == package for word in code.co_names + code.co_consts)


def _will_use(package: str) -> bool:
    """Whether the package has been imported, or the code that led here names it."""
    if package in sys.modules:
        return True
    frame = inspect.currentframe()
    while frame and (frame.f_globals.get("__package__") == __package__ or not _mentions(frame.f_code, package)):
        frame = frame.f_back
    return frame is not None and find_spec(package) is not None


class _TooLate:
    """An import hook that refuses modules which would take this rank for the whole world."""

    def __init__(self, *modules: str) -> None:
        self._modules = modules

    def find_spec(self, name: str, *context: object) -> None:
        if name in self._modules:
            raise RuntimeError(f"ibs has started on this rank alone, so {name} would not see the other ranks: "
                               "import it before the first solve")


def choose_role(mpi_ranks: int) -> Role:
    """`mpi_ranks` is the size of the world, or 0 if MPI is not running."""
    if _is_worker():
        return Role.WORKER
    if not (mpi_ranks > 1 if mpi_ranks else _is_launched_with_others()):
        return Role.ALONE
    if _will_use("petsc4py"):
        return Role.SHARES_PETSC
    if mpi_ranks or _will_use("mpi4py"):
        sys.meta_path.insert(0, _TooLate("petsc4py"))
        return Role.SHARES_MPI
    sys.meta_path.insert(0, _TooLate("petsc4py", "mpi4py.MPI"))
    return Role.ALONE
