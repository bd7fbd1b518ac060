"""What a fit computes later on request, with the solver that found it.

The library sees complex data in their real form, with twice the rows and columns and half the variance for each part.
"""

import math
from dataclasses import replace
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import only_column
from ._engine import DEFAULT_RTOL, Engine
from ._error_kind import ErrorKind
from ._frames import common_index
from ._handles import Turn
from ._matrices import COLUMNS, ROWS, Vector
from ._problem import Posed, addresses, value_of

Solved = tuple[int, int, int]  # b, b2 and x


def _require_none(reason: str) -> None:
    """The library's reasons name its options."""
    if reason:
        raise ValueError(reason.replace("-ils_min_norm", "min_norm=True"))


class Analysis:
    def __init__(self, engine: Engine, posed: Posed, x: list[Vector], residuals: list[Vector]) -> None:
        self._engine = engine
        self._posed = posed
        # The user may change fit.x and fit.residuals.
        self._x = posed.vectors(np.array([vector.local for vector in x]).T, COLUMNS)
        self._residuals = [vector.local.copy() for vector in residuals]
        self._leverages: Optional[tuple[Vector, float]] = None

    def _pose_again(self, wanted: str) -> list[Solved]:
        """The solver may have had other problems meanwhile."""
        posed = self._posed
        posed.give_to(self._engine.address)
        self._engine.set_limits(DEFAULT_RTOL, None)
        # The same products give the same bits. An operator need not, and is not used in place.
        if posed.problem.a.has_entries and not all(
                np.array_equal(now.local, before, equal_nan=True)
                for now, before in zip(posed.residuals(self._engine.address, self._x), self._residuals)):
            raise ValueError(f"A has been changed since the fit; ask for {wanted} before changing it")
        return list(zip(addresses(posed.b), addresses(posed.b2) or [0] * len(self._x), addresses(self._x)))

    def _value(self, columns: list[NDArray[Any]], axis: int) -> Any:
        return value_of([self._posed.problem.a.vector(np.array(local), axis) for local in columns])

    def check_index(self, kind: ErrorKind) -> None:
        common_index({"A": self._posed.problem.index, "clusters": kind.index})

    def _clusters(self, kind: ErrorKind) -> list[Vector]:
        """One, or none."""
        if kind.clusters is None:
            return []
        problem = self._posed.problem
        numbers = only_column(problem.a.local_columns(kind.clusters, ROWS, "clusters"), "clusters")
        is_missing = np.isnan(numbers) & (True if problem.weights is None else problem.weights != 0)
        if _core.on_any_rank(self._posed.a_address, bool(is_missing.any())):
            raise ValueError("clusters has no label for a row that counts; leave such rows out with remove_rows")
        return [self._posed.real_vector(numbers, ROWS)]

    def _variances(self, kind: ErrorKind, sides: list[Solved]) -> list[float]:
        if kind.variance is not None:
            return [kind.variance / self._posed.width] * len(sides)
        variances = []
        for solved in sides:
            variance, reason = self._engine.run(_core.compute_variance, solved)
            _require_none(reason)
            variances.append(variance)
        return variances

    def standard_errors(self, entries: NDArray[Any], kind: ErrorKind) -> Any:
        """That of a complex entry is the root of the sum of the variances of its two parts."""
        posed = self._posed
        with Turn():
            sides = self._pose_again("the standard errors")
            chosen, errors, clusters = posed.index_set(entries), posed.zeros(COLUMNS), self._clusters(kind)
            if kind.is_robust:
                for solved, found in zip(sides, addresses(errors)):
                    _require_none(self._engine.run(_core.compute_robust_errors, kind.type, sum(addresses(clusters)),
                                                   solved, chosen.address, found))
                return self._value([np.abs(found.local) for found in errors], COLUMNS)
            # Those of a unit variance serve every right-hand side.
            variances, unit = self._variances(kind, sides), errors[0]
            _require_none(self._engine.run(_core.compute_standard_errors, chosen.address, unit.handle.address))
            return self._value([math.sqrt(variance) * np.abs(unit.local) for variance in variances], COLUMNS)

    def covariance(self, entries: NDArray[Any], kind: ErrorKind) -> Any:
        """Of ascending entries, with a last axis for several right-hand sides."""
        posed = self._posed
        with Turn():
            sides = self._pose_again("the covariance")
            chosen, clusters = posed.index_set(entries), self._clusters(kind)

            def compute(solved: Optional[Solved]) -> Any:
                v = np.zeros((posed.width * len(entries),) * 2, order="F")
                _require_none(self._engine.run(_core.compute_covariance, kind.type, sum(addresses(clusters)), solved,
                                               chosen.address, v))
                return v[::2, ::2] + v[1::2, 1::2] + 1j * (v[1::2, ::2] - v[::2, 1::2]) if posed.is_complex else v

            if kind.is_robust:
                matrices = np.stack([compute(solved) for solved in sides], axis=-1)
            else:
                variances = self._variances(kind, sides)
                matrices = compute(None)[:, :, None] * variances
            return matrices if len(sides) > 1 else matrices[:, :, 0]

    def rank(self) -> dict[str, Any]:
        with Turn():
            self._pose_again("the rank")
            marks = self._posed.zeros(COLUMNS)[0]
            rank = self._engine.run(_core.compute_rank, marks.handle.address)
            if rank < 0:
                return {"rank": None, "undetermined": None}
            return {"rank": rank // self._posed.width,
                    "undetermined": marks.local != 0 if isinstance(marks.value, np.ndarray) else marks.value}

    def _find_leverages(self) -> tuple[Vector, float]:
        if self._leverages is None:
            self._pose_again("the leverages")
            leverages = self._posed.zeros(ROWS)[0]
            error, reason = self._engine.run(_core.compute_leverages, leverages.handle.address)
            _require_none(reason)
            self._leverages = leverages, error
        return self._leverages

    def leverages(self) -> dict[str, Any]:
        with Turn():
            leverages, error = self._find_leverages()
            parts = leverages.local.view(np.float64).reshape(-1, self._posed.width)
            return {"leverages": self._value([parts.mean(axis=1)], ROWS), "leverage_error": error}

    def diagnostics(self) -> dict[str, Any]:
        posed = self._posed
        with Turn():
            leverages, _ = self._find_leverages()
            standardized, left_out, scores, unknowns = posed.zeros(ROWS), posed.zeros(ROWS), [], math.nan
            for solved, *vectors in zip(self._pose_again("these residuals"), addresses(standardized),
                                        addresses(left_out)):
                (unknowns, gcv), reason = self._engine.run(_core.compute_diagnostics, solved, leverages.handle.address,
                                                           *vectors)
                _require_none(reason)
                scores.append(posed.width * gcv)
            return {"standardized_residuals": self._value([vector.local / math.sqrt(posed.width)
                                                           for vector in standardized], ROWS),
                    "leave_one_out": value_of(left_out), "effective_unknowns": unknowns / posed.width,
                    "gcv": scores[0] if len(scores) == 1 else np.array(scores)}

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
