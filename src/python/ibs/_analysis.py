"""What a fit computes later on request, with the solver that found it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._engine import DEFAULT_RTOL, Engine
from ._handles import Turn
from ._matrices import COLUMNS, ROWS, Vector
from ._problem import Posed, addresses, value_of


class Analysis:
    def __init__(self, engine: Engine, posed: Posed, x: list[Vector], residuals: list[Vector]) -> None:
        self._engine = engine
        self._posed = posed
        # The user may change fit.x and fit.residuals.
        self._x = [vector.local.copy() for vector in x]
        self._residuals = [vector.local.copy() for vector in residuals]

    def _pose_again(self, wanted: str) -> list[Vector]:
        """The solver may have had other problems meanwhile. Returns x."""
        posed = self._posed
        posed.give_to(self._engine.address)
        self._engine.set_limits(DEFAULT_RTOL, None)
        x = [posed.problem.a.vector(local, COLUMNS) for local in self._x]
        # The same products give the same bits. An operator need not, and is not used in place.
        if posed.problem.a.has_entries and not all(
                np.array_equal(now.local, before, equal_nan=True)
                for now, before in zip(posed.residuals(self._engine.address, x), self._residuals)):
            raise ValueError(f"A has been changed since the fit; ask for {wanted} before changing it")
        return x

    def standard_errors(self, entries: NDArray[Any]) -> Any:
        """That of a complex entry is the root of the sum of the variances of its two parts."""
        posed = self._posed
        with Turn():
            x = self._pose_again("the standard errors")
            variances = []
            for b, b2, solution in zip(addresses(posed.b), addresses(posed.b2) or [0] * len(x), addresses(x)):
                variance, reason = self._engine.run(_core.compute_variance, b, b2, solution)
                if reason:
                    raise ValueError(reason)
                variances.append(variance)
            # Those of a unit variance serve every right-hand side.
            chosen, unit = posed.index_set(entries), posed.zeros(COLUMNS)[0]
            reason = self._engine.run(_core.compute_standard_errors, chosen.address, unit.handle.address)
            if reason:
                raise ValueError(reason)
            return value_of([posed.problem.a.vector(math.sqrt(variance) * np.abs(unit.local), COLUMNS)
                             for variance in variances])

    def margin(self) -> float:
        """The margin of removing rows is that of the problem in which A2 repeats them."""
        problem = self._posed.problem
        with Turn():
            self._pose_again("the margin")
            if problem.removed is not None and problem.a2 is None and problem.a.non_finite()[0].size == 0:
                weights = np.ones(problem.a.shape[ROWS])
                weights[problem.dropped] = 0
                repeated = np.zeros(len(weights), bool)
                repeated[problem.removed] = weights[problem.removed] != 0
                downdate = Posed(replace(problem, a2=problem.a.rows(repeated),
                                         weights=weights if len(problem.dropped) > 0 else None))
                downdate.give_to(self._engine.address)
            return self._engine.run(_core.compute_margin)
