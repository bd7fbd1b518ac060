"""The constraints and the penalty: matrices over the entries of x whose rows are no observations."""

from collections import Counter
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from ._arrays import is_pandas, numbers_of
from ._columns import Columns
from ._frames import common_index, index_of, names_of
from ._matrices import COLUMNS, ROWS, Dense, Matrix, Sparse
from ._operators import Distributed, matrix_of


def _entries_named(given: Any, columns: Columns, name: str) -> Optional[NDArray[Any]]:
    """The entry of x for each column of a frame. None if they go by position, as when no name is known."""
    labels = names_of(given) if is_pandas(given, "DataFrame") else None
    places = {label: place for place, label in enumerate(columns.names or [])}
    if labels is None or not any(label in places for label in labels):
        return None
    if labels == columns.names:
        return np.arange(columns.count)
    counts = Counter(labels + (columns.names or []))
    for label in labels:
        if label not in places:
            advice = "; a level is named as in 'firm=f27', and a reference has no entry" * bool(columns.factors)
            raise ValueError(f"{name}: x has no entry {label!r}{advice}")
        if counts[label] > 2:
            raise ValueError(f"{name}: two columns are named {label!r}")
    return np.array([places[label] for label in labels])


class SideTerms:
    """Makes copies, and gives the last one again if it is the same, so that the solver keeps its set-up."""

    def __init__(self) -> None:
        self._last: dict[str, Sparse] = {}
        self._posed: dict[str, Matrix] = {}

    def constraints(self, given: Any, a: Matrix, columns: Columns) -> tuple[Matrix, Optional[NDArray[Any]]]:
        """C, and this rank's part of d as a column."""
        if not isinstance(given, (tuple, list)) or len(given) != 2:
            raise TypeError("constraints must be a pair (C, d), in which d may be None for zero")
        c, d = given
        common_index({"C": index_of(c) if is_pandas(c, "DataFrame") else None, "d": index_of(d)})
        matrix = self._over_x(c, "C", a, columns, 0)
        if d is None:
            return matrix, None
        if np.isscalar(d) or getattr(d, "shape", None) == ():
            d = np.full(matrix.shape[ROWS], d)
        values = matrix.local_columns(d, ROWS, "d")
        if values.shape[1] != 1:
            raise ValueError(f"d must be one vector, for all right-hand sides, but has {values.shape[1]} columns")
        return matrix, values

    def penalty(self, given: Any, a: Matrix, columns: Columns) -> Matrix:
        return self._over_x(given, "penalty", a, columns, int(columns.intercept))

    def _over_x(self, given: Any, name: str, a: Matrix, columns: Columns, first: int) -> Matrix:
        """With a column for each entry of x. Unless `given` names them, it has those from `first` on."""
        if is_pandas(given, "Series"):
            given = given.to_frame().T
        elif isinstance(given, (list, tuple, np.ndarray)):
            given = np.atleast_2d(numbers_of(given, name))
        matrix = matrix_of(given, name, False)
        entries = _entries_named(given, columns, name)
        if entries is None:
            entries = np.arange(first, columns.count)
            if matrix.shape[COLUMNS] != len(entries):
                which = "" if not columns.intercept else " but the intercept" if first else ", the intercept first"
                raise ValueError(f"{name} has {matrix.shape[COLUMNS]} columns but needs {len(entries)}, one for each "
                                 f"entry of x{which}")
        if isinstance(matrix, Distributed) and isinstance(a, Distributed):
            return matrix
        if not isinstance(matrix, (Dense, Sparse)):
            raise TypeError(f"{name} must be an array, a sparse matrix or a frame, or a Mat of petsc4py if A is one")
        rows, places, values = matrix.non_finite()
        if rows.size > 0:
            raise ValueError(f"{name} is {'NaN' if np.isnan(values[0]) else 'infinite'} in row {rows[0]}, column "
                             f"{places[0]}, counted from 0")
        copy = (matrix.as_sparse() if isinstance(matrix, Dense) else matrix).with_columns_at(entries, columns.count)
        if name not in self._last or not copy.equals(self._last[name]):
            self._last[name] = copy
            self._posed[name] = a.spread(copy) if isinstance(a, Distributed) else copy
        return self._posed[name]
