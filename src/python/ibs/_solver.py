"""Runs the solver on the user's problem, and makes a fit of what it found."""

import math
import re
from typing import Any, Optional

import numpy as np

from . import _core
from ._analysis import Analysis
from ._arrays import scalar_of
from ._engine import DEFAULT_RTOL, Callback, Engine, check_options
from ._fit import SOLVED, Fit, SolveError
from ._handles import Turn, address_of
from ._matrices import COLUMNS, ROWS, Matrix, Vector
from ._noise import noise_levels
from ._operators import matrix_of
from ._problem import Model, Posed, Problem, addresses, value_of
from ._side_terms import SideTerms

# The library's messages name its options.
_IN_PYTHON = {"not_converged": "-ils_max_it is max_iterations", "inaccurate": "-ils_rtol is rtol",
              "singular": "-ils_min_norm is min_norm=True"}
_ROW_OF_CONSTRAINT = re.compile(r"row (\d+) of C x = d, counted from 1")


def _message_of(found: dict[str, Any], problem: Problem, is_total: bool) -> str:
    message, entry = str(found["message"]), found["singular_column"]
    if found["status"] not in _IN_PYTHON:
        return message
    if found["status"] != "singular" or entry is None:
        return f"{message} (in Python, {_IN_PYTHON[found['status']]}, and other options go in `options`)"
    column = problem.columns.describe(entry)
    if is_total or problem.min_norm:
        return f"{message} (in Python, that is {column} of A)"
    subtracts = problem.a2 is not None or (problem.weights is not None and (problem.weights < 0).any())
    cause = "the normal equations are singular" if subtracts else "the columns of A are linearly dependent"
    return (f"x is not determined: {cause} in the rows that count, to working precision. "
            f"{column[0].upper()}{column[1:]} is involved: drop it, add rows that determine it, or ask for the "
            "shortest x with min_norm=True")


