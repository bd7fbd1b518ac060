"""The result of a solve."""

import importlib
import math
import warnings
from dataclasses import dataclass, field
from typing import Any, Callable, Optional

import numpy as np

from ._analysis import Analysis
from ._arrays import INDEX
from ._columns import positions_of
from ._error_kind import ErrorKind
from ._summary import summary_of

SOLVED = ("minimizer", "unchecked")


def _copy_of(kept: Any) -> Any:
    """The user may change what a fit returns."""
    if isinstance(kept, list):
        return [vector.copy() for vector in kept]
    return kept.copy() if hasattr(kept, "copy") else kept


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
        multipliers: Those of the constraints, with the sign of A'(b - A x) = C' multipliers; None without any.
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
    # An older pickle lacks some of the fields below, and gets their defaults.
    _analysis: Optional[Analysis] = None
    names: Optional[list[str]] = None
    right_hand_sides: Optional[list[dict[str, Any]]] = None
    dropped_rows: Any = ()
    _b_names: Optional[list[str]] = None
    _factors: tuple[dict[str, Any], ...] = ()
    _margin: float = math.nan
    multipliers: Any = None
    _constraints: int = 0
    _kept: dict[Any, Any] = field(default_factory=dict)  # what the analysis has given, which a copy keeps

    @property
    def references(self) -> dict[str, list[str]]:
        return {factor["name"]: factor["references"] for factor in self._factors}

    @property
    def margin(self) -> float:
        """1 - the largest eigenvalue of inv(A'A) A2'A2, which is positive exactly when there is a minimizer.

        It is computed when it is first read. It is NaN for total least squares, and in a copy made before then.
        """
        if math.isnan(self._margin) and self._analysis is not None:
            self._margin = self._analysis.margin()
        return self._margin

    @property
    def rank(self) -> Optional[int]:
        """How many directions of x the data, the ridge and the constraints determine; None if that is not known.

        It is computed when it is first read. Dependent columns have a known rank only under min_norm.
        """
        rank: Optional[int] = self._of_rank("rank")
        return rank

    @property
    def undetermined(self) -> Any:
        """A mask of the entries of x that differ between the minimizers; None if the rank is not known."""
        return self._of_rank("undetermined")

    def standard_errors(self, columns: Any = None, *, kind: str = "classical", clusters: Any = None,
                        variance: Optional[float] = None) -> Any:
        """The standard errors of x. An entry that the data do not determine gets NaN.

        Args:
            columns: Indices into x, or names; the others get NaN. Each may cost a solve.
            kind: "classical", or "hc0" to "hc3", which allow for noise that differs between rows.
            clusters: A label for each row. Rows with the same label may share their noise.
            variance: That of a row of weight 1, if it is known. The default is objective / degrees of freedom.

        Raises:
            ValueError: Standard errors have no meaning, or A has been changed since the fit.
        """
        noise, wanted = self._noise(kind, clusters, variance), self._entries(columns)
        known, is_known = self._kept.get(("errors", noise.key), (None, np.zeros(self.shape[2], bool)))
        if known is None or not is_known[wanted].all():
            found = self._source("standard errors").standard_errors(wanted, noise)
            if not isinstance(found, np.ndarray):
                return found
            known = found if known is None else np.where(np.isnan(found), known, found)
            self._kept["errors", noise.key] = known, is_known | np.isin(np.arange(len(known)), wanted)
        errors = np.full_like(known, np.nan)
        errors[wanted] = known[wanted]
        return errors

    def covariance(self, columns: Any = None, *, kind: str = "classical", clusters: Any = None,
                   variance: Optional[float] = None) -> Any:
        """The covariance of the entries `columns`, in their order, as an array. The rest is as in standard_errors().

        Under min_norm it is that of the shortest x. A b of several columns adds a last axis.
        """
        noise, wanted = self._noise(kind, clusters, variance), self._entries(columns, keeps_order=True)
        entries, places = np.unique(wanted, return_inverse=True)
        key = "covariance", noise.key, entries.tobytes()
        if key not in self._kept or not isinstance(self.x, np.ndarray):
            self._kept[key] = self._source("covariance").covariance(entries, noise)
        return self._kept[key][np.ix_(places, places)]

    def leverages(self) -> Any:
        """How much of its own b is in the fitted value of each row; 0 for a row that does not count.

        Without an affordable factor they are a randomized estimate. Then this, and all that follows from them, warns.
        """
        return self._of_leverages("leverages", Analysis.leverages)

    @property
    def leverage_error(self) -> float:
        """The standard error of each leverage, relative to its value; 0 if they are exact. It computes them."""
        if "leverage_error" not in self._kept:
            self._kept.update(self._source("leverages").leverages())
        return float(self._kept["leverage_error"])

    def standardized_residuals(self) -> Any:
        """Each residual in units of its own standard deviation, which is estimated from all; NaN at a leverage of 1."""
        return self._of_leverages("standardized_residuals", Analysis.diagnostics)

    def leave_one_out(self) -> Any:
        """The residual of each row in the fit without that row; NaN at a leverage of 1."""
        return self._of_leverages("leave_one_out", Analysis.diagnostics)

    def effective_unknowns(self) -> float:
        """The sum of the leverages, also called the effective degrees of freedom."""
        return float(self._of_leverages("effective_unknowns", Analysis.diagnostics))

    def gcv(self) -> Any:
        """Generalized cross-validation, for each column of b. The ridge that makes it least tends to predict best."""
        return self._of_leverages("gcv", Analysis.diagnostics)

    def to_frame(self, columns: Any = None, *, kind: str = "classical", clusters: Any = None,
                 variance: Optional[float] = None) -> Any:
        """A pandas DataFrame with a row for each entry of x, and the columns "value" and "standard_error".

        The arguments are those of standard_errors(). Where there are none they are NaN, and a warning says
        why. For a b of several columns there is a pair for each.
        """
        pandas = importlib.import_module("pandas")
        if not isinstance(self.x, np.ndarray):
            raise TypeError("the x of a Mat of petsc4py is spread over the ranks, and makes no frame")
        noise, columns = self._noise(kind, clusters, variance), self._entries(columns)
        errors = self._kept.get(("errors", noise.key), [np.full(self.x.shape, np.nan)])[0].copy()
        try:
            if self.sigma is None:
                errors = self.standard_errors(columns, kind=kind, clusters=clusters, variance=variance)
        except ValueError as error:
            warnings.warn(str(error), stacklevel=2)
        if self.x.ndim == 1:
            return pandas.DataFrame({"value": self.x, "standard_error": errors}, index=self.names)
        pairs = [pandas.DataFrame({"value": x, "standard_error": error}, index=self.names)
                 for x, error in zip(self.x.T, errors.T)]
        return pandas.concat(pairs, axis=1, keys=self._b_names or range(len(pairs)))

    def _source(self, wanted: str) -> Analysis:
        if self.sigma is not None:
            raise ValueError(f"total least squares has no {wanted}")
        if self.status not in SOLVED:
            raise ValueError(f"a fit with the status {self.status} has no {wanted}")
        if self._analysis is None:
            raise ValueError(f"a copy of a fit has no solver, and only the {wanted} computed before it was made")
        return self._analysis

    def _entries(self, columns: Any, keeps_order: bool = False) -> Any:
        n = self.shape[2]
        if columns is None:
            return np.arange(n, dtype=INDEX)
        return positions_of(columns, n, self.names, self._factors, "columns", keeps_order)

    def _noise(self, kind: str, clusters: Any, variance: Optional[float]) -> ErrorKind:
        noise = ErrorKind.of(kind, clusters, variance)
        if self._analysis is not None:
            self._analysis.check_index(noise)
        return noise

    def _of_rank(self, name: str) -> Any:
        if name not in self._kept and self._analysis is not None and self.status in SOLVED:
            self._kept.update(self._analysis.rank())
        return _copy_of(self._kept.get(name))

    def _of_leverages(self, name: str, compute: Callable[[Analysis], dict[str, Any]]) -> Any:
        if self.leverage_error > 0:
            warnings.warn("no affordable factor gives the leverages, so they are a randomized estimate, each with a "
                          f"standard error of {100 * self.leverage_error:.0f} %; so is all that follows from them",
                          stacklevel=3)
        if name not in self._kept:
            self._kept.update(compute(self._source("results of its leverages")))
        return _copy_of(self._kept[name])

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_analysis": None, "_kept": dict(self._kept)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"_kept": {}, **state})

    def __repr__(self) -> str:
        return summary_of(self)


class SolveError(RuntimeError):
    """The solve ended without success. `result` is the Fit, with the best x that was found."""

    def __init__(self, result: Fit) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"{self.result.status}: {self.result.message}"
