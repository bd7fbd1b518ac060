"""The result of a solve."""

import importlib
import math
import warnings
from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np

from ._columns import positions_of

_SHOWN = 20  # entries of x in the summary, besides the levels of small factors
_SHOWN_FITS = 4  # and columns of b
SOLVED = ("minimizer", "unchecked")


@dataclass(eq=False, repr=False)
class Fit:
    """An answer, and what the solver says of it. It prints as a summary.

    Attributes:
        x: The solution, with an intercept first. It is NaN if the status is "singular". For a b of several columns it
            has as many. For a Mat of petsc4py, this and the other vectors are Vecs, or lists of them.
        names: Of the entries of x, if A is a frame; otherwise None. An indicator is named as in "firm=f27".
        references: For each column of categories, the levels that have no indicator.
        status: "minimizer", "unchecked" under -ils_check 0,
            or in a SolveError "not_converged", "inaccurate", "stationary_point" or "singular".
        right_hand_sides: For a b of several columns, the "status", "error_estimate" and "objective" of each. The fields
            of those names then have the worst, the largest and the sum.
        error_estimate: Of the relative error in x, in the 2-norm; NaN if there is none.
        objective: The value at x of what was minimized.
        residuals: b - A x without weights, for every row of A, removed ones too.
        dropped_rows: The indices of the rows that drop_missing left out. Their residuals may be NaN.
        sigma: For total least squares, the norm of the change to [A b]; otherwise None.
        unique: False if the data do not determine x.
        singular_column: An index into x that is involved in a singularity, if one is known.
        definiteness: Whether the problem was "proved" or found "likely" to have a minimizer, or that is "violated".
        message: The cause of any other status, and what to try.
        method, iterations, seconds, ranks: What was run.
        shape: The rows of A, the rows of A2 (removed rows among them), and the entries of x.
    """

    x: Any
    status: str
    error_estimate: float
    objective: float
    residuals: Any
    sigma: Optional[float]
    unique: bool
    singular_column: Optional[int]
    definiteness: str
    message: str
    method: str
    iterations: int
    seconds: float
    ranks: int
    shape: tuple[int, int, int]
    _system_residual: float
    # An older pickle lacks some of the fields below, and gets the default from the class.
    _standard_errors: Optional[Callable[[Any], Any]] = None
    names: Optional[list[str]] = None
    right_hand_sides: Optional[list[dict[str, Any]]] = None
    dropped_rows: Any = ()
    _b_names: Optional[list[str]] = None
    _factors: tuple[dict[str, Any], ...] = ()
    _margin: float = math.nan
    _compute_margin: Optional[Callable[[], float]] = None
    _known_errors: Any = None  # like x, with NaN where none has been computed

    @property
    def references(self) -> dict[str, list[str]]:
        return {factor["name"]: factor["references"] for factor in self._factors}

    @property
    def margin(self) -> float:
        """1 - the largest eigenvalue of inv(A'A) A2'A2, which is positive exactly when there is a minimizer.

        It is computed when it is first read. It is NaN for total least squares, and in a copy made before then.
        """
        if math.isnan(self._margin) and self._compute_margin is not None:
            self._margin = self._compute_margin()
        return self._margin

    def standard_errors(self, columns: Any = None) -> Any:
        """The standard errors of x, from the variance objective / (rows that count - entries of x).

        `columns` are indices into x, or names; the others get NaN. Each may cost a solve. Raises ValueError where
        standard errors have no meaning, or if A has been changed since the fit.
        """
        if self.sigma is not None:
            raise ValueError("total least squares has no standard errors")
        if self.status not in SOLVED:
            raise ValueError(f"a fit with the status {self.status} has no standard errors")
        n = self.shape[2]
        wanted = np.arange(n) if columns is None else positions_of(columns, n, self.names, self._factors, "columns")
        known = self._known_errors
        if known is None or np.isnan(known[wanted]).any():
            if self._standard_errors is None:
                raise ValueError("a copy of a fit has no solver, and only the standard errors that were computed "
                                 "before it was made")
            found = self._standard_errors(wanted)
            if not isinstance(found, np.ndarray):
                return found
            self._known_errors = known = found if known is None else np.where(np.isnan(found), known, found)
        errors = np.full_like(known, np.nan)
        errors[wanted] = known[wanted]
        return errors

    def to_frame(self, columns: Any = None) -> Any:
        """A pandas DataFrame with a row for each entry of x, and the columns "value" and "standard_error".

        `columns` limits the standard errors as in standard_errors(). Where there are none they are NaN, and a warning
        says why. For a b of several columns there is a pair for each.
        """
        pandas = importlib.import_module("pandas")
        if not isinstance(self.x, np.ndarray):
            raise TypeError("the x of a Mat of petsc4py is spread over the ranks, and makes no frame")
        if columns is not None:
            columns = positions_of(columns, self.shape[2], self.names, self._factors, "columns")
        errors = np.full(self.x.shape, np.nan) if self._known_errors is None else self._known_errors
        try:
            errors = errors if self.sigma is not None else self.standard_errors(columns)
        except ValueError as error:
            warnings.warn(str(error), stacklevel=2)
        if self.x.ndim == 1:
            return pandas.DataFrame({"value": self.x, "standard_error": errors}, index=self.names)
        pairs = [pandas.DataFrame({"value": x, "standard_error": error}, index=self.names)
                 for x, error in zip(self.x.T, errors.T)]
        return pandas.concat(pairs, axis=1, keys=self._b_names or range(len(pairs)))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_standard_errors": None, "_compute_margin": None}

    def _entry_lines(self) -> list[tuple[str, str]]:
        """x in the summary. The levels of a large factor are only counted."""
        n = self.shape[2]
        if not isinstance(self.x, np.ndarray) or (self.names is None and n > _SHOWN):
            return [("x", f"{n} entries, in .x")]
        if self.names is None and self.x.ndim == 1:
            return [("x", " ".join(f"{entry:.10g}" for entry in self.x))]
        large = [factor for factor in self._factors if factor["is_large"]]
        is_shown, is_level = np.ones(n, bool), np.zeros(n, bool)
        for factor in self._factors:
            levels = slice(factor["first"], factor["first"] + factor["columns"])
            is_shown[levels], is_level[levels] = not factor["is_large"], True
        more = np.flatnonzero(~is_level)[_SHOWN:]
        is_shown[more] = False
        rows = self.x.reshape(n, -1)

        def cells(words: Any) -> str:
            return " ".join(f"{word:17}" for word in words[:_SHOWN_FITS]).rstrip()

        lines = [("x", cells(self._b_names or []))]
        lines += [(f"  {self.names[j] if self.names else j} ", cells([f"{entry:.10g}" for entry in rows[j]]))
                  for j in np.flatnonzero(is_shown)]
        width = max(len(name) for name, _ in lines)
        lines = [(name.ljust(width), value) for name, value in lines]
        lines += [(f"  and {factor['columns']} levels of {factor['name']}", "") for factor in large]
        for count, noun in (len(more), "more"), (rows.shape[1] - _SHOWN_FITS, "more right-hand sides"):
            lines += [(f"  and {count} {noun}", "")] * (count > 0)
        return lines

    def __repr__(self) -> str:
        def counted(count: int, noun: str) -> str:
            return f"{count} {noun}{'s' * (count != 1)}"

        p, q, n = self.shape
        dropped = len(self.dropped_rows)
        lines = [("status", self.status), ("definiteness", self.definiteness),
                 ("problem", f"p = {p}, q = {q}, n = {n}, on {counted(self.ranks, 'rank')}"),
                 *[("missing", f"{counted(dropped, 'row')} left out")] * (dropped > 0),
                 *(("factor", factor["summary"]) for factor in self._factors), ("method", self.method),
                 ("work", f"{counted(self.iterations, 'iteration')} in {self.seconds:.3g} s")]
        if self.status == "singular":
            lines.append(("x", "not determined"))
        else:
            estimate = "none" if math.isnan(self.error_estimate) else f"{self.error_estimate:.3g}"
            name, value = ("objective", self.objective) if self.sigma is None else ("sigma", self.sigma)
            lines += [("error estimate", f"{estimate} (residual {self._system_residual:.3g})"), (name, f"{value:.10g}"),
                      *self._entry_lines()]
        if self.message:
            lines.append(("message", self.message))
        return "\n".join(f"{name:16}{value}".rstrip() for name, value in lines)


class SolveError(RuntimeError):
    """The solve ended without success. `result` is the Fit, with the best x that was found."""

    def __init__(self, result: Fit) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"{self.result.status}: {self.result.message}"
