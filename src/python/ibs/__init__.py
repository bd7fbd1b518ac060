"""Least squares with a verdict and an error estimate: ordinary, weighted, indefinite and total.

>>> import ibs
>>> ibs.solve([[1], [2], [3]], [3, 5, 7], intercept=True).x.round(6)
array([1., 2.])

The solver chooses its own method, for dense and sparse matrices alike. Rows and columns count from 0.
"""

from . import _core
from ._fit import Fit, SolveError
from ._functions import solve, tls
from ._solver import Solver

__all__ = ["Fit", "SolveError", "Solver", "solve", "tls"]
__version__: str = _core.VERSION

Fit.__module__ = SolveError.__module__ = Solver.__module__ = __name__  # as tracebacks and pickles name them