class Solver:
    """Solves many problems with one matrix, and keeps its set-up between them.

    The arguments are as in `ibs.solve`. A may be used in place, so leave it unchanged meanwhile.

    >>> solver = Solver([[1], [2], [3], [4]])
    >>> solver.solve([2, 4, 6, 100], remove_rows=[3]).x.round(6)
    array([2.])
    """

    def __init__(self, A: Any, *, intercept: bool = False, preconditioner: Any = None, options: str = "") -> None:
        check_options(options)
        self._options = options
        with Turn():
            self._model = Model(A, bool(intercept))
            self._preconditioner = self._preconditioner_of(preconditioner)
            self._side_terms = SideTerms()
            self._engines: dict[bool, Engine] = {}  # for real problems, and for complex ones
            given = self._model.given
            if not self._model.has_factors:
                address = given.address(given.is_complex)
                engine = self._engines[given.is_complex] = self._new_engine(given, given.is_complex, None)
                _core.pose(engine.address, address, 0, 0, 0.0, 0, False)

    def solve(self, b: Any, *, A2: Any = None, b2: Any = None, weights: Any = None, ridge: float = 0.0,
              min_norm: bool = False, remove_rows: Any = None, rtol: float = DEFAULT_RTOL, x0: Any = None,
              max_iterations: Optional[int] = None, drop_missing: bool = False, preconditioner: Any = None,
              callback: Callback = None, constraints: Any = None, penalty: Any = None) -> Fit:
        """As `ibs.solve`. Nothing but the set-up carries over from one call to the next.

        A `preconditioner` that is given here has a set-up of its own, for this call.
        """
        with Turn():
            problem = Problem.of(self._model, b, weights, remove_rows, drop_missing)
            self._penalize(problem, ridge, penalty)
            problem.min_norm = bool(min_norm)
            if constraints is not None:
                problem.c, problem.d = self._side_terms.constraints(constraints, problem.a, problem.columns)
            if A2 is not None:
                problem.subtract(A2, b2, drop_missing)
            elif b2 is not None:
                raise ValueError("b2 is given without A2")
            if x0 is not None:
                problem.start_from(x0)
            posed = Posed(problem)
            engine = self._engine_for(posed, preconditioner)
            engine.set_limits(rtol, max_iterations)
            x = posed.zeros(COLUMNS)
            if problem.x0 is not None:
                x = posed.vectors(np.array(np.broadcast_to(problem.x0, (len(problem.x0), len(x)))), COLUMNS)
            try:
                engine.run(_core.solve, addresses(posed.b), addresses(posed.b2), addresses(x), x0 is not None,
                           callback=callback)
            except _core.NotFinite as error:
                problem.refuse_non_finite(error)
            except ValueError as error:
                if not _ROW_OF_CONSTRAINT.search(str(error)):
                    raise
                raise ValueError(_ROW_OF_CONSTRAINT.sub(
                    lambda row: f"row {(int(row[1]) - 1) // posed.width} of C x = d, counted from 0",
                    str(error))) from None
            q = problem.a2.shape[ROWS] if problem.a2 else 0 if problem.removed is None else len(problem.removed)
            return self._deliver(engine, posed, x, q, None)

    def _solve_total(self, b: Any, weights: Any, exact_columns: Any, column_noise: Any, rtol: float,
                     max_iterations: Optional[int], drop_missing: bool, callback: Callback, ridge: float,
                     penalty: Any) -> Fit:
        with Turn():
            problem = Problem.of(self._model, b, weights, None, drop_missing)
            if problem.b.shape[1] > 1:
                raise ValueError(f"b has {problem.b.shape[1]} columns, and total least squares fits one response: call "
                                 "ibs.tls for each, though the calls will not agree on the errors in A")
            self._penalize(problem, ridge, penalty)
            levels = noise_levels(problem, exact_columns, column_noise)
            posed = Posed(problem)
            own = problem.a.own_range(COLUMNS)
            noise = [] if column_noise is None else [posed.real_vector(levels[own.start:own.stop], COLUMNS)]
            exact = np.flatnonzero(levels[:-1] == 0)
            exact_set = posed.index_set(exact) if exact.size > 0 else None
            engine = self._engine_for(posed, None)
            engine.set_limits(rtol, max_iterations)
            x = posed.zeros(COLUMNS)
            try:
                sigma = engine.run(_core.solve_total, posed.a_address, *addresses(posed.b), address_of(exact_set),
                                   sum(addresses(noise)), levels[-1], *addresses(x), callback=callback)
            except _core.NotFinite as error:
                problem.refuse_non_finite(error)
            return self._deliver(engine, posed, x, problem.columns.count - exact.size, sigma)

    def _penalize(self, problem: Problem, ridge: float, penalty: Any) -> None:
        problem.ridge = scalar_of(ridge, "ridge")
        if penalty is not None:
            problem.penalty = self._side_terms.penalty(penalty, problem.a, problem.columns)

    @staticmethod
    def _preconditioner_of(given: Any) -> Optional[Matrix]:
        return None if given is None else matrix_of(given, "preconditioner", False, needs_adjoint=False)

    def _new_engine(self, a: Matrix, is_complex: bool, preconditioner: Optional[Matrix]) -> Engine:
        chosen = preconditioner or self._preconditioner
        n = a.shape[COLUMNS]
        if chosen is not None and tuple(chosen.shape) != (n, n):
            raise ValueError(f"preconditioner has the shape {chosen.shape}, but x has {n} entries")
        if chosen is not None and chosen.is_complex and not is_complex:
            raise TypeError("preconditioner is complex, but A is real")
        return Engine(a.address(is_complex), self._options, chosen, is_complex)

    def _engine_for(self, posed: Posed, preconditioner: Any) -> Engine:
        """With the problem posed."""
        engine = self._engines.get(posed.is_complex)
        if preconditioner is not None or engine is None:
            engine = self._new_engine(posed.problem.a, posed.is_complex, self._preconditioner_of(preconditioner))
        if preconditioner is None:
            self._engines[posed.is_complex] = engine
        posed.give_to(engine.address)
        return engine

    @staticmethod
    def _deliver(engine: Engine, posed: Posed, x: list[Vector], q: int, sigma: Optional[float]) -> Fit:
        problem = posed.problem
        found = engine.findings()
        if found["singular_column"] is not None:
            found["singular_column"] //= posed.width
        found["message"] = _message_of(found, problem, sigma is not None)
        if len(x) > 1:
            found["right_hand_sides"] = [_core.column_result(engine.address, k) for k in range(len(x))]
            found["_b_names"] = problem.b_names
        is_singular = found["status"] == "singular"
        residuals = posed.zeros(ROWS) if is_singular else posed.residuals(engine.address, x)
        for vector in x + residuals if is_singular else []:
            vector.local[:] = math.nan
        fit = Fit(x=value_of(x), residuals=value_of(residuals), sigma=sigma,
                  shape=(problem.a.shape[ROWS], q, problem.columns.count), **found)
        fit.names = problem.columns.names and list(problem.columns.names)
        fit.dropped_rows, fit._factors = problem.dropped, problem.columns.factors
        if problem.c is not None:
            fit.multipliers, fit._constraints = value_of(posed.multipliers(engine.address)), problem.c.shape[ROWS]
        if sigma is None and not is_singular:
            fit._analysis = Analysis(engine, posed, x, residuals)
        if fit.status not in SOLVED:
            raise SolveError(fit)
        return fit
