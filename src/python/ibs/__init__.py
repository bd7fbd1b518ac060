"""Least squares with a verdict and an error estimate: ordinary, weighted, indefinite and total.

>>> import ibs
>>> ibs.solve([[1], [2], [3]], [3, 5, 7], intercept=True).x.round(6)
array([1., 2.])

The solver chooses its own method, for dense and sparse matrices alike. Rows and columns count from 0.
"""

import atexit

from . import _core
from ._fit import Fit, SolveError
from ._functions import solve, tls
from ._solver import Solver

__all__ = ["Fit", "SolveError", "Solver", "library", "solve", "tls"]
__version__: str = _core.VERSION

Fit.__module__ = SolveError.__module__ = Solver.__module__ = __name__  # as tracebacks and pickles name them

_core.offer_types()
atexit.register(_core.stop_other_threads)


def library() -> str:
    """The path of libibs, which gives any PETSc program the types of ibs through `-dll_append`."""
    return _core.library_path()
