"""One fit in one call."""

from typing import Any, Optional

from ._engine import DEFAULT_RTOL, Callback
from ._fit import Fit
from ._solver import Solver


def solve(A: Any, b: Any, *, A2: Any = None, b2: Any = None, weights: Any = None, ridge: float = 0.0,
          min_norm: bool = False, remove_rows: Any = None, intercept: bool = False, rtol: float = DEFAULT_RTOL,
          x0: Any = None, max_iterations: Optional[int] = None, drop_missing: bool = False,
          preconditioner: Any = None, callback: Callback = None, options: str = "", constraints: Any = None,
          penalty: Any = None) -> Fit:
    """Minimizes sum(weights * (b - A x)**2) - |b2 - A2 x|**2 + ridge * |L x|**2, subject to C x = d.

    Args:
        A: An array or nested list of any real or complex type, a SciPy sparse matrix, a LinearOperator, a Mat of
            petsc4py, or a pandas DataFrame. A frame's categorical and text columns become indicator columns.
        b: One entry for each row of A, or several columns of them.
        A2, b2: Rows whose squares are subtracted. b2 is zero by default.
        weights: One for each row of A, of any sign. A row of weight 0 does not count.
        ridge: 0 or more. It leaves an intercept out.
        penalty: L, with a column for each entry of x but an intercept; the identity by default. It has no effect
            without a ridge. A frame may name just the entries that it needs.
        constraints: The pair (C, d). C is like L, but has a column for an intercept too, and may be one row. d may be
            one number for all rows, or None for zero.
        min_norm: Of several minimizers, returns the shortest in place of raising SolveError.
        remove_rows: Rows to leave out of the fit: indices from 0, a mask, or a part of a frame's index.
        intercept: Adds a column of ones to A and A2. It comes first in x.
        rtol: The relative error wanted in x, in the 2-norm.
        x0: A start, such as the x of a nearby problem.
        max_iterations: A limit in place of the solver's own.
        drop_missing: Leaves out the rows that have a NaN, or a missing or masked value.
        preconditioner: A symmetric positive definite matrix near A'A, or a LinearOperator that applies the inverse of
            one, as SciPy's M does.
        callback: Is called after each iteration with their number and the error estimate. An exception ends the solve.
        options: Other options of the solver, as in "-ils_view -ils_max_time 60".

    Raises:
        SolveError: There is no single minimizer, or it was not reached. Its `result` is the Fit.
        ValueError, TypeError: The input is not finite, not numbers, or of the wrong shape, or the constraints
            contradict each other.
    """
    solver = Solver(A, intercept=intercept, preconditioner=preconditioner, options=options)
    return solver.solve(b, A2=A2, b2=b2, weights=weights, ridge=ridge, min_norm=min_norm, remove_rows=remove_rows,
                        rtol=rtol, x0=x0, max_iterations=max_iterations, drop_missing=drop_missing,
                        callback=callback, constraints=constraints, penalty=penalty)


def tls(A: Any, b: Any, *, exact_columns: Any = None, column_noise: Any = None, weights: Any = None,
        intercept: bool = False, rtol: float = DEFAULT_RTOL, max_iterations: Optional[int] = None,
        drop_missing: bool = False, preconditioner: Any = None, callback: Callback = None, options: str = "",
        ridge: float = 0.0, penalty: Any = None) -> Fit:
    """Total least squares: the smallest change to both A and b for which A x = b holds. Its norm is the fit's `sigma`.

    Args:
        exact_columns: The columns of A that have no error: indices from 0, names, or a mask. An intercept and
            categories have none.
        column_noise: The standard deviation of the errors in each column of numbers of A, and last in b. 0 means
            exact. For a frame it may be a dict by name, in which b has its own name or "b".
        weights: One for each row, 0 or more.
        ridge, penalty: Make it minimize (|b - A x|**2 + ridge * |L x|**2) / (1 + |x|**2).

    The other arguments, and the exceptions, are those of `ibs.solve`.
    """
    solver = Solver(A, intercept=intercept, preconditioner=preconditioner, options=options)
    return solver._solve_total(b, weights, exact_columns, column_noise, rtol, max_iterations, drop_missing, callback,
                               ridge, penalty)
